"""Physical constants that several models share."""

GRAVITY = 9.81  # m/s2, as in fortran/common/constants.f90
