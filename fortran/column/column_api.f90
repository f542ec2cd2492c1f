!> What Python sees of the water-column model. Units and shapes are stated in column_types and column_runs,
!> and checked in subcurrent.kernels.
module column_api
  use, intrinsic :: iso_c_binding, only: c_double, c_double_complex
  implicit none
  public

contains

  !> Stresses and viscosity at every step.
  subroutine closure(options, steps, coriolis, current, wind, depth, viscosity, manning, nodes, basis_rows, &
      table, site_set, threads, wind_stress, bed_stress, mixing, status)
    use column_types, only: column_problem, describe_problem
    use column_runs, only: run_closure
    !f2py threadsafe
    integer,                   intent(in)         :: options(:)
    real(c_double),            intent(in), target :: coriolis(:)
    real(c_double),            intent(in), target :: depth(:, :), viscosity(:, :), manning(:, :)
    complex(c_double_complex), intent(in), target :: current(:, :), wind(:, :)
    real(c_double),            intent(in), target :: nodes(:), basis_rows(:, :, :), table(:, :, :)
    integer,                   intent(in), target :: site_set(:)
    integer,                   intent(in)         :: steps, threads
    complex(c_double_complex), intent(inout)      :: wind_stress(:, :), bed_stress(:, :)
    real(c_double),            intent(inout)      :: mixing(:, :)
    integer,                   intent(out)        :: status
    type(column_problem) :: problem

    call describe_problem(problem, options, steps, coriolis, current, wind, depth, viscosity, manning, nodes, &
                          basis_rows, table, site_set)
    status = 0
    !$omp parallel num_threads(threads) reduction(max:status)
    call run_closure(problem, wind_stress, bed_stress, mixing, status)
    !$omp end parallel
  end subroutine closure

  !> The current at every sample.
  subroutine forward(options, steps, coriolis, current, wind, depth, viscosity, manning, nodes, basis_rows, &
      table, site_set, threads, step, level, lag, offset, currents, status)
    use column_types, only: column_problem, describe_problem
    use column_runs, only: run_forward
    !f2py threadsafe
    integer,                   intent(in)         :: options(:)
    real(c_double),            intent(in), target :: coriolis(:)
    real(c_double),            intent(in), target :: depth(:, :), viscosity(:, :), manning(:, :)
    complex(c_double_complex), intent(in), target :: current(:, :), wind(:, :)
    real(c_double),            intent(in), target :: nodes(:), basis_rows(:, :, :), table(:, :, :)
    integer,                   intent(in), target :: site_set(:)
    integer,                   intent(in)         :: steps, threads
    integer,                   intent(in), target :: step(:)
    real(c_double),            intent(in), target :: level(:), lag(:, :), offset(:, :)
    complex(c_double_complex), intent(inout)      :: currents(:, :)
    integer,                   intent(out)        :: status
    type(column_problem) :: problem

    call describe_problem(problem, options, steps, coriolis, current, wind, depth, viscosity, manning, nodes, &
                          basis_rows, table, site_set, step, level, lag, offset)
    status = 0
    !$omp parallel num_threads(threads) reduction(max:status)
    call run_forward(problem, currents, status)
    !$omp end parallel
  end subroutine forward

  !> Derivatives with respect to the inputs, from those with respect to the samples.
  subroutine adjoint(options, steps, coriolis, current, wind, depth, viscosity, manning, nodes, basis_rows, &
      table, site_set, threads, step, level, lag, offset, currents_bar, inputs_bar, status)
    use column_types, only: column_problem, describe_problem
    use column_runs, only: run_adjoint
    !f2py threadsafe
    integer,                   intent(in)         :: options(:)
    real(c_double),            intent(in), target :: coriolis(:)
    real(c_double),            intent(in), target :: depth(:, :), viscosity(:, :), manning(:, :)
    complex(c_double_complex), intent(in), target :: current(:, :), wind(:, :)
    real(c_double),            intent(in), target :: nodes(:), basis_rows(:, :, :), table(:, :, :)
    integer,                   intent(in), target :: site_set(:)
    integer,                   intent(in)         :: steps, threads
    integer,                   intent(in), target :: step(:)
    real(c_double),            intent(in), target :: level(:), lag(:, :), offset(:, :)
    complex(c_double_complex), intent(in)         :: currents_bar(:, :)
    real(c_double),            intent(inout)      :: inputs_bar(:, :, :)
    integer,                   intent(out)        :: status
    type(column_problem) :: problem

    call describe_problem(problem, options, steps, coriolis, current, wind, depth, viscosity, manning, nodes, &
                          basis_rows, table, site_set, step, level, lag, offset)
    status = 0
    !$omp parallel num_threads(threads) reduction(max:status)
    call run_adjoint(problem, currents_bar, inputs_bar, status)
    !$omp end parallel
  end subroutine adjoint

  !> The reconstruction's cost, and its gradient with respect to the spline coefficients.
  subroutine misfit(options, steps, coriolis, current, wind, depth, viscosity, manning, nodes, basis_rows, &
      table, site_set, threads, step, level, lag, offset, observed, weight, coupling, fields, first, basis, penalty, &
      sites, coefficients, cost, gradient, status)
    use column_types, only: column_problem, describe_problem
    use column_runs, only: run_misfit
    !f2py threadsafe
    integer,                   intent(in)         :: options(:)
    real(c_double),            intent(in), target :: coriolis(:)
    real(c_double),            intent(in), target :: depth(:, :), viscosity(:, :), manning(:, :)
    complex(c_double_complex), intent(in), target :: current(:, :), wind(:, :)
    real(c_double),            intent(in), target :: nodes(:), basis_rows(:, :, :), table(:, :, :)
    integer,                   intent(in), target :: site_set(:)
    integer,                   intent(in)         :: steps, threads
    integer,                   intent(in), target :: step(:)
    real(c_double),            intent(in), target :: level(:), lag(:, :), offset(:, :)
    complex(c_double_complex), intent(in)         :: observed(:, :), weight(:, :)
    integer,                   intent(in)         :: fields(:), first(:, :), sites(:)
    real(c_double),            intent(in)         :: coupling(:, :), basis(:, :, :), penalty(:, :), coefficients(:, :)
    real(c_double),            intent(inout)      :: cost(:), gradient(:, :)
    integer,                   intent(out)        :: status
    type(column_problem) :: problem

    call describe_problem(problem, options, steps, coriolis, current, wind, depth, viscosity, manning, nodes, &
                          basis_rows, table, site_set, step, level, lag, offset)
    status = 0
    !$omp parallel num_threads(threads) reduction(max:status)
    call run_misfit(problem, observed, weight, coupling, fields, first, basis, penalty, sites, coefficients, &
      cost, gradient, status)
    !$omp end parallel
  end subroutine misfit
end module column_api
