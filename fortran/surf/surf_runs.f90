!> The surf-zone model through time.
module surf_runs
  use constants, only: dp, status_ok, status_no_memory
  use surf_types, only: surf_options, surf_beach, mode_table, surf_forcing, surf_state, least_depth_share
  use short_waves, only: carry_energy, carry_rollers, wave_properties, wave_forces, weaken_groups
  use predictor_corrector, only: predict, correct
  use moving_shore, only: advance_level, advance_flux
  use eigenfunctions, only: profile_work, allocate_profile_work, advance_profile
  implicit none
  private
  public :: surf_work, allocate_work, take_steps

  !> Nothing here outlasts a step.
  type :: surf_work
    real(dp), allocatable :: at_nodes(:), at_faces(:)      !< the flux of an energy [m4/s3]
    real(dp), allocatable :: source(:), decay(:)           !< of roller or wake [m3/s3], [1/s]
    real(dp), allocatable :: speed(:)                      !< their shoreward speed [m/s]
    real(dp), allocatable :: rise(:), swing(:)             !< of S_xx across a face, and about its mean [m3/s2]
    real(dp), allocatable :: jump(:), half_slope(:)        !< of velocity and level across a node [m/s], [m]
    real(dp), allocatable :: long_drag(:)                  !< bed stress over the long waves' velocity [m/s]
    real(dp), allocatable :: shear(:)                      !< the bed velocity less the node's [m/s]
    real(dp), allocatable :: old_level(:), old_flux(:)     !< before the predictor [m], [m2/s]
    real(dp), allocatable :: level_rate(:), flux_rate(:)   !< after it [m/s], [m2/s2]
    real(dp), allocatable :: bed_stress(:)                 !< [m2/s2]
    real(dp), allocatable :: mean_velocity(:)              !< of the current [m/s]
    type(profile_work) :: profile
  end type surf_work

