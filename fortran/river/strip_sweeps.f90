!> The Gauss-Seidel sweeps of Almeida (2012, section 2.3) by strips, as the smoother of the adjoint's multigrid.
!>
!> A strip runs the length of the reach, and its unknowns are solved for together from a narrow band matrix. A sweep
!> visits the odd strips and then the even ones. Strips of one colour share no unknown, and all their residuals are
!> taken before any of them is updated, so the thread count cannot change a result however far an equation reaches.
!> The factors are kept in single precision, which halves what a sweep reads. Residuals are in double precision.
module strip_sweeps
  use, intrinsic :: iso_c_binding, only: sp => c_float
  use constants, only: dp, lanes
  implicit none
  private
  public :: sparse_matrix, strip_set, band_factors, multiply, half_width, factorise_strips, sweep_strips

  !> Compressed rows. Indices count from 0, as in SciPy, so that no table has to be copied.
  type :: sparse_matrix
    integer,  pointer :: first(:) => null()   !< (row + 1) where each row starts in column and value
    integer,  pointer :: column(:) => null()  !< (term)
    real(dp), pointer :: value(:) => null()   !< (term)
  end type sparse_matrix

  !> Indices count from 1.
  type :: strip_set
    integer, pointer :: first(:) => null()    !< (strip + 1) where each strip starts in unknown
    integer, pointer :: unknown(:) => null()  !< (member) strip by strip, from upstream
    integer, pointer :: member(:, :) => null() !< (unknown, colour) its place in unknown, or 0
  end type strip_set

  type :: band_factors
    real(sp), pointer :: lower(:, :) => null()   !< (half width, member) each elimination's multipliers
    real(sp), pointer :: upper(:, :) => null()   !< (2 half width, member) each row over its diagonal
    real(dp), pointer :: gain(:) => null()       !< (member) 1 / that diagonal
    integer,  pointer :: steps(:, :) => null()   !< (3, member) rows to the pivot; vectors in lower, upper
  end type band_factors

