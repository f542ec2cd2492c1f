!> Moves fields between the caller's arrays and the components of the surf model's types.
module surf_storage
  use constants, only: dp, status_no_memory
  implicit none
  private
  public :: load, exchange

  !> Allocate a field and fill it. A failure sets `status`, and success leaves it alone.
  interface load
    module procedure load_line, load_table
  end interface load

  !> Load a field from snapshot 0 of its history, or store it as a later snapshot.
  interface exchange
    module procedure exchange_line, exchange_table
  end interface exchange

contains

  pure subroutine load_line(field, values, status)
    real(dp), allocatable, intent(out)   :: field(:)
    real(dp),              intent(in)    :: values(:)
    integer,               intent(inout) :: status
    integer :: failed

    allocate (field(size(values)), source=values, stat=failed)
    if (failed /= 0) status = status_no_memory
  end subroutine load_line

  pure subroutine exchange_line(field, history, shot, status)
    real(dp), allocatable, intent(inout) :: field(:)
    real(dp),              intent(inout) :: history(:, 0:)
    integer,               intent(in)    :: shot
    integer,               intent(inout) :: status

    if (shot == 0) then
      call load(field, history(:, 0), status)
    else
      history(:, shot) = field
    end if
  end subroutine exchange_line

  pure subroutine load_table(field, values, status)
    real(dp), allocatable, intent(out)   :: field(:, :)
    real(dp),              intent(in)    :: values(:, :)
    integer,               intent(inout) :: status
    integer :: failed

    allocate (field(size(values, 1), size(values, 2)), source=values, stat=failed)
    if (failed /= 0) status = status_no_memory
  end subroutine load_table

  pure subroutine exchange_table(field, history, shot, status)
    real(dp), allocatable, intent(inout) :: field(:, :)
    real(dp),              intent(inout) :: history(:, :, 0:)
    integer,               intent(in)    :: shot
    integer,               intent(inout) :: status

    if (shot == 0) then
      call load(field, history(:, :, 0), status)
    else
      history(:, :, shot) = field
    end if
  end subroutine exchange_table
end module surf_storage
