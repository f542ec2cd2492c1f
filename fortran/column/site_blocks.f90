!> A block of sites side by side in the vector lanes, and the copying between it and the caller's arrays.
module site_blocks
  use, intrinsic :: iso_c_binding, only: c_f_pointer, c_intptr_t, c_loc, c_ptr
  use, intrinsic :: iso_fortran_env, only: int64
  use constants, only: dp, lanes, status_ok, status_no_memory
  use column_types, only: column_problem, step_inputs, step_drive, step_notes, tile, current_x, wind_x, &
                          water_depth, viscosity, manning, input_count
  implicit none
  private
  public :: site_block, allocate_block, block_count, block_rows, load_block, gather_real, gather_complex, ring

  !> One thread's work space. The arrays lie in one pool, so that every vector starts on a cache line:
  !> `allocate` alone aligns to 16 bytes, which splits each load and store in two.
  type :: site_block
    real(dp) :: coriolis(lanes)  !< [1/s]
    real(dp) :: mixing(lanes, 2), tail_rotation(lanes)  !< of a shaped viscosity: k_b, k_s, and f / mu_tail [1/s]
    real(dp) :: latest(lanes)    !< its size at the last step, or the derivative with respect to that
    integer :: site(lanes)
    integer :: amplitude_mask    !< iand(step, mask) is where a step's amplitudes are kept
    real(dp), allocatable :: pool(:)
    type(step_inputs), pointer, contiguous :: inputs(:) => null(), inputs_bar(:) => null()
    type(step_drive),  pointer, contiguous :: drive(:) => null(), drive_bar(:) => null()
    type(step_notes),  pointer, contiguous :: notes(:) => null()
    real(dp), pointer, contiguous :: decay(:, :) => null()                !< (lane, step)
    real(dp), pointer, contiguous :: amplitude(:, :, :, :) => null()      !< (lane, part, mode, 0:), all steps or a ring
    real(dp), pointer, contiguous :: amplitude_bar(:, :, :, :) => null()  !< (lane, part, mode, 0:tile), a ring
    real(dp), pointer, contiguous :: forcing(:, :, :) => null()           !< (lane, part, mode)
    real(dp), pointer, contiguous :: responses(:, :, :) => null(), change_bar(:, :, :) => null()
    real(dp), pointer, contiguous :: spline(:, :) => null(), spline_bar(:, :) => null()  !< (lane, unknown)
    real(dp), pointer, contiguous :: gain(:, :, :) => null()              !< (lane, step, input) d input / d correction
    real(dp), pointer, contiguous :: values(:, :, :) => null(), weight(:, :, :) => null()  !< (lane, part, sample)
    real(dp), pointer, contiguous :: coupling(:, :) => null()             !< (lane, sample)
    real(dp), pointer, contiguous :: basis(:, :, :) => null(), table(:, :, :) => null()  !< the lanes' own, if shaped
    real(dp), pointer, contiguous :: row(:, :, :) => null()               !< (lane, mode + 3, value or slope)
    real(dp), pointer, contiguous :: steady(:, :, :, :) => null()         !< (lane, part, mode, 0:3): F, F_bar in turn
  end type site_block

