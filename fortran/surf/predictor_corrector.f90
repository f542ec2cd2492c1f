!> The long waves as published (Smith and Svendsen 1996, eqs. 1 and 2, appendix A), on one grid up to a wall:
!>   d zeta / dt = -dQ/dx,   dQ/dt = -g h d zeta / dx - dS/dx - tau_b
!> At the open boundary the incoming characteristic Q + c zeta is given, and the outgoing one is computed.
module predictor_corrector
  use constants, only: dp, gravity
  use surf_types, only: least_depth_share
  implicit none
  private
  public :: predict, correct

contains

  !> Eqs. A1 and A2, from the tendencies now and one step ago.
  pure subroutine predict(n, dt, bed, incoming, level_rate, flux_rate, earlier_level_rate, earlier_flux_rate, level, &
                          flux)
    integer,  intent(in)    :: n
    real(dp), intent(in)    :: dt, bed(n), incoming                   !< [s], [m], [m2/s]
    real(dp), intent(in)    :: level_rate(n), earlier_level_rate(n)   !< [m/s]
    real(dp), intent(in)    :: flux_rate(n), earlier_flux_rate(n)     !< [m2/s2]
    real(dp), intent(inout) :: level(n), flux(n)                      !< [m], [m2/s]

    level = level + 0.5_dp * dt * (3.0_dp * level_rate - earlier_level_rate)
    flux = flux + 0.5_dp * dt * (3.0_dp * flux_rate - earlier_flux_rate)
    call apply_boundaries(n, bed, incoming, level, flux)
  end subroutine predict

  !> Eqs. A5 and A6, and the tendencies for the next step.
  pure subroutine correct(n, dt, smoothing, bed, dx, incoming, radiation, bed_stress, old_level, old_flux, level_rate, &
                          flux_rate, earlier_level_rate, earlier_flux_rate, level, flux, new_level_rate, new_flux_rate)
    integer,  intent(in)    :: n
    real(dp), intent(in)    :: dt, smoothing, bed(n), dx, incoming    !< [s], [1], [m], [m], [m2/s]
    real(dp), intent(in)    :: radiation(n), bed_stress(n)            !< [m3/s2], [m2/s2]
    real(dp), intent(in)    :: old_level(n), old_flux(n)              !< before the predictor [m], [m2/s]
    real(dp), intent(inout) :: level_rate(n), earlier_level_rate(n)   !< [m/s]
    real(dp), intent(inout) :: flux_rate(n), earlier_flux_rate(n)     !< [m2/s2]
    real(dp), intent(inout) :: level(n), flux(n)                      !< [m], [m2/s]
    real(dp), intent(out)   :: new_level_rate(n), new_flux_rate(n)    !< work space

    call tendencies(n, smoothing, bed, dx, radiation, bed_stress, level, flux, new_level_rate, new_flux_rate)
    level = old_level + dt / 12.0_dp * (5.0_dp * new_level_rate + 8.0_dp * level_rate - earlier_level_rate)
    flux = old_flux + dt / 12.0_dp * (5.0_dp * new_flux_rate + 8.0_dp * flux_rate - earlier_flux_rate)
    call apply_boundaries(n, bed, incoming, level, flux)
    earlier_level_rate = level_rate
    earlier_flux_rate = flux_rate
    call tendencies(n, smoothing, bed, dx, radiation, bed_stress, level, flux, level_rate, flux_rate)
  end subroutine correct

  !> Eqs. A3 and A4, one-sided at both ends. Central differences cannot see a zigzag from node to node, so a fourth
  !> difference of level and flux is damped at `smoothing` times the rate c / dx. The wall cannot dry, so a
  !> trough takes only part of the depth in the pressure term.
  pure subroutine tendencies(n, smoothing, bed, dx, radiation, bed_stress, level, flux, level_rate, flux_rate)
    integer,  intent(in)  :: n
    real(dp), intent(in)  :: smoothing, bed(n), dx, radiation(n), bed_stress(n), level(n), flux(n)
    real(dp), intent(out) :: level_rate(n), flux_rate(n)  !< [m/s], [m2/s2]
    integer :: i

    do i = 2, n - 1
      level_rate(i) = (flux(i - 1) - flux(i + 1)) * (0.5_dp / dx)
      flux_rate(i) = (gravity * max(level(i) - bed(i), -least_depth_share * bed(i)) * (level(i - 1) - level(i + 1)) &
                      + radiation(i - 1) - radiation(i + 1)) * (0.5_dp / dx) - bed_stress(i)
    end do
    level_rate(1) = -one_sided(flux(1:3)) / dx
    flux_rate(1) = -(gravity * (level(1) - bed(1)) * one_sided(level(1:3)) + one_sided(radiation(1:3))) / dx &
                   - bed_stress(1)
    level_rate(n) = one_sided(flux(n:n - 2:-1)) / dx
    flux_rate(n) = 0.0_dp
    call damp(level, level_rate)
    call damp(flux, flux_rate)

  contains

    pure subroutine damp(field, change)
      real(dp), intent(in)    :: field(n)
      real(dp), intent(inout) :: change(n)
      real(dp) :: bend
      integer :: j

      do j = 2, n - 1
        bend = smoothing * sqrt(-gravity * bed(j)) / dx * (field(j - 1) - 2.0_dp * field(j) + field(j + 1))
        change(j - 1:j + 1) = change(j - 1:j + 1) - [bend, -2.0_dp * bend, bend]
      end do
    end subroutine damp
  end subroutine tendencies

  pure real(dp) function one_sided(values)
    real(dp), intent(in) :: values(:)
    one_sided = -1.5_dp * values(1) + 2.0_dp * values(2) - 0.5_dp * values(3)
  end function one_sided

  pure subroutine apply_boundaries(n, bed, incoming, level, flux)
    integer,  intent(in)    :: n
    real(dp), intent(in)    :: bed(n), incoming  !< [m], [m2/s]
    real(dp), intent(inout) :: level(n), flux(n)
    real(dp) :: c, outgoing

    c = sqrt(-gravity * bed(1))
    outgoing = flux(1) - c * level(1)
    flux(1) = 0.5_dp * (incoming + outgoing)
    level(1) = 0.5_dp * (incoming - outgoing) / c
    flux(n) = 0.0_dp
  end subroutine apply_boundaries
end module predictor_corrector
