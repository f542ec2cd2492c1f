format_version: 1
checks:
  - what: worst status of any site, where 0 is converged
    variables: [status]
    statistic: max
    range: [0, 0]
  - what: rms error of the depth-mean current in m/s
    variables: [u_depth_mean, v_depth_mean]
    minus: truth.nc
    statistic: rms
    range: [0, 0.03]
