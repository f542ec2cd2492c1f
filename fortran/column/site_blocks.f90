!> A block of sites side by side in the vector lanes, and the copying between it and the caller's arrays.
module site_blocks
  use constants, only: dp, lanes, status_ok, status_no_memory
  use column_types, only: column_problem, step_inputs, step_drive, step_notes, current_x, wind_x, water_depth, &
                          viscosity, manning, input_count
  implicit none
  private
  public :: site_block, allocate_block, block_count, block_rows, load_block, gather, gather_complex

  !> One thread's work space.
  type :: site_block
    integer :: site(lanes)
    real(dp) :: coriolis(lanes)                        !< [1/s]
    type(step_inputs), allocatable :: inputs(:), inputs_bar(:)
    type(step_drive),  allocatable :: drive(:), drive_bar(:)
    type(step_notes),  allocatable :: notes(:)
    real(dp), allocatable :: decay(:, :)               !< (lane, step)
    real(dp), allocatable :: amplitude(:, :, :, :)     !< (lane, part, mode, 0:), every step or the last two
    real(dp), allocatable :: scratch(:, :, :, :)       !< (lane, part, mode, 0:3)
    real(dp), allocatable :: spline(:, :), spline_bar(:, :)  !< (lane, unknown) coefficients of the corrections
    real(dp), allocatable :: gain(:, :, :)             !< (lane, step, input) d input / d correction
  end type site_block

contains

  pure subroutine allocate_block(problem, with_adjoint, work, status, unknowns)
    type(column_problem), intent(in)  :: problem
    logical,              intent(in)  :: with_adjoint
    type(site_block),     intent(out) :: work
    integer,              intent(out) :: status
    integer, optional,    intent(in)  :: unknowns
    integer :: n, back, modes, splines

    splines = 0
    if (present(unknowns)) splines = unknowns
    n = problem%steps
    back = merge(n, 0, with_adjoint)
    modes = problem%options%modes
    allocate (work%inputs(n), work%drive(n), work%notes(n), work%decay(lanes, n), work%inputs_bar(back), &
              work%drive_bar(back), work%amplitude(lanes, 2, modes, 0:max(back, 1)), &
              work%scratch(lanes, 2, modes, 0:3), work%spline(lanes, splines), work%spline_bar(lanes, splines), &
              work%gain(lanes, back, input_count), stat=status)
    status = merge(status_ok, status_no_memory, status == 0)
  end subroutine allocate_block

  pure integer function block_count(rows)
    integer, intent(in) :: rows
    block_count = (rows + lanes - 1) / lanes
  end function block_count

  !> The rows in block number `which`. Spare lanes of the last block repeat its last row.
  pure function block_rows(which, rows) result(row)
    integer, intent(in) :: which, rows
    integer :: row(lanes), l
    row = [(min((which - 1) * lanes + l, rows), l = 1, lanes)]
  end function block_rows

  pure subroutine load_block(problem, site, work)
    type(column_problem), intent(in)    :: problem
    integer,              intent(in)    :: site(lanes)
    type(site_block),     intent(inout) :: work

    work%site = site
    work%coriolis = problem%coriolis(site)
    call load_vector(problem%current, current_x, site, work%inputs)
    call load_vector(problem%wind, wind_x, site, work%inputs)
    call load_scalar(problem%depth, water_depth, site, work%inputs)
    call load_scalar(problem%viscosity, viscosity, site, work%inputs)
    call load_scalar(problem%manning, manning, site, work%inputs)
  end subroutine load_block

  pure subroutine load_scalar(source, field, site, inputs)
    real(dp),          intent(in)    :: source(:, :)
    integer,           intent(in)    :: field, site(lanes)
    type(step_inputs), intent(inout) :: inputs(:)
    real(dp) :: values(lanes)
    integer :: i

    do i = 1, size(inputs)
      if (i <= size(source, 1)) call gather(source, i, site, values)
      inputs(i)%field(:, field) = values
    end do
  end subroutine load_scalar

  pure subroutine load_vector(source, field, site, inputs)
    complex(dp),       intent(in)    :: source(:, :)
    integer,           intent(in)    :: field, site(lanes)
    type(step_inputs), intent(inout) :: inputs(:)
    real(dp) :: values(lanes, 2)
    integer :: i

    do i = 1, size(inputs)
      if (i <= size(source, 1)) call gather_complex(source, i, site, values)
      inputs(i)%field(:, field:field + 1) = values
    end do
  end subroutine load_vector

  !> source(i, site) into the lanes.
  pure subroutine gather(source, i, site, values)
    real(dp), intent(in)  :: source(:, :)
    integer,  intent(in)  :: i, site(lanes)
    real(dp), intent(out) :: values(lanes)
    integer :: l

    if (size(source, 2) == 1) then
      values = source(i, 1)
    else
      !$omp simd
      do l = 1, lanes
        values(l) = source(i, site(l))
      end do
    end if
  end subroutine gather

  pure subroutine gather_complex(source, i, site, values)
    complex(dp), intent(in)  :: source(:, :)
    integer,     intent(in)  :: i, site(lanes)
    real(dp),    intent(out) :: values(lanes, 2)
    integer :: l

    if (size(source, 2) == 1) then
      values(:, 1) = real(source(i, 1), dp)
      values(:, 2) = aimag(source(i, 1))
    else
      !$omp simd
      do l = 1, lanes
        values(l, 1) = real(source(i, site(l)), dp)
        values(l, 2) = aimag(source(i, site(l)))
      end do
    end if
  end subroutine gather_complex
end module site_blocks
