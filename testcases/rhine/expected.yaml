# Each range holds the closed form of Prandle (1982), but for the regression check, which holds the model's own result.
format_version: 1
checks:
  - what: surface speed over the depth mean
    variables: [speed_ratio]
    at: {level: 1}
    statistic: max
    range: [1.1575, 1.1579]
  - what: bed speed over the depth mean
    variables: [speed_ratio]
    at: {level: 0}
    statistic: max
    range: [0.6523, 0.6527]
  - what: greatest veering in degrees
    variables: [veering]
    statistic: max
    range: [5.18, 5.22]
  - what: alongshore lead at the bed in degrees
    variables: [alongshore_lead]
    at: {level: 0}
    statistic: max
    range: [7.04, 7.08]
  - what: semi-minor axis at the surface in m/s, spring tide
    run: spring.nml
    variables: [semi_minor]
    at: {level: 1}
    statistic: max
    range: [0.0142, 0.0148]
  - what: semi-minor axis at the surface in m/s, neap tide
    run: neap.nml
    variables: [semi_minor]
    at: {level: 1}
    statistic: max
    range: [0.0171, 0.0177]
  - what: regression check, semi-minor axis at the surface in m/s, neap tide with a pycnocline
    run: pycnocline.nml
    variables: [semi_minor]
    at: {level: 1}
    statistic: max
    range: [0.0899, 0.0905]
  - what: veering at the bed in degrees, for 0.00001 m2/s
    run: viscosity_sweep.nml
    variables: [sweep_veering]
    at: {level: 0, sweep: 0.00001}
    statistic: max
    range: [23.58, 23.62]
  - what: veering at the bed in degrees, for 0.001 m2/s
    run: viscosity_sweep.nml
    variables: [sweep_veering]
    at: {level: 0, sweep: 0.001}
    statistic: max
    range: [8.89, 8.93]
  - what: veering at the bed in degrees, for 0.1 m2/s
    run: viscosity_sweep.nml
    variables: [sweep_veering]
    at: {level: 0, sweep: 0.1}
    statistic: max
    range: [0.225, 0.265]
