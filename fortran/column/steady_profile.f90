!> The steady profile under uniform viscosity (de Valk 1991, eq. 35), written without dividing by f:
!>   w = (h^2 / N) (tau_s G(1 - sigma) - tau_b G(sigma)) / (rho h)
!>   G(s) = (z cosh(z s) / sinh(z) - 1) / z^2,   z^2 = i xi,   xi = f h^2 / N
module steady_profile
  use constants, only: dp, lanes
  use column_types, only: tile
  implicit none
  private
  public :: steady_shapes, shapes_at

  !> G and dG/ds = sinh(z s) / sinh(z), for the wind (s = 1 - sigma) and the bed (s = sigma), and G(1).
  type :: steady_shapes
    real(dp) :: wind(lanes, 2), bed(lanes, 2)
    real(dp) :: wind_slope(lanes, 2), bed_slope(lanes, 2)
    real(dp) :: boundary(lanes, 2)
  end type steady_shapes

  !> Below this |xi| the closed form cancels badly, and six terms of the series reach round-off.
  real(dp), parameter :: series_limit = 0.1_dp
  !> Chosen so that a decay stops at a negligible 1e-30, and products never go subnormal.
  real(dp), parameter :: greatest_phase = 69.0_dp

contains

  pure subroutine shapes_at(n, xi, sigma, at_surface, shapes)
    integer,             intent(in)  :: n                !< at most one tile
    real(dp),            intent(in)  :: xi(lanes, n)     !< [1]
    real(dp),            intent(in)  :: sigma(lanes, n)  !< 0 at the surface, 1 at the bed
    logical,             intent(in)  :: at_surface       !< sigma is 0 throughout
    type(steady_shapes), intent(out) :: shapes(n)
    integer :: j

    call closed_form(n, xi, sigma, at_surface, shapes)
    if (count(abs(xi) < series_limit) == 0) return
    do j = 1, n
      if (any(abs(xi(:, j)) < series_limit)) call series_where_small(xi(:, j), sigma(:, j), shapes(j))
    end do
  end subroutine shapes_at

  !> With A = exp(-z sigma), B = exp(-z (1 - sigma)) and E = A B, which all decay:
  !>   cosh(z (1 - sigma)) / sinh(z) = (A + B E) / (1 - E^2),   cosh(z sigma) / sinh(z) = (B + A E) / (1 - E^2)
  pure subroutine closed_form(n, xi, sigma, at_surface, shapes)
    integer,             intent(in)  :: n
    real(dp),            intent(in)  :: xi(lanes, n), sigma(lanes, n)
    logical,             intent(in)  :: at_surface
    type(steady_shapes), intent(out) :: shapes(n)
    real(dp) :: root(lanes, tile), phase(lanes, tile), from_surface(lanes, 2, tile), from_bed(lanes, 2, tile)
    real(dp) :: turn, both, half_inverse
    complex(dp) :: a, b, e, gap, ratio, ratio_over_z, over_z2
    integer :: j, l

    root(:, :n) = sqrt(0.5_dp * max(abs(xi), series_limit))  ! z = root (1 + i turn)
    phase(:, :n) = root(:, :n) * (1.0_dp - sigma)
    call spiral(n, phase, xi, from_bed)
    if (at_surface) then
      from_surface(:, 1, :n) = 1.0_dp
      from_surface(:, 2, :n) = 0.0_dp
    else
      phase(:, :n) = root(:, :n) * sigma
      call spiral(n, phase, xi, from_surface)
    end if

    do j = 1, n
      do l = 1, lanes
        turn = sign(1.0_dp, xi(l, j))
        a = lane_of(from_surface(:, :, j), l)
        b = lane_of(from_bed(:, :, j), l)
        e = a * b
        gap = 1.0_dp - e * e
        both = 1.0_dp / (dot(gap, gap) * root(l, j))
        ratio = scaled(both * root(l, j), conjg(gap))
        half_inverse = 0.5_dp * both * dot(gap, gap)
        ratio_over_z = ratio * cmplx(half_inverse, -turn * half_inverse, dp)
        over_z2 = cmplx(0.0_dp, -2.0_dp * turn * half_inverse**2, dp)
        call set_lane(shapes(j)%wind, l, (a + b * e) * ratio_over_z - over_z2)
        call set_lane(shapes(j)%bed, l, (b + a * e) * ratio_over_z - over_z2)
        call set_lane(shapes(j)%wind_slope, l, (a - b * e) * ratio)
        call set_lane(shapes(j)%bed_slope, l, (b - a * e) * ratio)
        call set_lane(shapes(j)%boundary, l, (2.0_dp - gap) * ratio_over_z - over_z2)
      end do
    end do
  end subroutine closed_form

  !> exp(-phase (1 + i sign(xi))).
  pure subroutine spiral(n, phase, xi, wave)
    integer,  intent(in)    :: n
    real(dp), intent(inout) :: phase(lanes, n)
    real(dp), intent(in)    :: xi(lanes, n)
    real(dp), intent(out)   :: wave(lanes, 2, n)
    real(dp) :: decay(lanes, tile)

    phase = min(phase, greatest_phase)
    decay(:, :n) = exp(-phase)
    ! In one loop, gfortran would fuse the cosine and the sine into a scalar call.
    wave(:, 1, :) = decay(:, :n) * cos(phase)
    wave(:, 2, :) = -sign(decay(:, :n), xi) * sin(phase)
  end subroutine spiral

  !> With y = z^2, C(y) = (cosh(z) - 1) / y and S(y) = (sinh(z) / z - 1) / y:
  !>   G(s) = (s^2 C(y s^2) - S(y)) / (1 + y S(y)),   dG/ds = s (1 + y s^2 S(y s^2)) / (1 + y S(y))
  pure subroutine series_where_small(xi, sigma, shapes)
    real(dp),            intent(in)    :: xi(lanes), sigma(lanes)
    type(steady_shapes), intent(inout) :: shapes
    real(dp) :: unused(lanes, 2)

    unused = 0.0_dp
    call series(xi, 1.0_dp - sigma, shapes%wind, shapes%wind_slope)
    call series(xi, sigma, shapes%bed, shapes%bed_slope)
    call series(xi, spread(1.0_dp, 1, lanes), shapes%boundary, unused)
  end subroutine series_where_small

  pure subroutine series(xi, s, g, slope)
    real(dp), intent(in)    :: xi(lanes), s(lanes)
    real(dp), intent(inout) :: g(lanes, 2), slope(lanes, 2)
    real(dp) :: x, part
    complex(dp) :: whole, ratio, value, gradient
    logical :: small
    integer :: l

    do l = 1, lanes
      small = abs(xi(l)) < series_limit
      x = min(max(xi(l), -series_limit), series_limit)
      part = x * s(l)**2
      whole = sinh_rest(x)
      ratio = one_plus(x, whole)
      ratio = scaled(1.0_dp / dot(ratio, ratio), conjg(ratio))
      value = (scaled(s(l)**2, cosh_rest(part)) - whole) * ratio
      gradient = scaled(s(l), one_plus(part, sinh_rest(part))) * ratio
      g(l, 1) = merge(real(value, dp), g(l, 1), small)
      g(l, 2) = merge(aimag(value), g(l, 2), small)
      slope(l, 1) = merge(real(gradient, dp), slope(l, 1), small)
      slope(l, 2) = merge(aimag(gradient), slope(l, 2), small)
    end do
  end subroutine series

  !> C(i x) = sum of (i x)^n / (2 n + 2)!
  pure complex(dp) function cosh_rest(x)
    real(dp), intent(in) :: x
    real(dp), parameter :: c(0:5) = 1.0_dp / [2.0_dp, 24.0_dp, 720.0_dp, 40320.0_dp, 3628800.0_dp, 479001600.0_dp]
    cosh_rest = cmplx(c(0) - x**2 * (c(2) - x**2 * c(4)), x * (c(1) - x**2 * (c(3) - x**2 * c(5))), dp)
  end function cosh_rest

  !> S(i x) = sum of (i x)^n / (2 n + 3)!
  pure complex(dp) function sinh_rest(x)
    real(dp), intent(in) :: x
    real(dp), parameter :: c(0:5) = 1.0_dp / [6.0_dp, 120.0_dp, 5040.0_dp, 362880.0_dp, 39916800.0_dp, 6227020800.0_dp]
    sinh_rest = cmplx(c(0) - x**2 * (c(2) - x**2 * c(4)), x * (c(1) - x**2 * (c(3) - x**2 * c(5))), dp)
  end function sinh_rest

  include "complex_parts.inc"
end module steady_profile
