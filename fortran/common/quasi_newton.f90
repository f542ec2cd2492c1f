!> The vector algebra of limited-memory BFGS for one problem. The search itself is steered from Python.
module quasi_newton
  use constants, only: dp, lanes
  implicit none
  private
  public :: remember_step, search_direction

contains

  !> An inner product in a fixed order of summation that still vectorises.
  pure real(dp) function inner(n, a, b)
    integer,  intent(in) :: n
    real(dp), intent(in) :: a(n), b(n)
    real(dp) :: partial(lanes)
    integer :: i, whole

    whole = n - mod(n, lanes)
    partial = 0.0_dp
    do i = 1, whole, lanes
      partial = partial + a(i:i + lanes - 1) * b(i:i + lanes - 1)
    end do
    inner = sum(partial) + sum(a(whole + 1:) * b(whole + 1:))
  end function inner

  !> Move to a new point, and keep the pair s = x' - x, y = g' - g if its curvature s.y is positive.
  !> Pair number p lives in column mod(p - 1, memory) + 1.
  pure subroutine remember_step(n, memory, new_point, new_gradient, point, gradient, s, y, curvature, pairs)
    integer,  intent(in)    :: n, memory
    real(dp), intent(in)    :: new_point(n), new_gradient(n)
    real(dp), intent(inout) :: point(n), gradient(n)
    real(dp), intent(inout) :: s(n, memory), y(n, memory), curvature(memory)
    integer,  intent(inout) :: pairs  !< kept since the start
    real(dp) :: sy
    integer :: column

    point = new_point - point
    gradient = new_gradient - gradient
    sy = inner(n, point, gradient)
    if (sy > 0.0_dp) then
      column = mod(pairs, memory) + 1
      s(:, column) = point
      y(:, column) = gradient
      curvature(column) = sy
      pairs = pairs + 1
    end if
    point = new_point
    gradient = new_gradient
  end subroutine remember_step

  !> d = -H g by the two-loop recursion, from the first guess H0 = c diag(scale), where c fits the newest pair.
  pure subroutine search_direction(n, memory, gradient, scale, s, y, curvature, pairs, direction, slope)
    integer,  intent(in)  :: n, memory, pairs
    real(dp), intent(in)  :: gradient(n), scale(n)
    real(dp), intent(in)  :: s(n, memory), y(n, memory), curvature(memory)
    real(dp), intent(out) :: direction(n)
    real(dp), intent(out) :: slope  !< g.d
    real(dp) :: share(memory), stretch
    integer :: pair, oldest, column

    stretch = 1.0_dp
    if (pairs > 0) then
      column = mod(pairs - 1, memory) + 1
      direction = scale * y(:, column)
      stretch = curvature(column) / inner(n, direction, y(:, column))
    end if

    oldest = max(1, pairs - memory + 1)
    direction = -gradient
    do pair = pairs, oldest, -1
      column = mod(pair - 1, memory) + 1
      share(column) = inner(n, s(:, column), direction) / curvature(column)
      direction = direction - share(column) * y(:, column)
    end do
    direction = stretch * scale * direction
    do pair = oldest, pairs
      column = mod(pair - 1, memory) + 1
      direction = direction + (share(column) - inner(n, y(:, column), direction) / curvature(column)) * s(:, column)
    end do
    slope = inner(n, gradient, direction)
  end subroutine search_direction
end module quasi_newton
