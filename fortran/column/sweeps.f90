!> One block of sites through time, a tile of steps at a time: forward to the samples, backward to the inputs.
module sweeps
  use constants, only: dp, lanes
  use column_types, only: column_problem, step_drive, shaped_drive, tile, current_x, water_depth
  use site_blocks, only: site_block, ring
  use wind_stress, only: surface_stress, surface_stress_adjoint
  use closure, only: close_column, close_column_adjoint
  use modes, only: mode_clock, clock_for, step_decays, start_modes, advance_modes, end_modes_adjoint, &
                   advance_modes_adjoint, start_modes_adjoint
  use shaped_closure, only: close_shaped, close_shaped_adjoint
  use shaped_modes, only: steady_amplitudes, advance_shaped, advance_shaped_adjoint, steady_amplitudes_adjoint
  use sampling, only: store_samples, seed_samples
  implicit none
  private
  public :: close_steps, sweep_forward, sweep_backward

contains

  !> Stresses and viscosity from the inputs, for at most one tile.
  pure subroutine close_steps(problem, work, first, last)
    type(column_problem), intent(in)    :: problem
    type(site_block),     intent(inout) :: work
    integer,              intent(in)    :: first, last

    call surface_stress(problem%options, last - first + 1, work%inputs(first:last), work%notes(first:last))
    if (problem%shaped) then
      call close_shaped(problem%options, last - first + 1, work%factors, work%inputs(first:last), &
                        work%notes(first:last), work%sizes(first:last), work%shaped(first:last), work%latest)
    else
      call close_column(problem%options, last - first + 1, work%coriolis, work%inputs(first:last), &
                        work%notes(first:last), work%drive(first:last))
    end if
  end subroutine close_steps

  pure subroutine close_steps_adjoint(problem, work, first, last)
    type(column_problem), intent(in)    :: problem
    type(site_block),     intent(inout) :: work
    integer,              intent(in)    :: first, last

    if (problem%shaped) then
      call close_shaped_adjoint(problem%options, last - first + 1, first == 1, work%factors, work%inputs(first:last), &
                                work%notes(first:last), work%sizes(first:last), work%shaped(first:last), &
                                work%shaped_bar(first:last), work%inputs_bar(first:last), work%latest_bar)
    else
      call close_column_adjoint(problem%options, last - first + 1, work%coriolis, work%inputs(first:last), &
                                work%notes(first:last), work%drive(first:last), work%drive_bar(first:last), &
                                work%inputs_bar(first:last))
    end if
    call surface_stress_adjoint(problem%options, last - first + 1, work%inputs(first:last), work%notes(first:last), &
                                work%inputs_bar(first:last))
  end subroutine close_steps_adjoint

  !> Integrate from a steady start. Without `currents`, this only records the amplitudes for sweep_backward.
  pure subroutine sweep_forward(problem, work, currents)
    type(column_problem),  intent(in)    :: problem
    type(site_block),      intent(inout) :: work
    complex(dp), optional, intent(inout) :: currents(:, :)  !< (sample, site) [m/s]
    type(mode_clock) :: clock
    integer :: first, last, done, reached, count

    count = problem%options%modes
    clock = clock_for(problem%options%dt, work%coriolis)
    call close_steps(problem, work, 1, 1)
    if (problem%shaped) then
      call steady_amplitudes(clock, count, work%table, work%shaped(1), work%steady(:, :, :, 1))
      work%amplitude(:, :, :, 1) = work%steady(:, :, :, 1)
    else
      call start_modes(clock, count, work%drive(1), work%forcing, work%amplitude(:, :, :, 1))
    end if
    done = 0
    do first = 1, problem%steps, tile
      last = min(first + tile, problem%steps)
      call close_steps(problem, work, first + 1, last)
      call advance_tile(problem, clock, work, first, last)
      if (present(currents)) then
        reached = samples_before(problem, first + tile)
        call store_samples(problem, work, done + 1, reached, currents)
        done = reached
      end if
    end do
  end subroutine sweep_forward

  !> Fill work%inputs_bar for the cost that seed_samples describes.
  pure subroutine sweep_backward(problem, work, cost)
    type(column_problem), intent(in)    :: problem
    type(site_block),     intent(inout) :: work
    real(dp), optional,   intent(inout) :: cost(lanes)
    type(mode_clock) :: clock
    integer :: first, last, i, left, reached, count

    count = problem%options%modes
    clock = clock_for(problem%options%dt, work%coriolis)
    if (problem%shaped) then
      work%latest_bar = 0.0_dp
      work%steady_bar = 0.0_dp
      call steady_amplitudes(clock, count, work%table, work%shaped(problem%steps), &
                             work%steady(:, :, :, iand(problem%steps, 1)))
    else
      call end_modes_adjoint(clock, count, work%drive(problem%steps), work%responses, work%change_bar)
    end if
    left = size(problem%sample_step)
    do first = 1 + (problem%steps - 1) / tile * tile, 1, -tile
      last = min(first + tile, problem%steps)
      do i = first, min(first + tile - 1, problem%steps)
        call clear_step(problem, work, i)
      end do
      reached = samples_before(problem, first)
      call seed_samples(problem, work, reached + 1, left, cost)
      left = reached
      call advance_tile_adjoint(problem, clock, work, first, last)
      call close_steps_adjoint(problem, work, first + 1, last)
    end do
    if (problem%shaped) then
      work%steady_bar(:, :, :, 1) = work%steady_bar(:, :, :, 1) + work%amplitude_bar(:, :, :, ring(1))
      call steady_amplitudes_adjoint(clock, count, work%table, work%shaped(1), work%steady(:, :, :, 1), &
                                     work%steady_bar(:, :, :, 1), work%shaped_bar(1))
    else
      call start_modes_adjoint(count, work%drive(1), work%responses, work%change_bar, work%drive_bar(1))
    end if
    call close_steps_adjoint(problem, work, 1, 1)
  end subroutine sweep_backward

  !> The modes from step `first` to step `last`.
  pure subroutine advance_tile(problem, clock, work, first, last)
    type(column_problem), intent(in)    :: problem
    type(mode_clock),     intent(in)    :: clock
    type(site_block),     intent(inout) :: work
    integer,              intent(in)    :: first, last
    integer :: i, count, old, new

    count = problem%options%modes
    if (.not. problem%shaped) then
      call step_decays(clock%dt, last - first, work%drive(first:last), work%decay(:, first:last))
    end if
    do i = first, last - 1
      old = iand(i, work%amplitude_mask)
      new = iand(i + 1, work%amplitude_mask)
      if (problem%shaped) then
        call steady_amplitudes(clock, count, work%table, work%shaped(i + 1), work%steady(:, :, :, iand(i + 1, 1)))
        call advance_shaped(clock, count, problem%options%memory, work%table, work%shaped(i), work%shaped(i + 1), &
                            work%steady(:, :, :, iand(i, 1)), work%steady(:, :, :, iand(i + 1, 1)), &
                            work%amplitude(:, :, :, old), work%amplitude(:, :, :, new))
      else
        call advance_modes(clock, count, work%drive(i), work%drive(i + 1), work%decay(:, i), work%forcing, &
                           work%amplitude(:, :, :, old), work%amplitude(:, :, :, new))
      end if
    end do
  end subroutine advance_tile

  pure subroutine advance_tile_adjoint(problem, clock, work, first, last)
    type(column_problem), intent(in)    :: problem
    type(mode_clock),     intent(in)    :: clock
    type(site_block),     intent(inout) :: work
    integer,              intent(in)    :: first, last
    integer :: i, count, old, new

    count = problem%options%modes
    do i = last - 1, first, -1
      if (problem%shaped) then
        old = iand(i, 1)
        new = 1 - old
        call steady_amplitudes(clock, count, work%table, work%shaped(i), work%steady(:, :, :, old))
        call advance_shaped_adjoint(clock, count, problem%options%memory, work%table, work%shaped(i), &
                                    work%shaped(i + 1), work%steady(:, :, :, old), work%steady(:, :, :, new), &
                                    work%amplitude(:, :, :, i), work%amplitude_bar(:, :, :, ring(i + 1)), &
                                    work%steady_bar(:, :, :, old), work%steady_bar(:, :, :, new), &
                                    work%amplitude_bar(:, :, :, ring(i)), work%shaped_bar(i), work%shaped_bar(i + 1))
        call steady_amplitudes_adjoint(clock, count, work%table, work%shaped(i + 1), work%steady(:, :, :, new), &
                                       work%steady_bar(:, :, :, new), work%shaped_bar(i + 1))
      else
        call advance_modes_adjoint(clock, count, work%drive(i), work%drive(i + 1), work%decay(:, i), &
                                   work%amplitude(:, :, :, i), work%amplitude_bar(:, :, :, ring(i + 1)), &
                                   work%responses, work%change_bar, work%amplitude_bar(:, :, :, ring(i)), &
                                   work%drive_bar(i), work%drive_bar(i + 1))
      end if
    end do
  end subroutine advance_tile_adjoint

  !> Zero what the backward sweep adds to.
  pure subroutine clear_step(problem, work, step)
    type(column_problem), intent(in)    :: problem
    type(site_block),     intent(inout) :: work
    integer,              intent(in)    :: step

    call clear(lanes * 2 * problem%options%modes, work%amplitude_bar(:, :, :, ring(step)))
    if (problem%shaped) then
      work%shaped_bar(step) = shaped_drive(0.0_dp, 0.0_dp, 0.0_dp)
    else
      work%drive_bar(step) = step_drive(0.0_dp, 0.0_dp, 0.0_dp)
    end if
    work%inputs_bar(step)%field(:, current_x:current_x + 1) = 0.0_dp
    work%inputs_bar(step)%field(:, water_depth) = 0.0_dp
  end subroutine clear_step

  !> In one loop, whatever the rank of the caller's array.
  pure subroutine clear(length, values)
    integer,  intent(in)  :: length
    real(dp), intent(out) :: values(length)
    values = 0.0_dp
  end subroutine clear

  !> How many samples belong to steps before this one, by bisection.
  pure integer function samples_before(problem, step) result(low)
    type(column_problem), intent(in) :: problem
    integer,              intent(in) :: step
    integer :: high, middle

    low = 0
    high = size(problem%sample_step)
    do while (low < high)
      middle = high - (high - low) / 2
      if (problem%sample_step(middle) + 1 < step) then
        low = middle
      else
        high = middle - 1
      end if
    end do
  end function samples_before
end module sweeps
