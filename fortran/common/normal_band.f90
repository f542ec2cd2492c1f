!> The normal equations of a sparse least-squares problem whose rows are short and local.
module normal_band
  use constants, only: dp
  implicit none
  private
  public :: add_normal_rows, sweep_forward, sweep_backward

  integer, parameter :: lanes = 8  !< right sides that are swept together; they fill the widest vector
  integer, parameter :: panel = 4  !< columns of the factor that are applied together

contains

  !> Add J'J to a matrix that is banded but for its last few columns. Rows are added in order, on one thread.
  pure subroutine add_normal_rows(starts, columns, values, band, border)
    integer,  intent(in)    :: starts(:), columns(:)  !< compressed rows from 0, with ascending columns
    real(dp), intent(in)    :: values(:)
    real(dp), intent(inout) :: band(0:, 0:)           !< (i - j, j): the lower triangle, as LAPACK stores it
    real(dp), intent(inout) :: border(0:, 0:)         !< (i, j - size(band, 2)), for i <= j
    integer :: row, a, b, last, last_banded, n

    n = size(band, 2)
    do row = 1, size(starts) - 1
      last = starts(row + 1)
      last_banded = starts(row) + count(columns(starts(row) + 1:last) < n)
      do a = starts(row) + 1, last
        do b = a, last_banded
          band(columns(b) - columns(a), columns(a)) = band(columns(b) - columns(a), columns(a)) + values(a) * values(b)
        end do
        do b = max(a, last_banded + 1), last
          border(columns(a), columns(b) - n) = border(columns(a), columns(b) - n) + values(a) * values(b)
        end do
      end do
    end do
  end subroutine add_normal_rows

  !> Solve L y = x in place for many right sides, reading the factor once. LAPACK would read it for each.
  pure subroutine sweep_forward(width, n, groups, factor, x)
    integer,  intent(in)    :: width, n, groups
    real(dp), intent(in)    :: factor(0:width, n)  !< (i - j, j)
    real(dp), intent(inout) :: x(lanes, groups, n)
    real(dp) :: known(lanes, 0:panel - 1)
    integer :: first, last, shared, g, i, j

    do first = 1, n, panel
      last = min(first + panel - 1, n)
      shared = max(last, min(first + width, n))  ! the last row that all the panel's columns reach
      do g = 1, groups
        do j = first, last
          x(:, g, j) = x(:, g, j) / factor(0, j)
          known(:, j - first) = x(:, g, j)
          do i = j + 1, min(last, j + width)
            x(:, g, i) = x(:, g, i) - factor(i - j, j) * known(:, j - first)
          end do
          do i = shared + 1, min(n, j + width)
            x(:, g, i) = x(:, g, i) - factor(i - j, j) * known(:, j - first)
          end do
        end do
        do i = last + 1, shared
          !$omp simd
          do j = 1, lanes
            x(j, g, i) = x(j, g, i) - factor(i - first, first) * known(j, 0) &
                         - factor(i - first - 1, first + 1) * known(j, 1) &
                         - factor(i - first - 2, first + 2) * known(j, 2) &
                         - factor(i - first - 3, first + 3) * known(j, 3)
          end do
        end do
      end do
    end do
  end subroutine sweep_forward

  !> The same for the transpose of L.
  pure subroutine sweep_backward(width, n, groups, factor, x)
    integer,  intent(in)    :: width, n, groups
    real(dp), intent(in)    :: factor(0:width, n)
    real(dp), intent(inout) :: x(lanes, groups, n)
    real(dp) :: sums(lanes, 0:panel - 1), own(lanes)
    integer :: first, last, shared, g, i, j

    do first = n - modulo(n - 1, panel), 1, -panel
      last = min(first + panel - 1, n)
      shared = max(last, min(first + width, n))
      do g = 1, groups
        sums = 0
        do i = last + 1, shared
          !$omp simd
          do j = 1, lanes
            sums(j, 0) = sums(j, 0) + factor(i - first, first) * x(j, g, i)
            sums(j, 1) = sums(j, 1) + factor(i - first - 1, first + 1) * x(j, g, i)
            sums(j, 2) = sums(j, 2) + factor(i - first - 2, first + 2) * x(j, g, i)
            sums(j, 3) = sums(j, 3) + factor(i - first - 3, first + 3) * x(j, g, i)
          end do
        end do
        do j = last, first, -1
          own = x(:, g, j) - sums(:, j - first)
          do i = j + 1, min(last, j + width)
            own = own - factor(i - j, j) * x(:, g, i)
          end do
          do i = shared + 1, min(n, j + width)
            own = own - factor(i - j, j) * x(:, g, i)
          end do
          x(:, g, j) = own / factor(0, j)
        end do
      end do
    end do
  end subroutine sweep_backward
end module normal_band