contains

  pure subroutine allocate_work(n, modes, work, status)
    integer,         intent(in)  :: n, modes
    type(surf_work), intent(out) :: work
    integer,         intent(out) :: status

    ! allow(multiple-allocations-with-stat)
    allocate (work%at_nodes(n), work%at_faces(n), work%source(n), work%decay(n), work%jump(n), work%half_slope(n), &
              work%old_level(n), work%old_flux(n), work%level_rate(n), work%flux_rate(n), work%bed_stress(n), &
              work%mean_velocity(n), work%speed(n), work%rise(n), work%swing(n), work%shear(n), &
              work%long_drag(n), stat=status)
    if (status == 0) call allocate_profile_work(n, modes, work%profile, status)
    status = merge(status_ok, status_no_memory, status == 0)
  end subroutine allocate_work

  !> Stops early at a level that is too high for the time step, or is not a number.
  pure subroutine take_steps(options, beach, modes, forcing, wanted, steps, state, work, smooth_level, smooth_flux, &
                             profile_sum, wild_node)
    type(surf_options), intent(in)    :: options
    type(surf_beach),   intent(in)    :: beach
    type(mode_table),   intent(in)    :: modes
    type(surf_forcing), intent(in)    :: forcing
    integer,            intent(in)    :: wanted
    real(dp),           intent(inout) :: steps      !< taken since time 0
    type(surf_state),   intent(inout) :: state
    type(surf_work),    intent(inout) :: work
    real(dp),           intent(out)   :: smooth_level(size(beach%bed)), smooth_flux(size(beach%bed))  !< their means
    !> Each new profile is added: its surface tail, its bed tail and its amplitudes [m/s].
    real(dp),           intent(inout) :: profile_sum(size(beach%bed), size(modes%squared, 2) + 2)
    integer,            intent(out)   :: wild_node  !< where it stopped, or 0
    integer :: n, step

    n = size(beach%bed)
    wild_node = 0
    smooth_level = 0.0_dp
    smooth_flux = 0.0_dp
    do step = 1, wanted
      steps = steps + 1.0_dp
      if (options%published) then
        call published_step(n, options, beach, forcing, steps * options%dt, state, work)
      else
        call roller_step(n, options, beach, forcing, steps * options%dt, state, work)
      end if
      if (mod(steps, real(options%profile_every, dp)) < 0.5_dp) then
        call profile_step(n, options, beach, modes, state, work)
        profile_sum(:, 1) = profile_sum(:, 1) + state%profile%surface_tail
        profile_sum(:, 2) = profile_sum(:, 2) + state%profile%bed_tail
        profile_sum(:, 3:) = profile_sum(:, 3:) + state%profile%amplitude
      end if
      smooth_level = smooth_level + state%long%level * (1.0_dp / wanted)
      smooth_flux = smooth_flux + state%long%flux * (1.0_dp / wanted)
      if (count(state%long%level <= beach%highest_level) < n) then
        wild_node = maxloc(merge(0, 1, state%long%level <= beach%highest_level), 1)
        return
      end if
    end do
  end subroutine take_steps

  !> Long and short waves up to `time`, as in Smith and Svendsen (1996), appendix A.
  pure subroutine published_step(n, options, beach, forcing, time, state, work)
    integer,            intent(in)    :: n
    type(surf_options), intent(in)    :: options
    type(surf_beach),   intent(in)    :: beach
    type(surf_forcing), intent(in)    :: forcing
    real(dp),           intent(in)    :: time  !< [s]
    type(surf_state),   intent(inout) :: state
    type(surf_work),    intent(inout) :: work
    real(dp) :: incoming

    associate (long => state%long, rate => state%rate, earlier => state%earlier_rate)
      incoming = series_at(forcing, forcing%incoming, time)
      work%old_level(:) = long%level
      work%old_flux(:) = long%flux
      call predict(n, options%dt, beach%bed, incoming, rate%level, rate%flux, earlier%level, earlier%flux, long%level, &
                   long%flux)
      long%depth(:) = max(long%level - beach%bed, options%film, -least_depth_share * beach%bed)
      call short_wave_step(n, options, beach, forcing, time, state, work)
      work%bed_stress(:) = state%profile%drag * state%profile%bed_velocity
      call correct(n, options%dt, options%smoothing, beach%bed, beach%gap(1), incoming, state%short%radiation, &
                   work%bed_stress, work%old_level, work%old_flux, rate%level, rate%flux, earlier%level, earlier%flux, &
                   long%level, long%flux, work%level_rate, work%flux_rate)
    end associate
  end subroutine published_step

  !> Long waves, short waves and rollers up to `time`, on the staggered grid.
  pure subroutine roller_step(n, options, beach, forcing, time, state, work)
    integer,            intent(in)    :: n
    type(surf_options), intent(in)    :: options
    type(surf_beach),   intent(in)    :: beach
    type(surf_forcing), intent(in)    :: forcing
    real(dp),           intent(in)    :: time  !< [s]
    type(surf_state),   intent(inout) :: state
    type(surf_work),    intent(inout) :: work
    real(dp) :: incoming, inflow

    associate (long => state%long, short => state%short, staggered => state%staggered)
      incoming = series_at(forcing, forcing%incoming, time - 0.5_dp * options%dt)
      call advance_level(n, options%dt, beach%bed, beach%per_width, incoming, staggered%face_discharge, long%level, &
                         inflow)
      call carry_rollers(n, options, beach%per_width, beach%cosine, long%depth, short%celerity, short%breaking, &
                         short%energy, short%roller, short%wake, work%speed, work%source, work%decay, work%at_nodes, &
                         work%at_faces)
      long%depth(:) = max(long%level - beach%bed, options%film)
      call short_wave_step(n, options, beach, forcing, time, state, work)
      work%rise(:n - 1) = short%radiation(2:) - short%radiation(:n - 1)
      if (options%weakened) then
        call weaken_groups(n, options, beach%group_gain, long%depth, short%radiation, short%mean_radiation, &
                           work%rise, work%swing)
      end if
      call advance_flux(n, options%dt, options%film, beach%bed, beach%width, beach%gap, long%level, long%depth, &
                        work%rise, state%profile%drag, work%long_drag, state%profile%bed_velocity, inflow, &
                        staggered%face_velocity, staggered%face_discharge, long%flux, staggered%node_velocity, &
                        work%jump, work%half_slope, work%shear)
    end associate
  end subroutine roller_step

  !> The short waves' energy up to `time`, and the properties that follow from it.
  pure subroutine short_wave_step(n, options, beach, forcing, time, state, work)
    integer,            intent(in)    :: n
    type(surf_options), intent(in)    :: options
    type(surf_beach),   intent(in)    :: beach
    type(surf_forcing), intent(in)    :: forcing
    real(dp),           intent(in)    :: time  !< [s]
    type(surf_state),   intent(inout) :: state
    type(surf_work),    intent(inout) :: work
    integer :: i, side

    associate (long => state%long, short => state%short, profile => state%profile)
      call carry_energy(n, size(forcing%gauge, 2), options, beach%per_width, short%group_speed, short%breaking, &
                        short%energy, work%at_nodes, work%at_faces)
      do i = 1, size(forcing%gauge, 2)
        short%energy(i) = 0.0_dp
        do side = 1, 2
          short%energy(i) = short%energy(i) + forcing%weight(side, i) &
                            * series_at(forcing, forcing%energy(:, forcing%gauge(side, i)), &
                                        time - forcing%delay(side, i))
        end do
      end do
      call wave_properties(n, size(forcing%gauge, 2), options, beach%friction, beach%cosine, &
                           beach%cosine_squared, long%depth, profile%bed_velocity, short%roller, short%energy, &
                           short%celerity, short%group_speed, short%breaking, profile%drag, work%long_drag, &
                           short%radiation)
      short%breaking(:size(forcing%breaking)) = forcing%breaking
    end associate
  end subroutine short_wave_step

  !> The current's profile, over all the steps since it was last advanced.
  pure subroutine profile_step(n, options, beach, modes, state, work)
    integer,            intent(in)    :: n
    type(surf_options), intent(in)    :: options
    type(surf_beach),   intent(in)    :: beach
    type(mode_table),   intent(in)    :: modes
    type(surf_state),   intent(inout) :: state
    type(surf_work),    intent(inout) :: work

    associate (long => state%long, short => state%short, profile => state%profile)
      call wave_forces(n, options, beach%width, beach%base_viscosity, beach%cosine, long%level, long%depth, &
                       short%energy, short%wake, short%celerity, short%breaking, short%radiation, &
                       profile%surface_stress, profile%uniform_force, profile%viscosity, short%flux)
      if (options%published) then
        work%mean_velocity(:) = long%flux / long%depth
      else
        work%mean_velocity(:) = state%staggered%node_velocity - short%flux / long%depth
      end if
      call advance_profile(options%profile_every * options%dt, modes, long%depth, work%mean_velocity, profile, &
                           work%profile)
    end associate
  end subroutine profile_step

  !> One of the forcing's series: linear between samples, and held past both ends.
  pure real(dp) function series_at(forcing, series, time)
    type(surf_forcing), intent(in) :: forcing
    real(dp),           intent(in) :: series(:), time
    real(dp) :: position
    integer :: i

    position = min(max((time - forcing%start) / forcing%dt, 0.0_dp), size(series) - 1.0_dp)
    i = min(max(int(position), 0), size(series) - 2)
    series_at = series(i + 1) + (position - i) * (series(i + 2) - series(i + 1))
  end function series_at
end module surf_runs
