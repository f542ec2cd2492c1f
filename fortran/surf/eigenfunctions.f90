!> The current's profile as a sum of eigenfunctions (Smith and Svendsen 1996, eqs. 4 to 11):
!>   dU/dt - nu d2U/dz2 = f,   nu dU/dz = tau_s at the surface,   nu dU/dz = r U at the bed
!>   U = sum of b_n cos(mu_n sigma) + tails,   mu_n tan(mu_n) = B,   sigma = 0 at the surface and 1 at the bed
!> The tails are the steady response of the modes left out, which makes this the sum (8), rearranged.
!>
!> The eigenvalues need a fixed B = r h / nu, but r, h and nu vary. So each node keeps one B, and the excess
!> (r - B nu / h) U_bed acts as a second stress. The uniform force f is the one that gives the profile the
!> current's flux, so the profile and the flux cannot drift apart.
module eigenfunctions
  use constants, only: dp, status_ok, status_no_memory
  use surf_types, only: mode_table, profile_state
  implicit none
  private
  public :: profile_work, allocate_profile_work, advance_profile

  !> The mean and the bed velocity are linear in f and in the excess bed stress over h, called push.
  type :: profile_work
    real(dp), allocatable :: time_scale(:)                 !< h^2 / nu [s]
    real(dp), allocatable :: rate(:)                       !< dt over it [1]
    real(dp), allocatable :: gain(:, :)                    !< (node, mode) amplitude for a unit forcing [s]
    real(dp), allocatable :: free_mean(:), free_bed(:)     !< the velocities without force and push [m/s]
    real(dp), allocatable :: mean_by_force(:), bed_by_force(:), bed_by_push(:)  !< their derivatives [s]
    real(dp), allocatable :: surface_push(:), force(:), bed_push(:)             !< [m/s2]
  end type profile_work

contains

  pure subroutine allocate_profile_work(n, modes, work, status)
    integer,            intent(in)  :: n, modes
    type(profile_work), intent(out) :: work
    integer,            intent(out) :: status

    ! allow(multiple-allocations-with-stat)
    allocate (work%time_scale(n), work%rate(n), work%gain(n, modes), work%free_mean(n), work%free_bed(n), &
              work%mean_by_force(n), work%bed_by_force(n), work%bed_by_push(n), work%surface_push(n), work%force(n), &
              work%bed_push(n), stat=status)
    if (status /= status_ok) status = status_no_memory
  end subroutine allocate_profile_work

  !> The memory integral is a recurrence, b <- b exp(-x) + dt F (1 - exp(-x)) / x with x = nu mu^2 dt / h^2, in which
  !> exp(-x) is 1 / (1 + x + x^2 / 2): second order, and right for the stiffest mode.
  pure subroutine advance_profile(dt, modes, depth, mean_velocity, profile, work)
    real(dp),            intent(in)    :: dt                                !< [s]
    type(mode_table),    intent(in)    :: modes
    real(dp),            intent(in)    :: depth(size(modes%biot))          !< [m]
    real(dp),            intent(in)    :: mean_velocity(size(modes%biot))  !< [m/s]
    type(profile_state), intent(inout) :: profile
    type(profile_work),  intent(inout) :: work
    real(dp) :: x, decay, gain, amplitude, mean, at_bed, excess, lacking, a, b, c, d, determinant
    integer :: i, k

    !GCC$ ivdep
    do i = 1, size(depth)
      work%time_scale(i) = depth(i)**2 / profile%viscosity(i)
      work%rate(i) = dt / work%time_scale(i)
      work%surface_push(i) = profile%surface_stress(i) / depth(i)
      profile%surface_tail(i) = work%surface_push(i) * work%time_scale(i)
      work%free_mean(i) = profile%surface_tail(i) * modes%surface_tail_mean(i)
      work%free_bed(i) = profile%surface_tail(i) * modes%surface_tail_at_bed(i)
      work%mean_by_force(i) = 0.0_dp
      work%bed_by_force(i) = 0.0_dp
      work%bed_by_push(i) = 0.0_dp
    end do
    do k = 1, size(modes%squared, 2)
      !GCC$ ivdep
      do i = 1, size(depth)
        mean = modes%mean(i, k)
        at_bed = modes%at_bed(i, k)
        x = work%rate(i) * modes%squared(i, k)
        decay = 1.0_dp / (1.0_dp + x * (1.0_dp + 0.5_dp * x))
        gain = dt * (1.0_dp + 0.5_dp * x) * decay * modes%norm(i, k)
        amplitude = decay * profile%amplitude(i, k) + gain * work%surface_push(i)
        work%gain(i, k) = gain
        profile%amplitude(i, k) = amplitude
        work%free_mean(i) = work%free_mean(i) + amplitude * mean
        work%free_bed(i) = work%free_bed(i) + amplitude * at_bed
        work%mean_by_force(i) = work%mean_by_force(i) + gain * mean**2
        work%bed_by_force(i) = work%bed_by_force(i) + gain * mean * at_bed
        work%bed_by_push(i) = work%bed_by_push(i) + gain * at_bed**2
      end do
    end do

    !GCC$ ivdep
    do i = 1, size(depth)
      excess = profile%drag(i) / depth(i) - modes%biot(i) / work%time_scale(i)
      lacking = mean_velocity(i) - work%free_mean(i)
      a = work%mean_by_force(i)
      b = -(work%bed_by_force(i) + work%time_scale(i) * modes%bed_tail_mean(i))
      c = -excess * work%bed_by_force(i)
      d = 1.0_dp + excess * (work%bed_by_push(i) + work%time_scale(i) * modes%bed_tail_at_bed(i))
      determinant = 1.0_dp / (a * d - b * c)
      work%force(i) = (d * lacking - b * excess * work%free_bed(i)) * determinant
      work%bed_push(i) = (a * excess * work%free_bed(i) - c * lacking) * determinant
      profile%bed_tail(i) = -work%bed_push(i) * work%time_scale(i)
      profile%bed_velocity(i) = work%free_bed(i) + work%force(i) * work%bed_by_force(i) &
                                - work%bed_push(i) * work%bed_by_push(i) &
                                + profile%bed_tail(i) * modes%bed_tail_at_bed(i)
    end do
    do k = 1, size(modes%squared, 2)
      !GCC$ ivdep
      do i = 1, size(depth)
        profile%amplitude(i, k) = profile%amplitude(i, k) + work%gain(i, k) &
                                  * (work%force(i) * modes%mean(i, k) - work%bed_push(i) * modes%at_bed(i, k))
      end do
    end do
  end subroutine advance_profile
end module eigenfunctions
