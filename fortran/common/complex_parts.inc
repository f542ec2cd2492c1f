! Complex arithmetic for vector loops. These are included, not used from a module, because a loop
! vectorises only if the compiler can inline every call in it. Arrays hold real and imaginary parts
! apart, as x(lanes, 2).

!> The complex number in one lane.
pure complex(dp) function lane_of(parts, lane)
  real(dp), intent(in) :: parts(lanes, 2)
  integer,  intent(in) :: lane
  lane_of = cmplx(parts(lane, 1), parts(lane, 2), dp)
end function lane_of

!> Store a complex number in one lane.
pure subroutine set_lane(parts, lane, z)
  real(dp),    intent(inout) :: parts(lanes, 2)
  integer,     intent(in)    :: lane
  complex(dp), intent(in)    :: z
  parts(lane, 1) = real(z, dp)
  parts(lane, 2) = aimag(z)
end subroutine set_lane

!> r z in two products; the operator * would make r complex and take four.
pure complex(dp) function scaled(r, z)
  real(dp),    intent(in) :: r
  complex(dp), intent(in) :: z
  scaled = cmplx(r * real(z, dp), r * aimag(z), dp)
end function scaled

!> The inner product of two complex numbers as plane vectors, Re(conjg(a) b).
pure real(dp) function dot(a, b)
  complex(dp), intent(in) :: a, b
  dot = real(a, dp) * real(b, dp) + aimag(a) * aimag(b)
end function dot

!> 1 + i x z
pure complex(dp) function one_plus(x, z)
  real(dp),    intent(in) :: x
  complex(dp), intent(in) :: z
  one_plus = cmplx(1.0_dp - x * aimag(z), x * real(z, dp), dp)
end function one_plus

!> 1 / (x + i y)
pure complex(dp) function inverse(x, y)
  real(dp), intent(in) :: x, y
  inverse = scaled(1.0_dp / (x**2 + y**2), cmplx(x, -y, dp))
end function inverse
