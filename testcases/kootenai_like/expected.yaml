# Errors are in m. Each bound is the dissertation's figure for the real river (table 3.3).
# The best flat bed has an error of 1.86.
format_version: 1
checks:
  - what: depth error from surface vectors every 20 m, noise 20 cm/s
    set: [inputs.velocities=surface_20m_20cm.csv, inputs.velocity_error=0.2]
    variables: [survey_misfit]
    statistic: rms
    range: [0, 1.21]
  - what: depth error on 2718 x 26 cells from depth-mean vectors every 7 m, noise 0 cm/s
    set: [inputs.velocities=mean_7m_0cm.csv, inputs.velocity_kind=depth_mean, inputs.velocity_error=0, grid.along=2718, grid.across=26]
    variables: [survey_misfit]
    statistic: rms
    range: [0, 0.75]
    slow: true
