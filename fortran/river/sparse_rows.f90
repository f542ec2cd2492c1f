!> One row of a sparse matrix, to which terms are added in any order.
module sparse_rows
  use constants, only: dp
  implicit none
  private
  public :: sparse_row, add_term

  !> Chosen to exceed the 17 discharges, 6 depths and 6 roughnesses that one momentum equation can hold.
  integer, parameter, public :: row_width = 32

  type :: sparse_row
    integer :: length = 0
    integer :: refused = 0            !< terms that found no room, in this row or an earlier one
    integer :: column(row_width)
    real(dp) :: value(row_width)
    integer, allocatable :: place(:)  !< (column) where it was last stored, in this row or an earlier one
  end type sparse_row

contains

  !> A full row stays as it is, and counts the term as refused.
  pure subroutine add_term(row, column, value)
    type(sparse_row), intent(inout) :: row
    integer,          intent(in)    :: column
    real(dp),         intent(in)    :: value
    integer :: at

    at = row%place(column)
    if (at <= row%length) then
      if (row%column(at) == column) then
        row%value(at) = row%value(at) + value
        return
      end if
    end if
    if (row%length == row_width) then
      row%refused = row%refused + 1
      return
    end if
    row%length = row%length + 1
    row%place(column) = row%length
    row%column(row%length) = column
    row%value(row%length) = value
  end subroutine add_term
end module sparse_rows