contains

  subroutine allocate_block(problem, with_adjoint, unknowns, work, status)
    type(column_problem),     intent(in)  :: problem
    logical,                  intent(in)  :: with_adjoint
    integer,                  intent(in)  :: unknowns  !< spline coefficients of a site
    type(site_block), target, intent(out) :: work
    integer,                  intent(out) :: status
    type(step_inputs) :: an_input
    type(step_drive) :: a_drive
    type(step_notes) :: a_note
    real(dp), pointer, contiguous :: from_one(:, :, :, :)
    integer(int64) :: vectors(20), start(20)
    integer :: n, back, kept, modes, samples, i

    n = problem%steps
    back = merge(n, 0, with_adjoint)
    kept = max(back, tile) + 1
    modes = problem%options%modes
    samples = 0
    if (with_adjoint) samples = size(problem%sample_step)
    work%amplitude_mask = merge(huge(1), tile, with_adjoint)
    vectors(16:) = [samples, (modes + 3) * size(problem%basis, 2), 4 * modes, 2 * (modes + 3), 8 * modes]
    vectors(:15) = int([n, back, n, back, n, n, kept, tile + 1, 1, 1, 1, 2 * unknowns, back, samples, samples], &
                       int64) &
              * [[storage_size(an_input), storage_size(an_input), storage_size(a_drive), storage_size(a_drive), &
                  storage_size(a_note)] / (lanes * storage_size(1.0_dp)), 1, (2 * modes, i = 1, 5), 1, input_count, &
                 2, 2]
    allocate (work%pool(lanes * (sum(vectors) + 2)), stat=status)
    if (status /= 0) then
      status = status_no_memory
      return
    end if
    status = status_ok

    start(1) = 1 + modulo(-transfer(c_loc(work%pool), 0_c_intptr_t) / 8, int(lanes, c_intptr_t))
    do i = 2, size(start)
      start(i) = start(i - 1) + lanes * vectors(i - 1)
    end do
    call c_f_pointer(part(1), work%inputs, [n])
    call c_f_pointer(part(2), work%inputs_bar, [back])
    call c_f_pointer(part(3), work%drive, [n])
    call c_f_pointer(part(4), work%drive_bar, [back])
    call c_f_pointer(part(5), work%notes, [n])
    call c_f_pointer(part(6), work%decay, [lanes, n])
    call c_f_pointer(part(7), from_one, [lanes, 2, modes, kept])
    work%amplitude(1:, 1:, 1:, 0:) => from_one
    call c_f_pointer(part(8), from_one, [lanes, 2, modes, tile + 1])
    work%amplitude_bar(1:, 1:, 1:, 0:) => from_one
    call c_f_pointer(part(9), work%forcing, [lanes, 2, modes])
    call c_f_pointer(part(10), work%responses, [lanes, 2, modes])
    call c_f_pointer(part(11), work%change_bar, [lanes, 2, modes])
    call c_f_pointer(part(12), from_one, [lanes, unknowns, 2, 1])
    work%spline => from_one(:, :, 1, 1)
    work%spline_bar => from_one(:, :, 2, 1)
    call c_f_pointer(part(13), work%gain, [lanes, back, input_count])
    call c_f_pointer(part(14), work%values, [lanes, 2, samples])
    call c_f_pointer(part(15), work%weight, [lanes, 2, samples])
    call c_f_pointer(part(16), work%coupling, [lanes, samples])
    call c_f_pointer(part(17), work%basis, [lanes, modes + 3, size(problem%basis, 2)])
    call c_f_pointer(part(18), work%table, [lanes, 4, modes])
    call c_f_pointer(part(19), work%row, [lanes, modes + 3, 2])
    call c_f_pointer(part(20), from_one, [lanes, 2, modes, 4])
    work%steady(1:, 1:, 1:, 0:) => from_one

  contains

    type(c_ptr) function part(which)
      integer, intent(in) :: which
      part = c_loc(work%pool(start(which)))
    end function part
  end subroutine allocate_block

  !> A step's place in an array that holds one tile and the step after it.
  pure integer function ring(step)
    integer, intent(in) :: step
    ring = iand(step, tile)
  end function ring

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
    integer, parameter :: run = 128  ! long enough for the processor to fetch ahead along each site's row
    real(dp) :: current(lanes, 2, run), wind(lanes, 2, run)
    real(dp) :: depth(lanes, run), mixing(lanes, run), roughness(lanes, run)
    integer :: first, n, i

    work%site = site
    work%coriolis = problem%coriolis(site)
    do i = 1, merge(lanes, 0, problem%shaped)
      n = problem%site_set(site(i)) + 1
      work%basis(i, :, :) = problem%basis(:, :, n)
      work%table(i, :, :) = problem%table(:, :problem%options%modes, n)
      work%mixing(i, :) = problem%table(1:2, problem%options%modes + 1, n)
      work%tail_rotation(i) = work%coriolis(i) / problem%table(3, problem%options%modes + 1, n)
    end do
    work%latest = -1.0_dp
    do first = 1, problem%steps, run
      n = min(run, problem%steps - first + 1)
      call gather_complex(problem%current, first, n, site, current)
      ! An input that is constant in time is gathered once.
      if (first <= size(problem%wind, 1)) call gather_complex(problem%wind, first, n, site, wind)
      if (first <= size(problem%depth, 1)) call gather_real(problem%depth, first, n, site, depth)
      if (first <= size(problem%viscosity, 1)) call gather_real(problem%viscosity, first, n, site, mixing)
      if (first <= size(problem%manning, 1)) call gather_real(problem%manning, first, n, site, roughness)
      do i = 1, n
        work%inputs(first + i - 1)%field(:, current_x:current_x + 1) = current(:, :, i)
        work%inputs(first + i - 1)%field(:, wind_x:wind_x + 1) = wind(:, :, i)
        work%inputs(first + i - 1)%field(:, water_depth) = depth(:, i)
        work%inputs(first + i - 1)%field(:, viscosity) = mixing(:, i)
        work%inputs(first + i - 1)%field(:, manning) = roughness(:, i)
      end do
    end do
  end subroutine load_block

  !> n rows of source(row, site) into the lanes. An axis of length 1 stands for all.
  pure subroutine gather_real(source, first, n, site, values)
    real(dp), intent(in)  :: source(:, :)
    integer,  intent(in)  :: first, n, site(lanes)
    real(dp), intent(out) :: values(lanes, n)
    integer :: i, l, column, stride

    stride = merge(0, 1, size(source, 1) == 1)
    do l = 1, lanes
      column = min(site(l), size(source, 2))
      do i = 1, n
        values(l, i) = source(1 + stride * (first + i - 2), column)
      end do
    end do
  end subroutine gather_real

  pure subroutine gather_complex(source, first, n, site, values)
    complex(dp), intent(in)  :: source(:, :)
    integer,     intent(in)  :: first, n, site(lanes)
    real(dp),    intent(out) :: values(lanes, 2, n)
    integer :: i, l, column, stride

    stride = merge(0, 1, size(source, 1) == 1)
    do l = 1, lanes
      column = min(site(l), size(source, 2))
      do i = 1, n
        values(l, 1, i) = real(source(1 + stride * (first + i - 2), column), dp)
        values(l, 2, i) = aimag(source(1 + stride * (first + i - 2), column))
      end do
    end do
  end subroutine gather_complex
end module site_blocks
