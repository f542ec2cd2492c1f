!> What Python sees of the shared kernels. Shapes are checked in subcurrent.kernels.
module common_api
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none
  public

contains

  !> 0, 1 or 2 for the widest vectors that this processor runs: baseline, AVX2 or AVX-512.
  subroutine vector_level(level)
    use processor, only: widest_vectors
    integer, intent(out) :: level
    level = widest_vectors()
  end subroutine vector_level

  !> For each listed problem, accept the trial point in the given row and find the next L-BFGS direction.
  subroutine accept_steps(problems, rows, trial, trial_gradient, scale, point, gradient, s, y, curvature, pairs, &
                          direction, slope, threads)
    use quasi_newton, only: remember_step, search_direction
    !f2py threadsafe
    integer,        intent(in)    :: problems(:), rows(:)                !< counted from 0
    real(c_double), intent(in)    :: trial(:, :), trial_gradient(:, :)   !< (unknown, row)
    real(c_double), intent(in)    :: scale(:, :)                         !< (unknown, problem)
    real(c_double), intent(inout) :: point(:, :), gradient(:, :)         !< (unknown, problem)
    real(c_double), intent(inout) :: s(:, :, :), y(:, :, :)              !< (unknown, memory, problem)
    real(c_double), intent(inout) :: curvature(:, :)                     !< (memory, problem)
    integer,        intent(inout) :: pairs(:)                            !< (problem)
    real(c_double), intent(inout) :: direction(:, :), slope(:)           !< (unknown, problem), (problem)
    integer,        intent(in)    :: threads
    integer :: i, p, n, memory

    n = size(s, 1)
    memory = size(s, 2)
    !$omp parallel do num_threads(threads) private(p)
    do i = 1, size(problems)
      p = problems(i) + 1
      call remember_step(n, memory, trial(:, rows(i) + 1), trial_gradient(:, rows(i) + 1), point(:, p), &
                         gradient(:, p), s(:, :, p), y(:, :, p), curvature(:, p), pairs(p))
      call search_direction(n, memory, gradient(:, p), scale(:, p), s(:, :, p), y(:, :, p), curvature(:, p), &
                            pairs(p), direction(:, p), slope(p))
    end do
  end subroutine accept_steps

  !> Add J'J to a bordered band matrix.
  subroutine add_normal(starts, columns, values, band, border)
    use normal_band, only: add_normal_rows
    !f2py threadsafe
    integer,        intent(in)    :: starts(:), columns(:)
    real(c_double), intent(in)    :: values(:)
    real(c_double), intent(inout) :: band(:, :), border(:, :)

    call add_normal_rows(starts, columns, values, band, border)
  end subroutine add_normal

  !> Solve with a band's Cholesky factor, or its transpose, in place. x is (8, groups of right sides, unknowns).
  subroutine sweep_band(factor, x, transposed)
    use normal_band, only: sweep_backward, sweep_forward
    !f2py threadsafe
    real(c_double), intent(in)    :: factor(:, :)
    real(c_double), intent(inout) :: x(:, :, :)
    logical,        intent(in)    :: transposed

    if (transposed) then
      call sweep_backward(size(factor, 1) - 1, size(x, 3), size(x, 2), factor, x)
    else
      call sweep_forward(size(factor, 1) - 1, size(x, 3), size(x, 2), factor, x)
    end if
  end subroutine sweep_band
end module common_api
