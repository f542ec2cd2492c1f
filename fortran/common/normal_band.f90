!> The normal equations of a sparse least-squares problem whose rows are short and local.
module normal_band
  use constants, only: dp
  implicit none
  private
  public :: add_normal_rows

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
end module normal_band
