# All values are in m/s. README.md gives the reason for each range.
format_version: 1
checks:
  - what: rms error of the depth-mean current
    variables: [u_depth_mean, v_depth_mean]
    minus: truth.nc
    statistic: rms
    range: [0, 0.001]
  - &profile
    what: rms error of the profile
    variables: [u, v]
    minus: truth.nc
    statistic: rms
    range: [0, 0.002]
  - {<<: *profile, what: rms error of the forward run, run: forward.nml, range: [0, 0.001]}
  - &change
    what: rms change without wind
    run: no_wind.nml
    variables: [u, v]
    minus: case.nml
    statistic: rms
    range: [0.02, 0.06]
  - {<<: *change, what: rms change with a fixed depth, run: fixed_depth.nml, range: [0.002, 0.012]}
  - {<<: *change, what: rms change with n = 0.030, run: manning_030.nml, range: [0.015, 0.035]}
  - {<<: *change, what: rms change with a constant viscosity, run: constant_viscosity.nml, range: [0.015, 0.06]}
  - {<<: *change, what: rms change without transients, run: no_transients.nml, range: [0.005, 0.04]}
