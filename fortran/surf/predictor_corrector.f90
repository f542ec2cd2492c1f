!> The long waves as published (Smith and Svendsen 1996, eqs. 1 and 2, appendix A), on one grid up to a wall:
!>   d zeta / dt = -dQ/dx,   dQ/dt = -g h d zeta / dx - dS/dx - tau_b
!> At the open boundary the incoming characteristic Q + c zeta is given, and the outgoing one is computed.
module predictor_corrector
  use constants, only: dp, gravity
  implicit none
  private
  public :: predict, correct

contains

  !> Eqs. A1 and A2. `rates` holds the tendencies of (level, flux) now and one step ago.
  pure subroutine predict(n, dt, bed, incoming, rates, level, flux, old)
    integer,  intent(in)    :: n
    real(dp), intent(in)    :: dt, bed(n), incoming, rates(n, 2, 2)
    real(dp), intent(inout) :: level(n), flux(n)
    real(dp), intent(out)   :: old(n, 2)

    old(:, 1) = level
    old(:, 2) = flux
    level = level + 0.5_dp * dt * (3.0_dp * rates(:, 1, 1) - rates(:, 1, 2))
    flux = flux + 0.5_dp * dt * (3.0_dp * rates(:, 2, 1) - rates(:, 2, 2))
    call apply_boundaries(n, bed, incoming, level, flux)
  end subroutine predict

  !> Eqs. A5 and A6, and the tendencies for the next step.
  pure subroutine correct(n, dt, smoothing, bed, gap, incoming, radiation, bed_stress, old, rates, level, flux, scratch)
    integer,  intent(in)    :: n
    real(dp), intent(in)    :: dt, smoothing, bed(n), gap(n), incoming, radiation(n), bed_stress(n), old(n, 2)
    real(dp), intent(inout) :: rates(n, 2, 2), level(n), flux(n)
    real(dp), intent(out)   :: scratch(n, 2)

    call tendencies(n, smoothing, bed, gap(1), radiation, bed_stress, level, flux, scratch)
    level = old(:, 1) + dt / 12.0_dp * (5.0_dp * scratch(:, 1) + 8.0_dp * rates(:, 1, 1) - rates(:, 1, 2))
    flux = old(:, 2) + dt / 12.0_dp * (5.0_dp * scratch(:, 2) + 8.0_dp * rates(:, 2, 1) - rates(:, 2, 2))
    call apply_boundaries(n, bed, incoming, level, flux)
    rates(:, :, 2) = rates(:, :, 1)
    call tendencies(n, smoothing, bed, gap(1), radiation, bed_stress, level, flux, rates(:, :, 1))
  end subroutine correct

  !> Eqs. A3 and A4, one-sided at both ends. Central differences cannot see a zigzag from node to node, so a fourth
  !> difference of level and flux is damped at `smoothing` times the rate c / dx. The wall cannot dry, so a
  !> trough takes at most half of the depth in the pressure term.
  pure subroutine tendencies(n, smoothing, bed, dx, radiation, bed_stress, level, flux, rate)
    integer,  intent(in)  :: n
    real(dp), intent(in)  :: smoothing, bed(n), dx, radiation(n), bed_stress(n), level(n), flux(n)
    real(dp), intent(out) :: rate(n, 2)
    integer :: i

    do i = 2, n - 1
      rate(i, 1) = (flux(i - 1) - flux(i + 1)) * (0.5_dp / dx)
      rate(i, 2) = (gravity * max(level(i) - bed(i), -0.5_dp * bed(i)) * (level(i - 1) - level(i + 1)) &
                    + radiation(i - 1) - radiation(i + 1)) * (0.5_dp / dx) - bed_stress(i)
    end do
    rate(1, 1) = -one_sided(flux(1:3)) / dx
    rate(1, 2) = -(gravity * (level(1) - bed(1)) * one_sided(level(1:3)) + one_sided(radiation(1:3))) / dx &
                 - bed_stress(1)
    rate(n, 1) = one_sided(flux(n:n - 2:-1)) / dx
    rate(n, 2) = 0.0_dp
    call damp(level, rate(:, 1))
    call damp(flux, rate(:, 2))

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
