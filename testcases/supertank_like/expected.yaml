# The findings of Smith and Svendsen (1996); see README.md. The last two ranges start above zero only so that a
# model with no stress or no shear fails them.
format_version: 1
checks:
  - what: A0509A, beta h offshore
    run: case.nml
    variables: [beta_h]
    at: {x: 0}
    statistic: max
    range: [9, 11]
  - what: A0509A, beta h in the surf zone
    run: case.nml
    variables: [beta_h]
    at: {x: 50}
    statistic: max
    range: [1, 2]
  - what: A0509A, delta offshore
    run: case.nml
    variables: [delta]
    at: {x: 15}
    statistic: max
    range: [2.7, 3.15]
  - what: A0509A, stress ratio offshore
    run: case.nml
    variables: [stress_ratio]
    at: {x: 15}
    statistic: max
    range: [0.7, 10]
  - what: A0509A, phase between surface and bed offshore
    run: case.nml
    variables: [profile_phase]
    at: {x: 10}
    statistic: max
    range: [2, 3.15]
  - what: A2007B, beta h in the surf zone
    run: a2007b.nml
    variables: [beta_h]
    at: {x: 45}
    statistic: max
    range: [1, 1.6]
  - what: A2007B, stress ratio in the inner surf zone
    run: a2007b.nml
    variables: [stress_ratio]
    at: {x: 50}
    statistic: max
    range: [0.01, 0.7]
  - what: A2007B, shear of the profile in the inner surf zone
    run: a2007b.nml
    variables: [profile_shear]
    at: {x: 50}
    statistic: max
    range: [0.01, 0.25]
