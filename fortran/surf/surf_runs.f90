!> The surf-zone model through time.
module surf_runs
  use constants, only: dp, status_ok, status_no_memory
  use surf_types, only: surf_options, bed, cell_width, gap, base_viscosity, biot, surface_tail_mean, bed_tail_bed, &
                        level, flux, energy, roller, surface_stress, uniform_force, viscosity, bed_velocity, &
                        wave_flux, depth, surface_tail, bed_tail, radiation, drag, celerity, group_speed, breaking, &
                        memory, wake, first_mode
  use short_waves, only: carry_energy, carry_rollers, wave_properties, wave_forces
  use predictor_corrector, only: predict, correct
  use moving_shore, only: advance_level, advance_flux
  use eigenfunctions, only: advance_profile
  implicit none
  private
  public :: run_surf

contains

  !> Take `every` steps for each snapshot, and store the whole state after them.
  !> The first nodes take their energy from two of the series `envelopes`, each with its weight and its delay.
  !> Between gauges, breaking is the loss that they measured.
  pure subroutine run_surf(options, n, columns, fixed, table, incoming, envelopes, sources, blend, first_step, every, &
                           state, snapshots, status)
    type(surf_options), intent(in)    :: options
    integer,            intent(in)    :: n, columns
    real(dp),           intent(in)    :: fixed(n, bed_tail_bed), table(n, 4, columns - first_mode + 1)
    real(dp),           intent(in)    :: incoming(:)         !< (time) Q + c zeta of the incident long waves [m2/s]
    real(dp),           intent(in)    :: envelopes(:, :)     !< (time, series) short-wave energy [m3/s2]
    integer,            intent(in)    :: sources(:, :)       !< (2, node)
    real(dp),           intent(in)    :: blend(:, :)         !< (5, node) 2 weights, 2 delays [s], breaking [1/s]
    real(dp),           intent(in)    :: first_step          !< steps already taken
    integer,            intent(in)    :: every
    real(dp),           intent(inout) :: state(n, columns)
    real(dp),           intent(inout) :: snapshots(:, :, :)  !< (node, column, snapshot)
    integer,            intent(out)   :: status
    real(dp), allocatable :: work(:, :)
    real(dp) :: time
    integer :: shot, step

    allocate (work(n, 11 + size(table, 3)), stat=status)
    if (status /= 0) then
      status = status_no_memory
      return
    end if
    status = status_ok
    do shot = 1, size(snapshots, 3)
      do step = 1, every
        time = (first_step + real(shot - 1, dp) * every + step) * options%dt
        call take_step(time, state, work)
      end do
      snapshots(:, :, shot) = state
    end do

  contains

    !> Advance to `time`.
    pure subroutine take_step(time, s, work)
      real(dp), intent(in)    :: time
      real(dp), intent(inout) :: s(n, columns), work(n, 11 + size(table, 3))
      integer, parameter :: old = 9, extra = 11  ! columns of work, after eight of scratch
      real(dp) :: inflow
      integer :: i

      if (options%published) then
        inflow = series_at(incoming, time / options%series_dt)
        call predict(n, options%dt, fixed(:, bed), inflow, s(:, memory:memory + 3), s(:, level), s(:, flux), &
                     work(:, old:old + 1))
      else
        call advance_level(n, options%dt, fixed(:, bed), fixed(:, cell_width), &
                           series_at(incoming, (time - 0.5_dp * options%dt) / options%series_dt), s(:, memory + 1), &
                           s(:, level), inflow)
        call carry_rollers(n, options, fixed(:, cell_width), s(:, depth), s(:, celerity), s(:, breaking), &
                           s(:, energy), s(:, roller), s(:, wake), work(:, 1:4))
      end if
      call carry_energy(n, size(sources, 2), options%dt, fixed(:, cell_width), s(:, group_speed), s(:, breaking), &
                        s(:, energy), work(:, 1:2))
      do i = 1, size(sources, 2)
        s(i, energy) = blend(1, i) * series_at(envelopes(:, sources(1, i)), (time - blend(3, i)) / options%series_dt) &
                       + blend(2, i) * series_at(envelopes(:, sources(2, i)), (time - blend(4, i)) / options%series_dt)
      end do

      s(:, depth) = max(s(:, level) - fixed(:, bed), options%film, &
                        merge(-0.5_dp, 0.0_dp, options%published) * fixed(:, bed))
      call wave_properties(n, options, s(:, depth), s(:, bed_velocity), s(:, roller), s(:, energy), s(:, celerity), &
                           s(:, group_speed), s(:, breaking), s(:, drag), s(:, radiation))
      if (size(envelopes, 2) > 1) s(:size(sources, 2), breaking) = blend(5, :)
      call wave_forces(n, options, fixed(:, cell_width), fixed(:, base_viscosity), s(:, level), s(:, depth), &
                       s(:, energy), s(:, wake), s(:, celerity), s(:, breaking), s(:, radiation), &
                       s(:, surface_stress), s(:, uniform_force), s(:, viscosity), s(:, wave_flux))

      if (options%published) then
        work(:, extra) = s(:, drag) * s(:, bed_velocity)
        call correct(n, options%dt, options%smoothing, fixed(:, bed), fixed(:, gap), inflow, s(:, radiation), &
                     work(:, extra), work(:, old:old + 1), s(:, memory:memory + 3), s(:, level), s(:, flux), &
                     work(:, 1:2))
        work(:, extra) = s(:, flux) / s(:, depth)
      else
        call advance_flux(n, options%dt, options%film, fixed(:, bed), fixed(:, cell_width), fixed(:, gap), &
                          s(:, level), s(:, depth), s(:, radiation), s(:, drag), s(:, bed_velocity), inflow, &
                          s(:, memory), s(:, memory + 1), s(:, flux), s(:, memory + 2), work(:, 1:2))
        work(:, extra) = s(:, memory + 2) - s(:, wave_flux) / s(:, depth)
      end if

      call advance_profile(n, size(table, 3), options%dt, table, fixed(:, biot), &
                           fixed(:, surface_tail_mean:bed_tail_bed), s(:, depth), s(:, viscosity), s(:, drag), &
                           s(:, surface_stress), work(:, extra), s(:, first_mode:), s(:, surface_tail), &
                           s(:, bed_tail), s(:, bed_velocity), work(:, extra + 1:), work(:, 1:8))
    end subroutine take_step
  end subroutine run_surf

  !> Linear between samples, and held past both ends. `position` counts samples from 0.
  pure real(dp) function series_at(series, position)
    real(dp), intent(in) :: series(:), position
    real(dp) :: held
    integer :: i

    held = min(max(position, 0.0_dp), size(series) - 1.0_dp)
    i = min(int(held), size(series) - 2)
    series_at = series(i + 1) + (held - i) * (series(i + 2) - series(i + 1))
  end function series_at
end module surf_runs
