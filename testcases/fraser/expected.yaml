# Each range holds the closed form of Prandle (1982).
format_version: 1
checks:
  - what: surface speed over the depth mean
    variables: [speed_ratio]
    at: {level: 1}
    statistic: max
    range: [1.0169, 1.0173]
  - what: bed speed over the depth mean
    variables: [speed_ratio]
    at: {level: 0}
    statistic: max
    range: [0.2421, 0.2425]
  - what: greatest veering in degrees
    variables: [veering]
    statistic: max
    range: [9.2, 9.24]
  - what: alongshore lead at the bed in degrees
    variables: [alongshore_lead]
    at: {level: 0}
    statistic: max
    range: [32.29, 32.33]
  - what: surface speed over the depth mean, with Bowden's relation
    run: bowden.nml
    variables: [speed_ratio]
    at: {level: 1}
    statistic: max
    range: [1.0707, 1.0711]
  - what: bed speed over the depth mean, with Bowden's relation
    run: bowden.nml
    variables: [speed_ratio]
    at: {level: 0}
    statistic: max
    range: [0.7539, 0.7543]
  - what: greatest veering in degrees, with Bowden's relation
    run: bowden.nml
    variables: [veering]
    statistic: max
    range: [2.85, 2.89]
  - what: alongshore lead at the bed in degrees, with Bowden's relation
    run: bowden.nml
    variables: [alongshore_lead]
    at: {level: 0}
    statistic: max
    range: [9.83, 9.87]
  - what: semi-minor axis at the bed in m/s, spring tide
    run: spring.nml
    variables: [semi_minor]
    at: {level: 0}
    statistic: max
    range: [0.0689, 0.0695]
  - what: semi-minor axis at the bed in m/s, neap tide
    run: neap.nml
    variables: [semi_minor]
    at: {level: 0}
    statistic: max
    range: [0.0497, 0.0503]
  - what: bed speed over the depth mean at 10 m, inverse relation
    run: depth_sweep.nml
    variables: [sweep_speed_ratio]
    at: {level: 0, sweep: 10}
    statistic: max
    range: [0.8715, 0.8721]
  - what: bed speed over the depth mean at 1000 m, inverse relation
    run: depth_sweep.nml
    variables: [sweep_speed_ratio]
    at: {level: 0, sweep: 1000}
    statistic: max
    range: [0.1045, 0.1051]
  - what: bed speed over the depth mean at 10 m, Bowden's relation
    run: depth_sweep_bowden.nml
    variables: [sweep_speed_ratio]
    at: {level: 0, sweep: 10}
    statistic: max
    range: [0.636, 0.6366]
  - what: bed speed over the depth mean at 1000 m, Bowden's relation
    run: depth_sweep_bowden.nml
    variables: [sweep_speed_ratio]
    at: {level: 0, sweep: 1000}
    statistic: max
    range: [0.8806, 0.8812]
