# Errors are in m. The best flat bed has an error of 0.93. Each bound on a depth error is four fifths of that, or the
# dissertation's figure for the real river (table 3.3) where that is less.
format_version: 1
checks:
  - what: depth error from depth-mean vectors every 20 m, noise 0 cm/s
    set: [inputs.velocities=mean_20m_0cm.csv, inputs.velocity_kind=depth_mean, inputs.velocity_error=0]
    variables: [survey_misfit]
    statistic: rms
    range: [0, 0.63]
  - what: depth error from depth-mean vectors every 20 m, noise 20 cm/s
    set: [inputs.velocities=mean_20m_20cm.csv, inputs.velocity_kind=depth_mean, inputs.velocity_error=0.2]
    variables: [survey_misfit]
    statistic: rms
    range: [0, 0.74]
  - what: depth error from surface vectors every 20 m, noise 0 cm/s
    set: [inputs.velocities=surface_20m_0cm.csv, inputs.velocity_error=0]
    variables: [survey_misfit]
    statistic: rms
    range: [0, 0.69]
  - what: depth error from surface vectors every 20 m, noise 10 cm/s
    set: [inputs.velocities=surface_20m_10cm.csv, inputs.velocity_error=0.1]
    variables: [survey_misfit]
    statistic: rms
    range: [0, 0.74]
  - what: depth error from surface vectors every 20 m, noise 20 cm/s
    set: [inputs.velocities=surface_20m_20cm.csv, inputs.velocity_error=0.2]
    variables: [survey_misfit]
    statistic: rms
    range: [0, 0.74]
  - what: depth error from surface vectors every 20 m, noise 40 cm/s
    set: [inputs.velocities=surface_20m_40cm.csv, inputs.velocity_error=0.4]
    variables: [survey_misfit]
    statistic: rms
    range: [0, 0.74]
  - what: depth error from surface vectors every 10 m, noise 20 cm/s
    set: [inputs.velocities=surface_10m_20cm.csv, inputs.velocity_error=0.2]
    variables: [survey_misfit]
    statistic: rms
    range: [0, 0.71]
  - what: depth error from surface vectors every 40 m, noise 20 cm/s
    set: [inputs.velocities=surface_40m_20cm.csv, inputs.velocity_error=0.2]
    variables: [survey_misfit]
    statistic: rms
    range: [0, 0.74]
  - what: depth error on 722 x 35 cells from depth-mean vectors every 3 m, noise 0 cm/s
    set: [inputs.velocities=mean_3m_0cm.csv, inputs.velocity_kind=depth_mean, inputs.velocity_error=0, grid.along=722, grid.across=35]
    variables: [survey_misfit]
    statistic: rms
    range: [0, 0.38]
    slow: true
  - what: the same over that of 30 steepest-descent searches
    set: [inputs.velocities=mean_3m_0cm.csv, inputs.velocity_kind=depth_mean, inputs.velocity_error=0, grid.along=722, grid.across=35]
    over: [inversion.method=steepest_descent]
    variables: [survey_misfit]
    statistic: rms
    range: [0, 0.333]
    slow: true
  - what: error over that of steepest descent, depth-mean vectors every 20 m, noise 0 cm/s
    set: [inputs.velocities=mean_20m_0cm.csv, inputs.velocity_kind=depth_mean, inputs.velocity_error=0]
    over: [inversion.method=steepest_descent]
    variables: [survey_misfit]
    statistic: rms
    range: [0, 0.333]
  - what: error over that of steepest descent, depth-mean vectors every 20 m, noise 20 cm/s
    set: [inputs.velocities=mean_20m_20cm.csv, inputs.velocity_kind=depth_mean, inputs.velocity_error=0.2]
    over: [inversion.method=steepest_descent]
    variables: [survey_misfit]
    statistic: rms
    range: [0, 0.6]
    slow: true
  - what: velocity error in m/s of the forward model over the surveyed bed
    run: flow.nml
    variables: [u_misfit, v_misfit]
    statistic: rms
    range: [0, 0.01]
