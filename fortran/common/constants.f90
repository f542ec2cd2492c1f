!> Precision, physical constants and status codes that every kernel shares.
module constants
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none
  private

  integer, parameter, public :: dp = c_double

  real(dp), parameter, public :: pi = 3.14159265358979323846_dp
  real(dp), parameter, public :: gravity = 9.81_dp     !< [m/s2]
  real(dp), parameter, public :: von_karman = 0.4_dp   !< [1]

  !> Independent problems that advance together: one AVX-512 register, two of AVX2 or four of SSE2.
  integer, parameter, public :: lanes = 8

  integer, parameter, public :: status_ok = 0
  integer, parameter, public :: status_no_memory = 1
end module constants
