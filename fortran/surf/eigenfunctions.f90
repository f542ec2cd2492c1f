!> The current's profile as a sum of eigenfunctions (Smith and Svendsen 1996, eqs. 4 to 11):
!>   dU/dt - nu d2U/dz2 = f,   nu dU/dz = tau_s at the surface,   nu dU/dz = r U at the bed
!>   U = sum of b_n cos(mu_n sigma) + tails,   mu_n tan(mu_n) = B,   sigma = 0 at the surface and 1 at the bed
!> The tails are the steady response of the modes left out, which makes this the sum (8), rearranged.
!>
!> The eigenvalues need a fixed B = r h / nu, but r, h and nu vary. So each node keeps one B, and the excess
!> (r - B nu / h) U_bed acts as a second stress. The uniform force f is the one that gives the profile the
!> current's flux, so the profile and the flux cannot drift apart.
module eigenfunctions
  use constants, only: dp
  implicit none
  private
  public :: advance_profile

  !> Columns of the modes' table: mu^2, the mode's depth mean, its value at the bed, and 1 / its mean square.
  integer, parameter :: squared = 1, mean = 2, at_bed = 3, norm = 4

contains

  !> The memory integral is a recurrence, b <- b exp(-x) + dt F (1 - exp(-x)) / x with x = nu mu^2 dt / h^2, in which
  !> exp(-x) is 1 / (1 + x + x^2 / 2): second order, and right for the stiffest mode.
  pure subroutine advance_profile(n, count, dt, table, biot, tails, depth, viscosity, drag, surface_stress, &
                                  mean_velocity, amplitude, surface_tail, bed_tail, bed_velocity, gain, scratch)
    integer,  intent(in)    :: n, count
    real(dp), intent(in)    :: dt, table(n, 4, count), biot(n)
    real(dp), intent(in)    :: tails(n, 4)  !< of the surface stress: mean and bed; then of the bed stress
    real(dp), intent(in)    :: depth(n), viscosity(n), drag(n), surface_stress(n), mean_velocity(n)
    real(dp), intent(inout) :: amplitude(n, count)
    real(dp), intent(out)   :: surface_tail(n), bed_tail(n), bed_velocity(n)
    real(dp), intent(out)   :: gain(n, count), scratch(n, 8)
    real(dp) :: x, decay, excess, force, bed_push, a, b, c, d, determinant
    integer :: i, k

    ! The mean and the bed velocity are linear in f and in the excess bed stress over h, called push.
    associate (time_scale => scratch(:, 1), surface_push => scratch(:, 2), free_mean => scratch(:, 3), &
               free_bed => scratch(:, 4), mean_by_force => scratch(:, 5), bed_by_force => scratch(:, 6), &
               bed_by_push => scratch(:, 7), rate => scratch(:, 8))
      time_scale = depth**2 / viscosity
      rate = dt / time_scale
      surface_push = surface_stress / depth
      surface_tail = surface_push * time_scale
      free_mean = surface_tail * tails(:, 1)
      free_bed = surface_tail * tails(:, 2)
      mean_by_force = 0.0_dp
      bed_by_force = 0.0_dp
      bed_by_push = 0.0_dp
      do k = 1, count
        !GCC$ ivdep
        do i = 1, n
          x = rate(i) * table(i, squared, k)
          decay = 1.0_dp / (1.0_dp + x * (1.0_dp + 0.5_dp * x))
          gain(i, k) = dt * (1.0_dp + 0.5_dp * x) * decay * table(i, norm, k)
          amplitude(i, k) = decay * amplitude(i, k) + gain(i, k) * surface_push(i)
          free_mean(i) = free_mean(i) + amplitude(i, k) * table(i, mean, k)
          free_bed(i) = free_bed(i) + amplitude(i, k) * table(i, at_bed, k)
          mean_by_force(i) = mean_by_force(i) + gain(i, k) * table(i, mean, k)**2
          bed_by_force(i) = bed_by_force(i) + gain(i, k) * table(i, mean, k) * table(i, at_bed, k)
          bed_by_push(i) = bed_by_push(i) + gain(i, k) * table(i, at_bed, k)**2
        end do
      end do

      !GCC$ ivdep
      do i = 1, n
        excess = drag(i) / depth(i) - biot(i) / time_scale(i)
        a = mean_by_force(i)
        b = -(bed_by_force(i) + time_scale(i) * tails(i, 3))
        c = -excess * bed_by_force(i)
        d = 1.0_dp + excess * (bed_by_push(i) + time_scale(i) * tails(i, 4))
        determinant = 1.0_dp / (a * d - b * c)
        force = (d * (mean_velocity(i) - free_mean(i)) - b * excess * free_bed(i)) * determinant
        bed_push = (a * excess * free_bed(i) - c * (mean_velocity(i) - free_mean(i))) * determinant
        bed_tail(i) = -bed_push * time_scale(i)
        bed_velocity(i) = free_bed(i) + force * bed_by_force(i) - bed_push * bed_by_push(i) + bed_tail(i) * tails(i, 4)
        mean_by_force(i) = force
        bed_by_push(i) = bed_push
      end do
      do k = 1, count
        amplitude(:, k) = amplitude(:, k) &
                          + gain(:, k) * (mean_by_force * table(:, mean, k) - bed_by_push * table(:, at_bed, k))
      end do
    end associate
  end subroutine advance_profile
end module eigenfunctions
