!> A block of sites side by side in the vector lanes, and the copying between it and the caller's arrays.
module site_blocks
  use, intrinsic :: iso_c_binding, only: c_f_pointer, c_intptr_t, c_loc, c_null_ptr, c_ptr
  use, intrinsic :: iso_fortran_env, only: int64
  use constants, only: dp, lanes, status_ok, status_no_memory
  use column_types, only: column_problem, step_inputs, step_drive, step_notes, tile, current_x, wind_x, &
                          water_depth, viscosity, manning, input_count, shaped_drive, shaped_notes, shape_factors, &
                          table_columns, tails, bed_mixing_column, wind_mixing_column, tail_mu_column
  implicit none
  private
  public :: site_block, allocate_block, block_count, block_rows, load_block, gather_real, gather_complex, ring

  !> One thread's work space. The arrays lie in one pool, so that every vector starts on a cache line:
  !> `allocate` alone aligns to 16 bytes, which splits each load and store in two.
  type :: site_block
    integer :: site(lanes)
    real(dp) :: coriolis(lanes)  !< [1/s]
    integer :: amplitude_mask    !< iand(step, mask) is where a step's amplitudes are kept
    real(dp), allocatable :: pool(:)
    type(step_inputs), pointer, contiguous :: inputs(:) => null(), inputs_bar(:) => null()  !< (step)
    type(step_notes),  pointer, contiguous :: notes(:) => null()                            !< (step)
    real(dp), pointer, contiguous :: amplitude(:, :, :, :) => null()      !< (lane, part, mode, step or ring) [m/s]
    real(dp), pointer, contiguous :: amplitude_bar(:, :, :, :) => null()  !< (lane, part, mode, ring)

    ! The published closure
    type(step_drive), pointer, contiguous :: drive(:) => null(), drive_bar(:) => null()  !< (step)
    real(dp), pointer, contiguous :: decay(:, :) => null()          !< (lane, step) q [1]
    real(dp), pointer, contiguous :: forcing(:, :, :) => null()     !< (lane, part, mode) F [m/s]
    real(dp), pointer, contiguous :: responses(:, :, :) => null()   !< (lane, part, mode) c_k(r) [s]
    real(dp), pointer, contiguous :: change_bar(:, :, :) => null()  !< (lane, part, mode) of F - F_old

    ! A shaped viscosity
    type(shape_factors) :: factors
    real(dp) :: latest(lanes), latest_bar(lanes)  !< N at the last step [m2/s]
    type(shaped_drive), pointer, contiguous :: shaped(:) => null(), shaped_bar(:) => null()  !< (step)
    type(shaped_notes), pointer, contiguous :: sizes(:) => null()                            !< (step)
    real(dp), pointer, contiguous :: basis(:, :, :) => null()          !< (lane, mode or tail, node) [1]
    real(dp), pointer, contiguous :: table(:, :, :) => null()          !< (lane, column, mode) [1]
    real(dp), pointer, contiguous :: row(:, :) => null()               !< (lane, mode or tail) basis at a probe [1]
    real(dp), pointer, contiguous :: row_slope(:, :) => null()         !< (lane, mode or tail) d row / dh [1/m]
    real(dp), pointer, contiguous :: steady(:, :, :, :) => null()      !< (lane, part, mode, step's parity) F [m/s]
    real(dp), pointer, contiguous :: steady_bar(:, :, :, :) => null()

    ! The cost
    real(dp), pointer, contiguous :: spline(:, :) => null(), spline_bar(:, :) => null()  !< (lane, unknown)
    real(dp), pointer, contiguous :: gain(:, :, :) => null()    !< (lane, step, input) d input / d correction
    real(dp), pointer, contiguous :: values(:, :, :) => null()  !< (lane, part, sample) observed [m/s], or the seed
    real(dp), pointer, contiguous :: weight(:, :, :) => null()  !< (lane, part, sample) [s2/m2]
    real(dp), pointer, contiguous :: coupling(:, :) => null()   !< (lane, sample) [s2/m2]
  end type site_block

contains

  subroutine allocate_block(problem, with_adjoint, unknowns, work, status)
    type(column_problem),     intent(in)  :: problem
    logical,                  intent(in)  :: with_adjoint
    integer,                  intent(in)  :: unknowns  !< spline coefficients of a site
    type(site_block), target, intent(out) :: work
    integer,                  intent(out) :: status
    integer, parameter :: real_bits = storage_size(1.0_dp), real_bytes = real_bits / 8
    integer(int64) :: used  ! reals of the pool

    work%amplitude_mask = merge(huge(1), tile, with_adjoint)
    ! The arrays are laid out twice: to measure the pool, and then in it, from its first whole vector.
    used = 0
    call lay_out()
    allocate (work%pool(used + 2 * lanes), stat=status)
    if (status /= 0) then
      status = status_no_memory
      return
    end if
    status = status_ok
    used = modulo(-transfer(c_loc(work%pool), 0_c_intptr_t) / real_bytes, int(lanes, c_intptr_t))
    call lay_out()

  contains

    subroutine lay_out()
      integer :: n, back, modes, samples, published, shaped

      n = problem%steps
      back = merge(n, 0, with_adjoint)
      shaped = merge(n, 0, problem%shaped)
      published = n - shaped
      modes = problem%options%modes
      samples = 0
      if (with_adjoint) samples = size(problem%sample_step)

      call c_f_pointer(take(storage_size(work%inputs), [n]), work%inputs, [n])
      call c_f_pointer(take(storage_size(work%inputs), [back]), work%inputs_bar, [back])
      call c_f_pointer(take(storage_size(work%notes), [n]), work%notes, [n])
      call place_amplitudes(work%amplitude, max(back, tile))
      call place_amplitudes(work%amplitude_bar, tile)

      call c_f_pointer(take(storage_size(work%drive), [published]), work%drive, [published])
      call c_f_pointer(take(storage_size(work%drive), [min(back, published)]), work%drive_bar, [min(back, published)])
      call place_list(work%decay, published)
      call place_table(work%forcing, 2, modes)
      call place_table(work%responses, 2, modes)
      call place_table(work%change_bar, 2, modes)

      call c_f_pointer(take(storage_size(work%shaped), [shaped]), work%shaped, [shaped])
      call c_f_pointer(take(storage_size(work%shaped), [min(back, shaped)]), work%shaped_bar, [min(back, shaped)])
      call c_f_pointer(take(storage_size(work%sizes), [shaped]), work%sizes, [shaped])
      call place_table(work%basis, modes + tails, size(problem%basis, 2))
      call place_table(work%table, table_columns, modes)
      call place_list(work%row, modes + tails)
      call place_list(work%row_slope, modes + tails)
      call place_amplitudes(work%steady, 1)
      call place_amplitudes(work%steady_bar, 1)

      call place_list(work%spline, unknowns)
      call place_list(work%spline_bar, unknowns)
      call place_table(work%gain, back, input_count)
      call place_table(work%values, 2, samples)
      call place_table(work%weight, 2, samples)
      call place_list(work%coupling, samples)
    end subroutine lay_out

    !> The next free place in the pool, for an array of these extents whose elements have this many bits.
    type(c_ptr) function take(bits, extents)
      integer, intent(in) :: bits, extents(:)
      take = c_null_ptr
      if (allocated(work%pool)) take = c_loc(work%pool(used + 1))
      used = used + bits / real_bits * product(int(extents, int64))
    end function take

    subroutine place_list(array, length)
      real(dp), pointer, contiguous, intent(out) :: array(:, :)
      integer,                       intent(in)  :: length
      call c_f_pointer(take(real_bits, [lanes, length]), array, [lanes, length])
    end subroutine place_list

    subroutine place_table(array, rows, columns)
      real(dp), pointer, contiguous, intent(out) :: array(:, :, :)
      integer,                       intent(in)  :: rows, columns
      call c_f_pointer(take(real_bits, [lanes, rows, columns]), array, [lanes, rows, columns])
    end subroutine place_table

    !> On (lane, part, mode, 0:last).
    subroutine place_amplitudes(array, last)
      real(dp), pointer, contiguous, intent(out) :: array(:, :, :, :)
      integer,                       intent(in)  :: last
      real(dp), pointer, contiguous :: from_one(:, :, :, :)
      integer :: extents(4)

      extents = [lanes, 2, problem%options%modes, last + 1]
      call c_f_pointer(take(real_bits, extents), from_one, extents)
      array(1:, 1:, 1:, 0:) => from_one
    end subroutine place_amplitudes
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
      work%factors%bed_mixing(i) = problem%table(bed_mixing_column, problem%options%modes + 1, n)
      work%factors%wind_mixing(i) = problem%table(wind_mixing_column, problem%options%modes + 1, n)
      work%factors%tail_rotation(i) = work%coriolis(i) / problem%table(tail_mu_column, problem%options%modes + 1, n)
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
