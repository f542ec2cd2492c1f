!> Hermitian positive definite systems that are tridiagonal in blocks. The cost is linear in the number of blocks.
module block_cholesky
  use constants, only: dp
  implicit none
  private
  public :: factorise_blocks, solve_blocks

contains

  !> Overwrite the matrix with its Cholesky factor L, whose diagonal is stored as its inverse.
  !> A matrix that is not definite gives NaN.
  pure subroutine factorise_blocks(n, steps, diagonal, below)
    integer,     intent(in)    :: n, steps
    complex(dp), intent(inout) :: diagonal(n, n, steps)  !< only the lower triangles are used
    complex(dp), intent(inout) :: below(n, n, steps)     !< the block under each of those; the last is not used
    real(dp) :: inverse
    integer :: k, i, j

    do k = 1, steps
      do j = 1, n
        inverse = 1.0_dp / sqrt(real(diagonal(j, j, k), dp))
        diagonal(j, j, k) = inverse
        diagonal(j + 1:, j, k) = inverse * diagonal(j + 1:, j, k)
        do i = j + 1, n
          call subtract(n - i + 1, conjg(diagonal(i, j, k)), diagonal(i:, j, k), diagonal(i:, i, k))
        end do
        if (k == steps) cycle
        below(:, j, k) = inverse * below(:, j, k)
        do i = j + 1, n
          call subtract(n, conjg(diagonal(i, j, k)), below(:, j, k), below(:, i, k))
        end do
        do i = 1, n
          call subtract(n - i + 1, conjg(below(i, j, k)), below(i:, j, k), diagonal(i:, i, k + 1))
        end do
      end do
    end do
  end subroutine factorise_blocks

  !> Overwrite x with the solution y of L L* y = x.
  pure subroutine solve_blocks(n, steps, diagonal, below, x)
    integer,     intent(in)    :: n, steps
    complex(dp), intent(in)    :: diagonal(n, n, steps), below(n, n, steps)
    complex(dp), intent(inout) :: x(n, steps)
    complex(dp) :: known
    integer :: k, j

    do k = 1, steps
      do j = 1, n
        known = x(j, k) * real(diagonal(j, j, k), dp)
        x(j, k) = known
        call subtract(n - j, known, diagonal(j + 1:, j, k), x(j + 1:, k))
        if (k < steps) call subtract(n, known, below(:, j, k), x(:, k + 1))
      end do
    end do
    do k = steps, 1, -1
      do j = n, 1, -1
        known = x(j, k) - dot_product(diagonal(j + 1:, j, k), x(j + 1:, k))
        if (k < steps) known = known - dot_product(below(:, j, k), x(:, k + 1))
        x(j, k) = known * real(diagonal(j, j, k), dp)
      end do
    end do
  end subroutine solve_blocks

  pure subroutine subtract(n, factor, x, y)
    integer,     intent(in)    :: n
    complex(dp), intent(in)    :: factor, x(n)
    complex(dp), intent(inout) :: y(n)
    y = y - factor * x
  end subroutine subtract
end module block_cholesky
