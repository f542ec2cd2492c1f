!> Blocks of sites spread over threads. No sum crosses sites, so the thread count cannot change a result.
module column_runs
  use constants, only: dp, lanes, status_ok
  use column_types, only: column_problem, tile, water_depth
  use site_blocks, only: site_block, allocate_block, block_count, block_rows, load_block, gather_complex, gather_real
  use sweeps, only: close_steps, sweep_forward, sweep_backward
  use corrections, only: correct_input, correct_input_adjoint, penalise
  implicit none
  private
  public :: run_closure, run_forward, run_adjoint, run_misfit

  ! Each routine here is called by every thread of a team, and shares the blocks among them.

contains

  subroutine run_closure(problem, wind_stress, bed_stress, viscosity, status)
    type(column_problem), intent(in)    :: problem
    complex(dp),          intent(inout) :: wind_stress(:, :), bed_stress(:, :)  !< (step, site) [Pa]
    real(dp),             intent(inout) :: viscosity(:, :)                      !< (step, site) [m2/s]
    integer,              intent(out)   :: status
    type(site_block), target :: work
    real(dp) :: rho
    integer :: which, i, l

    rho = problem%options%water_density
    call allocate_block(problem, .false., 0, work, status)
    !$omp do schedule(dynamic)
    do which = 1, block_count(size(problem%coriolis))
      if (status /= status_ok) cycle
      call load_block(problem, block_rows(which, size(problem%coriolis)), work)
      do i = 1, problem%steps, tile
        call close_steps(problem, work, i, min(i + tile - 1, problem%steps))
      end do
      do l = 1, lanes
        do i = 1, problem%steps
          wind_stress(i, work%site(l)) = rho * cmplx(work%notes(i)%stress(l, 1), work%notes(i)%stress(l, 2), dp)
          viscosity(i, work%site(l)) = work%notes(i)%viscosity(l)
          bed_stress(i, work%site(l)) = 0.0_dp  ! under a shaped viscosity it follows from the profile
          if (problem%shaped) cycle
          bed_stress(i, work%site(l)) = rho * work%inputs(i)%field(l, water_depth) &
                                        * cmplx(work%drive(i)%bed(l, 1), work%drive(i)%bed(l, 2), dp)
        end do
      end do
    end do
  end subroutine run_closure

  subroutine run_forward(problem, currents, status)
    type(column_problem), intent(in)    :: problem
    complex(dp),          intent(inout) :: currents(:, :)  !< (sample, site) [m/s]
    integer,              intent(out)   :: status
    type(site_block), target :: work
    integer :: which

    call allocate_block(problem, .false., 0, work, status)
    !$omp do schedule(dynamic)
    do which = 1, block_count(size(problem%coriolis))
      if (status /= status_ok) cycle
      call load_block(problem, block_rows(which, size(problem%coriolis)), work)
      call sweep_forward(problem, work, currents)
    end do
  end subroutine run_forward

  subroutine run_adjoint(problem, currents_bar, inputs_bar, status)
    type(column_problem), intent(in)    :: problem
    complex(dp),          intent(in)    :: currents_bar(:, :)   !< (sample, site)
    real(dp),             intent(inout) :: inputs_bar(:, :, :)  !< (input, step, site)
    integer,              intent(out)   :: status
    type(site_block), target :: work
    integer :: which, i, l

    call allocate_block(problem, .true., 0, work, status)
    !$omp do schedule(dynamic)
    do which = 1, block_count(size(problem%coriolis))
      if (status /= status_ok) cycle
      call load_block(problem, block_rows(which, size(problem%coriolis)), work)
      call sweep_forward(problem, work)
      call gather_complex(currents_bar, 1, size(currents_bar, 1), work%site, work%values)
      call sweep_backward(problem, work)
      do i = 1, problem%steps
        do l = 1, lanes
          inputs_bar(:, i, work%site(l)) = work%inputs_bar(i)%field(l, :)
        end do
      end do
    end do
  end subroutine run_adjoint

  !> The cost of each listed site and its gradient: the weighted misfit (eq. 17) plus the penalty on the corrections.
  subroutine run_misfit(problem, observed, weight, coupling, fields, first, basis, penalty, sites, coefficients, &
                        cost, gradient, status)
    type(column_problem), intent(in)    :: problem
    complex(dp),          intent(in)    :: observed(:, :), weight(:, :)  !< (sample, site)
    real(dp),             intent(in)    :: coupling(:, :)                !< (sample, site) w_xy, or one zero
    integer,              intent(in)    :: fields(:)                     !< (control) the inputs to correct
    integer,              intent(in)    :: first(:, :)                   !< (step, control)
    real(dp),             intent(in)    :: basis(:, :, :)                !< (4, step, control)
    real(dp),             intent(in)    :: penalty(:, :)                 !< (2, unknown)
    integer,              intent(in)    :: sites(:)                      !< (row) counted from 0
    real(dp),             intent(in)    :: coefficients(:, :)            !< (unknown, row)
    real(dp),             intent(inout) :: cost(:), gradient(:, :)       !< (row), (unknown, row)
    integer,              intent(out)   :: status
    type(site_block), target :: work
    real(dp) :: total(lanes)
    integer :: which, row(lanes), n, j, l

    n = size(penalty, 2)
    call allocate_block(problem, .true., n, work, status)
    !$omp do schedule(dynamic)
    do which = 1, block_count(size(sites))
      if (status /= status_ok) cycle
      row = block_rows(which, size(sites))
      call load_block(problem, sites(row) + 1, work)
      do l = 1, lanes
        work%spline(l, :) = coefficients(:, row(l))
      end do
      call penalise(n, penalty, work%spline, total, work%spline_bar)
      do j = 1, size(fields)
        call correct_input(fields(j), problem%steps, n, first(:, j), basis(:, :, j), work%spline, work%inputs, &
                           work%gain(:, :, fields(j)))
      end do
      call sweep_forward(problem, work)
      call gather_complex(observed, 1, size(observed, 1), work%site, work%values)
      call gather_complex(weight, 1, size(weight, 1), work%site, work%weight)
      call gather_real(coupling, 1, size(weight, 1), work%site, work%coupling)
      call sweep_backward(problem, work, total)
      do j = size(fields), 1, -1
        call correct_input_adjoint(fields(j), problem%steps, n, first(:, j), basis(:, :, j), &
                                   work%gain(:, :, fields(j)), work%inputs_bar, work%spline_bar)
      end do
      do l = 1, lanes
        cost(row(l)) = total(l)
        gradient(:, row(l)) = work%spline_bar(l, :)
      end do
    end do
  end subroutine run_misfit
end module column_runs