contains

  subroutine multiply(matrix, x, threads, y)
    type(sparse_matrix), intent(in)    :: matrix
    real(dp),            intent(in)    :: x(:)
    integer,             intent(in)    :: threads
    real(dp),            intent(inout) :: y(:)
    integer :: i

    !$omp parallel do num_threads(threads)
    do i = 1, size(y)
      y(i) = row_product(matrix, i, x)
    end do
  end subroutine multiply

  !> The furthest that an equation reaches within its strip, in members, rounded up to whole vectors.
  pure integer function half_width(matrix, strips)
    type(sparse_matrix), intent(in) :: matrix
    type(strip_set),     intent(in) :: strips
    integer :: s, m, at, other

    half_width = 1
    do s = 1, size(strips%first) - 1
      do m = strips%first(s), strips%first(s + 1) - 1
        do at = matrix%first(strips%unknown(m)) + 1, matrix%first(strips%unknown(m) + 1)
          other = member_of(strips, s, matrix%column(at) + 1)
          if (other > 0) half_width = max(half_width, abs(other - m))
        end do
      end do
    end do
    half_width = lanes * vectors(half_width)
  end function half_width

  !> The factors of every strip's equations. A singular strip leaves factors that are not finite.
  subroutine factorise_strips(matrix, strips, is_v, dominance, threads, factors)
    type(sparse_matrix), intent(in)    :: matrix
    type(strip_set),     intent(in)    :: strips
    integer,             intent(in)    :: is_v(:)    !< (unknown) 1 for the V of a momentum balance, or else 0
    real(dp),            intent(in)    :: dominance  !< f_DD
    integer,             intent(in)    :: threads
    type(band_factors),  intent(inout) :: factors
    integer :: s

    !$omp parallel do num_threads(threads) schedule(dynamic)
    do s = 1, size(strips%first) - 1
      call eliminate(matrix, strips, s, is_v, dominance, size(factors%lower, 1), factors)
    end do
  end subroutine factorise_strips

  !> Gauss's elimination of one strip, with row exchanges. It holds only the rows that the next pivot can reach, in a
  !> ring. A row moves left as its terms go, so its first is always the next to go.
  subroutine eliminate(matrix, strips, s, is_v, dominance, width, factors)
    type(sparse_matrix), intent(in)    :: matrix
    type(strip_set),     intent(in)    :: strips
    integer,             intent(in)    :: s, is_v(:), width
    real(dp),            intent(in)    :: dominance
    type(band_factors),  intent(inout) :: factors
    real(dp) :: rows(0:2 * width, 0:width), row(0:2 * width), multiplier(width)
    integer :: ring(0:width), k, last, r, j, pivot

    last = strips%first(s + 1) - 1
    do r = 0, width
      ring(r) = r
      call gather(matrix, strips, s, strips%first(s) + r, strips%first(s), is_v, dominance, rows(:, r))
    end do
    do k = strips%first(s), last
      pivot = 0
      do r = 1, width
        if (abs(rows(0, ring(r))) > abs(rows(0, ring(pivot)))) pivot = r
      end do
      j = ring(pivot)
      ring(pivot) = ring(0)
      ring(:width - 1) = ring(1:)
      ring(width) = j
      row = rows(:, j)
      factors%gain(k) = 1.0_dp / row(0)
      do r = 1, width
        multiplier(r) = rows(0, ring(r - 1)) * factors%gain(k)
        do j = 1, 2 * width
          rows(j - 1, ring(r - 1)) = rows(j, ring(r - 1)) - multiplier(r) * row(j)
        end do
        rows(2 * width, ring(r - 1)) = 0.0_dp
      end do
      factors%lower(:, k) = real(multiplier, sp)
      factors%upper(:, k) = real(row(1:) * factors%gain(k), sp)
      factors%steps(:, k) = [pivot, vectors(terms(multiplier)), vectors(terms(row(1:)))]
      call gather(matrix, strips, s, k + width + 1, k + 1, is_v, dominance, rows(:, ring(width)))
    end do
  end subroutine eliminate

  !> Member m's row within strip s, from the column of member `from`; zero beyond the strip's end. The diagonal of a V
  !> gains phi_DD = f_DD sum |A_l| - |A_p| (eq. 2.21) where that is positive, summed over the V outside the strip.
  pure subroutine gather(matrix, strips, s, m, from, is_v, dominance, row)
    type(sparse_matrix), intent(in)  :: matrix
    type(strip_set),     intent(in)  :: strips
    integer,             intent(in)  :: s, m, from, is_v(:)
    real(dp),            intent(in)  :: dominance
    real(dp),            intent(out) :: row(0:)
    real(dp) :: outside
    integer :: i, at, other

    row = 0.0_dp
    if (m >= strips%first(s + 1)) return
    i = strips%unknown(m)
    outside = 0.0_dp
    do at = matrix%first(i) + 1, matrix%first(i + 1)
      other = member_of(strips, s, matrix%column(at) + 1)
      if (other > 0) then
        row(other - from) = row(other - from) + matrix%value(at)
      else if (is_v(matrix%column(at) + 1) == 1) then
        outside = outside + abs(matrix%value(at))
      end if
    end do
    if (is_v(i) == 1) row(m - from) = row(m - from) + max(dominance * outside - abs(row(m - from)), 0.0_dp)
  end subroutine gather

  !> Eqs. 2.22 and 2.24, written as x <- x + (A_p + phi_DD)^-1 residual, where A_p is a whole strip's matrix.
  subroutine sweep_strips(matrix, strips, factors, forcing, threads, change, x)
    type(sparse_matrix), intent(in)    :: matrix
    type(strip_set),     intent(in)    :: strips
    type(band_factors),  intent(in)    :: factors
    real(dp),            intent(in)    :: forcing(:)
    integer,             intent(in)    :: threads
    real(dp),            intent(inout) :: change(:, :)  !< (the longest strip + 2 half width, strip) work space
    real(dp),            intent(inout) :: x(:)
    integer :: colour, s, m, from, to

    !$omp parallel num_threads(threads) private(colour, m, from, to)
    do colour = 1, 2
      !$omp do
      do s = colour, size(strips%first) - 1, 2
        from = strips%first(s)
        to = strips%first(s + 1) - 1
        do m = from, to
          change(m - from + 1, s) = forcing(strips%unknown(m)) - row_product(matrix, strips%unknown(m), x)
        end do
        change(to - from + 2:, s) = 0.0_dp
        call substitute(size(factors%lower, 1), to - from + 1, factors%lower(:, from:to), factors%upper(:, from:to), &
                        factors%gain(from:to), factors%steps(:, from:to), change(:, s))
      end do
      !$omp do
      do s = colour, size(strips%first) - 1, 2
        do m = strips%first(s), strips%first(s + 1) - 1
          x(strips%unknown(m)) = x(strips%unknown(m)) + change(m - strips%first(s) + 1, s)
        end do
      end do
    end do
    !$omp end parallel
  end subroutine sweep_strips

  !> Solves in place with one strip's factors, a whole vector at a time.
  pure subroutine substitute(width, n, lower, upper, gain, steps, x)
    integer,  intent(in)    :: width, n, steps(3, n)
    real(sp), intent(in)    :: lower(lanes, width / lanes, n), upper(lanes, 2 * width / lanes, n)
    real(dp), intent(in)    :: gain(n)
    real(dp), intent(inout) :: x(n + 2 * width)
    real(dp) :: own, part(lanes)
    integer :: k, v, j

    do k = 1, n
      own = x(k + steps(1, k))
      x(k + steps(1, k)) = x(k)
      x(k) = own * gain(k)
      do v = 1, steps(2, k)
        do j = 1, lanes
          x(k + lanes * (v - 1) + j) = x(k + lanes * (v - 1) + j) - real(lower(j, v, k), dp) * own
        end do
      end do
    end do
    do k = n, 1, -1
      part = 0.0_dp
      do v = steps(3, k), 1, -1  ! the newest unknowns last, so that the other terms need not wait for them
        do j = 1, lanes
          part(j) = part(j) + real(upper(j, v, k), dp) * x(k + lanes * (v - 1) + j)
        end do
      end do
      x(k) = x(k) - sum(part(:lanes / 2) + part(lanes / 2 + 1:))
    end do
  end subroutine substitute

  !> The place of the last term that is not zero.
  pure integer function terms(row)
    real(dp), intent(in) :: row(:)

    do terms = size(row), 1, -1
      if (abs(row(terms)) > 0.0_dp) return
    end do
  end function terms

  pure integer function vectors(count)
    integer, intent(in) :: count

    vectors = (count + lanes - 1) / lanes
  end function vectors

  !> An unknown's place among the members, or 0 if it is not in strip s.
  pure integer function member_of(strips, s, unknown)
    type(strip_set), intent(in) :: strips
    integer,         intent(in) :: s, unknown

    member_of = strips%member(unknown, 2 - mod(s, 2))
    if (member_of < strips%first(s) .or. member_of >= strips%first(s + 1)) member_of = 0
  end function member_of

  pure real(dp) function row_product(matrix, i, x)
    type(sparse_matrix), intent(in) :: matrix
    integer,             intent(in) :: i
    real(dp),            intent(in) :: x(:)
    integer :: at

    row_product = 0.0_dp
    do at = matrix%first(i) + 1, matrix%first(i + 1)
      row_product = row_product + matrix%value(at) * x(matrix%column(at) + 1)
    end do
  end function row_product
end module strip_sweeps
