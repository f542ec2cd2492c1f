# Values are in m/s, or ratios where there is an `over`. README.md relates them to the paper's figures.
# The surface current at every depth has a largest final error of 0.54, and an rms error after 7.6 of 0.29.
format_version: 1
checks:
  - &end
    what: largest error after a window of 12.4 / f, under a fifteenth of the surface value's
    variables: [u, v]
    minus: truth_end.nc
    statistic: max
    range: [0, 0.036]
  - <<: *end
    what: figure 3, a window of 1.2 over one of 4.8, at the same step; at least exp(3.6 x 0.24)
    set: ['time.start="2001-06-23T14:53:20"']
    over: ['time.start="2001-06-23T02:23:20"']
    range: [2.4, .inf]
  - &sparse
    <<: *end
    what: largest error after a window of 4.8 at a step of 0.8, under a quarter of the surface value's
    set: ['time.start="2001-06-23T02:23:20"', inputs.currents=currents_sparse.csv, projection.step=10000]
    range: [0, 0.135]
  - <<: *sparse
    what: figure 3, that over the error at a step of 0.2; within a factor of two
    over: [inputs.currents=currents.csv, projection.step=2500]
    range: [0.5, 2]
  - &late
    what: rms error after 7.6 with 25 modes, under a tenth of the surface value's
    variables: [u, v]
    minus: truth_late.nc
    statistic: rms
    set: [projection.modes=25]
    range: [0, 0.029]
  - {<<: *late, what: the same with 9 modes, set: [projection.modes=9]}
  - &modes
    <<: *late
    what: figure 4, 25 modes over 17; equal within a quarter
    over: [projection.modes=17]
    range: [0.75, 1.25]
  - {<<: *modes, what: "figure 4, the same for 9 modes", set: [projection.modes=9]}
  - <<: *end
    what: figure 5, a window of 9.2 over one of 1.2; a decay rate within a quarter of 0.24
    set: ['time.start="2001-06-22T11:06:40"']
    over: ['time.start="2001-06-23T14:53:20"']
    range: [0.091, 0.237]
  - <<: *end
    what: figure 5, the same for assimilation from rest; within a quarter of 0.13
    set: ['time.start="2001-06-22T11:06:40"', projection.initial=rest]
    over: ['time.start="2001-06-23T14:53:20"']
    range: [0.273, 0.458]
  - &noisy
    <<: *late
    what: rms error after 7.6 with W = 0.1 and 3 mm/s of noise, under a tenth of the surface value's
    set: [inputs.currents=currents_3mm.csv, inputs.wind_stress=wind_stress_3mm.csv, projection.data_weight=0.1]
  - <<: *noisy
    what: figure 6, that over the error with W = 1; equal within a quarter
    over: [projection.data_weight=1]
    range: [0.75, 1.25]
  - <<: *late
    what: figure 6, the same with 5 cm/s; at least a tenth smaller
    set: [inputs.currents=currents_5cm.csv, inputs.wind_stress=wind_stress_5cm.csv, projection.data_weight=0.1]
    over: [projection.data_weight=1]
    range: [0, 0.9]
  - &variable
    what: regression check, figure 7, rms error of the forecast with a variable viscosity
    run: variable.nml
    variables: [u, v]
    minus: truth_variable.nc
    statistic: rms
    range: [0, 0.055]
  - {<<: *variable, what: "regression check, of its viscosity in m2/s", variables: [eddy_viscosity], range: [0, 0.0025]}
  - &slope
    what: figure 8, rms error of a slope of 2e-6; within a twentieth
    variables: [slope_x, slope_y]
    minus: truth_late.nc
    statistic: rms
    range: [0, 1.0e-7]
  - {<<: *slope, what: "regression check, the same with a variable viscosity", run: variable.nml, range: [0, 4.0e-7]}
