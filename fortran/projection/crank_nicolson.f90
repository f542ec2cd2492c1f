!> The reference model of Shen and Evans (2002, section 4): eq. 11e stepped forward from rest under a known slope.
module crank_nicolson
  use constants, only: dp
  implicit none
  private
  public :: integrate_site

contains

  pure subroutine integrate_site(mass, stiffness, ends, rotation, rate, shear, force, a)
    real(dp),    intent(in)  :: mass(:, :), stiffness(:, :)  !< (mode, mode - 2) [1]
    real(dp),    intent(in)  :: ends(:, :)                   !< (mode, 2): the conditions at the surface and the bed
    real(dp),    intent(in)  :: rotation, rate(:)            !< f dt / 2, and E dt / 2 at each step [1]
    complex(dp), intent(in)  :: shear(:)                     !< the value of the surface's condition [m/s]
    complex(dp), intent(in)  :: force(:)                     !< -R dt / 2 [m/s]
    complex(dp), intent(out) :: a(:, :)                      !< (mode, step) [m/s]
    complex(dp) :: system(size(a, 1) + 1, size(a, 1))  ! an equation in each column, with its right side last
    integer :: n, k, j

    n = size(a, 1)
    a(:, 1) = 0.0_dp
    do k = 2, size(a, 2)
      do j = 1, n - 2
        system(:n, j) = cmplx(1.0_dp, rotation, dp) * mass(:, j) - rate(k) * stiffness(:, j)
        system(n + 1, j) = sum((cmplx(1.0_dp, -rotation, dp) * mass(:, j) + rate(k - 1) * stiffness(:, j)) &
                               * a(:, k - 1)) + mass(1, j) * (force(k - 1) + force(k))
      end do
      system(:n, n - 1:) = ends
      system(n + 1, n - 1:) = [shear(k), (0.0_dp, 0.0_dp)]
      call eliminate(n, system, a(:, k))
    end do
  end subroutine integrate_site

  !> Gauss's elimination with partial pivoting.
  pure subroutine eliminate(n, system, x)
    integer,     intent(in)    :: n
    complex(dp), intent(inout) :: system(n + 1, n)
    complex(dp), intent(out)   :: x(n)
    complex(dp) :: pivot(n + 1)
    integer :: i, j, best

    do i = 1, n
      best = i - 1 + max(maxloc(abs(system(i, i:)%re) + abs(system(i, i:)%im), 1), 1)
      pivot = system(:, best) * (1.0_dp / system(i, best))
      system(:, best) = system(:, i)
      system(:, i) = pivot
      do j = i + 1, n
        system(i + 1:, j) = system(i + 1:, j) - system(i, j) * pivot(i + 1:)
      end do
    end do
    do i = n, 1, -1
      x(i) = system(n + 1, i) - sum(system(i + 1:n, i) * x(i + 1:))
    end do
  end subroutine eliminate
end module crank_nicolson
