!> One block of sites through time: forward to the samples, and backward to the inputs.
module sweeps
  use constants, only: dp, lanes
  use column_types, only: column_problem, step_drive, current_x, water_depth
  use site_blocks, only: site_block, gather, gather_complex
  use wind_stress, only: surface_stress, surface_stress_adjoint
  use closure, only: close_column, close_column_adjoint
  use modes, only: mode_clock, clock_for, step_decays, start_modes, advance_modes, end_modes_adjoint, &
                   advance_modes_adjoint, start_modes_adjoint
  use probes, only: probe, probe_current, probe_current_adjoint
  implicit none
  private
  public :: close_block, sweep_forward, sweep_backward

  !> A sample is linear in time between a probe at its step and one at the next.
  type :: sample
    integer :: ends                !< 1 if no lane needs the next step
    real(dp) :: share(lanes, 2)    !< of each end
    type(probe) :: point(2)
    real(dp) :: current(lanes, 2)  !< [m/s]
  end type sample

contains

  !> Stresses and viscosity from the inputs.
  pure subroutine close_block(problem, work)
    type(column_problem), intent(in)    :: problem
    type(site_block),     intent(inout) :: work
    call surface_stress(problem%options, problem%steps, work%inputs, work%notes)
    call close_column(problem%options, problem%steps, work%coriolis, work%inputs, work%notes, work%drive)
  end subroutine close_block

  !> Integrate from a steady start. Without `currents`, this only records the amplitudes for sweep_backward.
  pure subroutine sweep_forward(problem, work, currents)
    type(column_problem),  intent(in)    :: problem
    type(site_block),      intent(inout) :: work
    complex(dp), optional, intent(inout) :: currents(:, :)  !< (sample, site) [m/s]
    type(mode_clock) :: clock
    type(sample) :: taken
    integer :: i, j, l, count

    count = problem%options%modes
    clock = clock_for(problem%options%dt, work%coriolis)
    call close_block(problem, work)
    call step_decays(clock%dt, problem%steps, work%drive, work%decay)
    call start_modes(clock, count, work%drive(1), work%scratch(:, :, :, 0), work%amplitude(:, :, :, place(work, 1)))
    j = 1
    do i = 1, problem%steps
      if (i < problem%steps) then
        call advance_modes(clock, count, work%drive(i), work%drive(i + 1), work%decay(:, i + 1), &
                           work%scratch(:, :, :, 0), work%amplitude(:, :, :, place(work, i)), &
                           work%amplitude(:, :, :, place(work, i + 1)))
      end if
      if (.not. present(currents)) cycle
      do while (j <= size(problem%sample_step))
        if (problem%sample_step(j) >= i) exit
        call take_sample(problem, work, j, taken)
        do l = 1, lanes
          currents(j, work%site(l)) = cmplx(taken%current(l, 1), taken%current(l, 2), dp)
        end do
        j = j + 1
      end do
    end do
  end subroutine sweep_forward

  !> Fill work%inputs_bar. With `weight`, the cost is the misfit to the observed `values`,
  !>   sum of (w_x (u - u_obs)^2 + w_y (v - v_obs)^2) / 2;
  !> without it, `values` are the derivatives of the caller's own cost with respect to the samples.
  pure subroutine sweep_backward(problem, work, values, weight, cost)
    type(column_problem),  intent(in)    :: problem
    type(site_block),      intent(inout) :: work
    complex(dp),           intent(in)    :: values(:, :)  !< (sample, site)
    complex(dp), optional, intent(in)    :: weight(:, :)  !< (sample, site) w_x + i w_y [s2/m2]
    real(dp),    optional, intent(inout) :: cost(lanes)
    integer, parameter :: responses = 2, change_bar = 3  ! in scratch, after the last two amplitude_bar
    type(mode_clock) :: clock
    type(sample) :: taken
    real(dp) :: seed(lanes, 2), weights(lanes, 2), end_seed(lanes, 2)
    integer :: i, j, side, at, count

    count = problem%options%modes
    clock = clock_for(problem%options%dt, work%coriolis)
    call end_modes_adjoint(clock, count, work%drive(problem%steps), work%scratch(:, :, :, responses), &
                           work%scratch(:, :, :, change_bar))
    j = size(problem%sample_step)
    do i = problem%steps, 1, -1
      work%scratch(:, :, :, iand(i, 1)) = 0.0_dp
      work%drive_bar(i) = step_drive(0.0_dp, 0.0_dp, 0.0_dp)
      work%inputs_bar(i)%field(:, current_x:current_x + 1) = 0.0_dp
      work%inputs_bar(i)%field(:, water_depth) = 0.0_dp
      do while (j >= 1)
        if (problem%sample_step(j) + 1 < i) exit
        call gather_complex(values, j, work%site, seed)
        if (present(weight)) call gather_complex(weight, j, work%site, weights)
        call take_sample(problem, work, j, taken)
        if (present(weight)) then
          seed = taken%current - seed
          cost = cost + 0.5_dp * (weights(:, 1) * seed(:, 1)**2 + weights(:, 2) * seed(:, 2)**2)
          seed = weights * seed
        end if
        do side = 1, taken%ends
          at = i + side - 1
          end_seed(:, 1) = taken%share(:, side) * seed(:, 1)
          end_seed(:, 2) = taken%share(:, side) * seed(:, 2)
          call probe_current_adjoint(taken%point(side), work%drive(at), count, work%amplitude(:, :, :, at), end_seed, &
                                     work%inputs_bar(at), work%drive_bar(at), work%scratch(:, :, :, iand(at, 1)))
        end do
        j = j - 1
      end do
      if (i < problem%steps) then
        call advance_modes_adjoint(clock, count, work%drive(i), work%drive(i + 1), work%decay(:, i + 1), &
                                   work%amplitude(:, :, :, i), work%scratch(:, :, :, iand(i + 1, 1)), &
                                   work%scratch(:, :, :, responses), work%scratch(:, :, :, change_bar), &
                                   work%scratch(:, :, :, iand(i, 1)), work%drive_bar(i), work%drive_bar(i + 1))
      end if
    end do
    call start_modes_adjoint(count, work%drive(1), work%scratch(:, :, :, responses), &
                             work%scratch(:, :, :, change_bar), work%drive_bar(1))
    call close_column_adjoint(problem%options, problem%steps, work%coriolis, work%inputs, work%notes, work%drive, &
                              work%drive_bar, work%inputs_bar)
    call surface_stress_adjoint(problem%options, problem%steps, work%inputs, work%notes, work%inputs_bar)
  end subroutine sweep_backward

  pure subroutine take_sample(problem, work, j, taken)
    type(column_problem), intent(in)  :: problem
    type(site_block),     intent(in)  :: work
    integer,              intent(in)  :: j
    type(sample),         intent(out) :: taken
    real(dp) :: offset(lanes)
    logical :: moves
    integer :: side, at

    call gather(problem%sample_lag, j, work%site, taken%share(:, 2))
    call gather(problem%sample_offset, j, work%site, offset)
    taken%share(:, 1) = 1.0_dp - taken%share(:, 2)
    taken%ends = merge(2, 1, any_nonzero(taken%share(:, 2)) .and. problem%sample_step(j) + 1 < problem%steps)
    moves = any_nonzero(offset)
    taken%current = 0.0_dp
    do side = 1, taken%ends
      at = problem%sample_step(j) + side
      call probe_current(problem%sample_level(j), offset, moves, work%coriolis, work%inputs(at), work%drive(at), &
                         problem%options%modes, work%amplitude(:, :, :, place(work, at)), taken%point(side))
      taken%current(:, 1) = taken%current(:, 1) + taken%share(:, side) * taken%point(side)%current(:, 1)
      taken%current(:, 2) = taken%current(:, 2) + taken%share(:, side) * taken%point(side)%current(:, 2)
    end do
  end subroutine take_sample

  pure logical function any_nonzero(values)
    real(dp), intent(in) :: values(lanes)
    any_nonzero = count(abs(values) > 0.0_dp) > 0
  end function any_nonzero

  !> Where the amplitudes of a step are kept: in its own place, or in turn in one of two.
  pure integer function place(work, step)
    type(site_block), intent(in) :: work
    integer,          intent(in) :: step
    place = merge(iand(step, 1), step, ubound(work%amplitude, 4) == 1)
  end function place
end module sweeps
