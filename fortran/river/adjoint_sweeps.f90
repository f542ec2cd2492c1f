!> Gauss-Seidel sweeps for the adjoint of the steady flow (Almeida 2012, section 2.3).
!>
!> The unknowns are numbered cell by cell: alpha, then V on the faces that the cell owns. Row i is the equation for
!> unknown i. The cells form blocks whose equations reach no further than the next block. A sweep visits the odd blocks
!> and then the even ones, so no thread reads what another is writing, and the thread count cannot change a result.
module adjoint_sweeps
  use constants, only: dp
  implicit none
  private
  public :: adjoint_system, relaxation, run_sweeps

  !> The caller's tables. Indices count from 1.
  type :: adjoint_system
    integer,  pointer :: first(:) => null()   !< (unknown + 1) where each row starts in column and value
    integer,  pointer :: column(:) => null()  !< (term)
    real(dp), pointer :: value(:) => null()   !< (term)
    integer,  pointer :: cells(:) => null()   !< (cell + 1) each cell's alpha, which its V follow
    integer,  pointer :: faces(:, :) => null() !< (4, cell) the V that eq. 2.27 substitutes, or 0
  end type adjoint_system

contains

  !> What multiplies each residual in a sweep.
  pure subroutine relaxation(system, scale, dominance, gain, coupling)
    type(adjoint_system), intent(in)    :: system
    real(dp),             intent(in)    :: scale(:)        !< (unknown) typical sizes, to compare coefficients by
    real(dp),             intent(in)    :: dominance       !< f_DD
    real(dp),             intent(inout) :: gain(:)         !< (unknown) 1 / (A_p + phi_DD), for alpha with eq. 2.27
    real(dp),             intent(inout) :: coupling(:, :)  !< (4, cell) how much of each V's equation alpha's takes up
    integer :: i, c

    do i = 1, size(gain)
      gain(i) = dominant_diagonal(system, scale, dominance, i)
    end do
    do c = 1, size(coupling, 2)
      call couple(system, c, gain, coupling(:, c))
    end do
    gain = 1.0_dp / gain
  end subroutine relaxation

  !> A_p + phi_DD, with phi_DD = f_DD (sum |A_l| + sum |B_l|) - |A_p| (eq. 2.21) where that is positive.
  pure real(dp) function dominant_diagonal(system, scale, dominance, i)
    type(adjoint_system), intent(in) :: system
    real(dp),             intent(in) :: scale(:), dominance
    integer,              intent(in) :: i
    real(dp) :: own, others
    integer :: at

    own = coefficient(system, i, i)
    others = 0.0_dp
    do at = system%first(i), system%first(i + 1) - 1
      if (system%column(at) /= i) others = others + abs(system%value(at)) * scale(system%column(at))
    end do
    dominant_diagonal = own + max(dominance * others / scale(i) - abs(own), 0.0_dp)
  end function dominant_diagonal

  !> Eq. 2.27: in alpha's equation, each V around the cell is replaced by its update (2.24). The divergence of V then
  !> becomes a Laplacian of alpha, which has a diagonal however slow the water is.
  pure subroutine couple(system, c, diagonal, coupling)
    type(adjoint_system), intent(in)    :: system
    integer,              intent(in)    :: c
    real(dp),             intent(inout) :: diagonal(:)
    real(dp),             intent(out)   :: coupling(:)
    integer :: side, alpha, v

    alpha = system%cells(c)
    coupling = 0.0_dp
    do side = 1, 4
      v = system%faces(side, c)
      if (v == 0) cycle
      coupling(side) = coefficient(system, alpha, v) / diagonal(v)
      diagonal(alpha) = diagonal(alpha) - coupling(side) * coefficient(system, v, alpha)
    end do
  end subroutine couple

  !> Eqs. 2.22 and 2.24, written as x <- x + residual / (A_p + phi_DD), for the variables of each cell in turn.
  subroutine run_sweeps(system, blocks, gain, coupling, forcing, sweeps, threads, x)
    type(adjoint_system), intent(in)    :: system
    integer,              intent(in)    :: blocks(:)  !< (block + 1) each block's first cell
    real(dp),             intent(in)    :: gain(:), coupling(:, :)
    real(dp),             intent(in)    :: forcing(size(gain))
    integer,              intent(in)    :: sweeps, threads
    real(dp),             intent(inout) :: x(size(gain))
    real(dp) :: left
    integer :: sweep, colour, b, c, i, side

    !$omp parallel num_threads(threads) private(sweep, colour, c, i, side, left)
    do sweep = 1, sweeps
      do colour = 1, 2
        !$omp do
        do b = colour, size(blocks) - 1, 2
          do c = blocks(b), blocks(b + 1) - 1
            i = system%cells(c)
            left = residual(system, forcing, x, i)
            do side = 1, 4
              if (system%faces(side, c) == 0) cycle
              left = left - coupling(side, c) * residual(system, forcing, x, system%faces(side, c))
            end do
            x(i) = x(i) + gain(i) * left
            do i = system%cells(c) + 1, system%cells(c + 1) - 1
              x(i) = x(i) + gain(i) * residual(system, forcing, x, i)
            end do
          end do
        end do
      end do
    end do
    !$omp end parallel
  end subroutine run_sweeps

  !> The forcing less the row's terms.
  pure real(dp) function residual(system, forcing, x, i)
    type(adjoint_system), intent(in) :: system
    real(dp),             intent(in) :: forcing(size(system%first) - 1), x(size(system%first) - 1)
    integer,              intent(in) :: i
    integer :: at

    residual = forcing(i)
    do at = system%first(i), system%first(i + 1) - 1
      residual = residual - system%value(at) * x(system%column(at))
    end do
  end function residual

  pure real(dp) function coefficient(system, i, j)
    type(adjoint_system), intent(in) :: system
    integer,              intent(in) :: i, j

    associate (from => system%first(i), to => system%first(i + 1) - 1)
      coefficient = sum(system%value(from:to), mask=system%column(from:to) == j)
    end associate
  end function coefficient
end module adjoint_sweeps
