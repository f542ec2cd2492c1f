!> The nonlinear long waves on a staggered grid that wets and dries, leapfrogging level and velocity:
!>   d zeta / dt = -dQ/dx,   du/dt + u du/dx = -g d zeta / dx - (dS/dx + tau_b) / h,   Q = h u
!> Advection is upwind in a form that conserves momentum, so a long wave that breaks becomes a bore.
module moving_shore
  use constants, only: dp, gravity
  use surf_types, only: least_difference
  implicit none
  private
  public :: advance_level, advance_flux

contains

  !> The open boundary lets in the discharge incoming - c zeta, taken half way through the step.
  pure subroutine advance_level(n, dt, bed, per_width, incoming, discharge, level, inflow)
    integer,  intent(in)    :: n
    real(dp), intent(in)    :: dt, bed(n), per_width(n), incoming, discharge(n)  !< discharge(n) is 0
    real(dp), intent(inout) :: level(n)
    real(dp), intent(out)   :: inflow                                            !< [m2/s]
    real(dp) :: c, rise
    integer :: i

    c = sqrt(-gravity * bed(1))
    rise = dt * (incoming - c * level(1) - discharge(1)) / (1.0_dp / per_width(1) + 0.5_dp * dt * c)
    inflow = incoming - c * (level(1) + 0.5_dp * rise)
    level(1) = level(1) + rise
    do i = 2, n
      level(i) = level(i) - dt * (discharge(i) - discharge(i - 1)) * per_width(i)
    end do
  end subroutine advance_level

  !> The bed stress is long_drag times the velocity, which is implicit, plus drag times the profile's shear, which is
  !> left as it is.
  pure subroutine advance_flux(n, dt, film, bed, width, gap, level, depth, rise, drag, long_drag, bed_velocity, &
                               inflow, velocity, discharge, flux, node_velocity, jump, half_slope, shear)
    integer,  intent(in)    :: n
    real(dp), intent(in)    :: dt, film, bed(n), width(n), gap(n), level(n), depth(n), drag(n), long_drag(n)
    real(dp), intent(in)    :: rise(n)  !< of S_xx across each face [m3/s2]
    real(dp), intent(in)    :: inflow
    real(dp), intent(inout) :: bed_velocity(n), velocity(n), discharge(n), flux(n), node_velocity(n)
    real(dp), intent(out)   :: jump(n), half_slope(n), shear(n)  !< work space
    real(dp) :: h, r, stress, advection, u, back, ahead, face_depth
    integer :: i

    ! The change in velocity across each node, and the limited change in level from a node to its faces.
    do i = 2, n - 1
      jump(i) = velocity(i) - velocity(i - 1)
      back = level(i) - level(i - 1)
      ahead = level(i + 1) - level(i)
      half_slope(i) = max(back * ahead, 0.0_dp) / sign(abs(back) + abs(ahead) + least_difference, back)
    end do
    jump(1) = 0.0_dp
    jump(n) = -velocity(n - 1)
    half_slope([1, n]) = 0.0_dp
    shear = bed_velocity - node_velocity

    do i = 1, n - 1
      h = 0.5_dp * (depth(i) + depth(i + 1))
      r = 0.5_dp * (long_drag(i) + long_drag(i + 1))
      stress = 0.5_dp * (drag(i) * shear(i) + drag(i + 1) * shear(i + 1))
      advection = max(flux(i), 0.0_dp) * jump(i) + min(flux(i + 1), 0.0_dp) * jump(i + 1)
      u = ((h * velocity(i) - dt * stress) * gap(i) &
           - dt * (advection + gravity * h * (level(i + 1) - level(i)) + rise(i))) / ((h + dt * r) * gap(i))
      back = level(i) - bed(i)
      ahead = level(i + 1) - bed(i + 1)
      u = merge(u, 0.0_dp, merge(back, ahead, u > 0.0_dp) > film)
      face_depth = merge(level(i) + half_slope(i), level(i + 1) - half_slope(i + 1), u > 0.0_dp) &
                   - 0.5_dp * (bed(i) + bed(i + 1))
      velocity(i) = u
      ! A node never gives more water than it has.
      discharge(i) = min(max(u * max(face_depth, 0.0_dp), -ahead * width(i + 1) * (0.5_dp / dt)), &
                         back * width(i) * (0.5_dp / dt))
    end do
    flux(1) = inflow
    flux(2:n - 1) = 0.5_dp * (discharge(1:n - 2) + discharge(2:n - 1))
    flux(n) = 0.0_dp
    ! A node that is just being wetted has far less depth than its flux suggests.
    node_velocity = flux / depth
    do i = 2, n - 1
      u = abs(velocity(i - 1)) + abs(velocity(i))
      node_velocity(i) = min(max(node_velocity(i), -u), u)
    end do
    bed_velocity = node_velocity + shear
  end subroutine advance_flux
end module moving_shore
