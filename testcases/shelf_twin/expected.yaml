# Values are in m/s, or ratios where there is an `over`. README.md relates them to the paper's figures.
format_version: 1
checks:
  - &end
    what: largest error after a window of 12.4 / f
    variables: [u, v]
    minus: truth_end.nc
    statistic: max
    range: [0, 0.04]
  - <<: *end
    what: figure 3, a window of 1.2 over one of 4.8, at the same step
    set: ['time.start="2001-06-23T14:53:20"']
    over: ['time.start="2001-06-23T02:23:20"']
    range: [3, 8]
  - <<: *end
    what: figure 3, a step of 0.8 over one of 0.2, in the same window
    set: ['time.start="2001-06-23T02:23:20"', inputs.currents=currents_sparse.csv, projection.step=10000]
    over: [inputs.currents=currents.csv, projection.step=2500]
    range: [0.6, 1.7]
  - &late
    what: figure 4, rms error after 7.6 with 25 modes over that with 17
    variables: [u, v]
    minus: truth_late.nc
    statistic: rms
    set: [projection.modes=25]
    over: [projection.modes=17]
    range: [0.9, 1.1]
  - {<<: *late, what: "figure 4, 9 modes over 17", set: [projection.modes=9], range: [1, 2]}
  - <<: *end
    what: figure 5, a window of 9.2 over one of 1.2; exp(-8 x 0.24) is 0.15
    set: ['time.start="2001-06-22T11:06:40"']
    over: ['time.start="2001-06-23T14:53:20"']
    range: [0.08, 0.22]
  - <<: *end
    what: figure 5, the same for assimilation from rest; exp(-8 x 0.13) is 0.35
    set: ['time.start="2001-06-22T11:06:40"', projection.initial=rest]
    over: ['time.start="2001-06-23T14:53:20"']
    range: [0.25, 0.5]
  - <<: *late
    what: figure 6, W = 0.1 over W = 1 with 3 mm/s of noise
    set: [inputs.currents=currents_3mm.csv, inputs.wind_stress=wind_stress_3mm.csv, projection.data_weight=0.1]
    over: [projection.data_weight=1]
    range: [0.8, 1.2]
  - <<: *late
    what: figure 6, the same with 5 cm/s
    set: [inputs.currents=currents_5cm.csv, inputs.wind_stress=wind_stress_5cm.csv, projection.data_weight=0.1]
    over: [projection.data_weight=1]
    range: [0.3, 0.9]
  - &variable
    what: figure 7, rms error of the forecast with a variable viscosity
    run: variable.nml
    variables: [u, v]
    minus: truth_variable.nc
    statistic: rms
    range: [0, 0.055]
  - {<<: *variable, what: "figure 7, of the viscosity in m2/s", variables: [eddy_viscosity], range: [0, 0.0025]}
  - &slope
    what: figure 8, rms error of a slope of 2e-6
    variables: [slope_x, slope_y]
    minus: truth_late.nc
    statistic: rms
    range: [0, 1.5e-7]
  - {<<: *slope, what: "figure 8, the same with a variable viscosity", run: variable.nml, range: [0, 4.0e-7]}
