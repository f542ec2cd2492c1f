!> The least-squares solution of the Chebyshev tau system (Shen and Evans 2002, eqs. 11a to 11c, 11f and 12).
!> Between two steps the coefficients a obey, with a weight of that interval,
!>   ((i r - 1) M - e(k) G) a(k) + ((i r + 1) M - e(k + 1) G) a(k + 1) = 0,   r = f dt / 2,   e = E dt / 2
!> and at a step they meet any number of constraints, row . a(k) = value.
module tau_system
  use constants, only: dp, status_ok, status_no_memory
  use block_cholesky, only: factorise_blocks, solve_blocks
  implicit none
  private
  public :: project_site

  !> The places of M'M, M'G, G'M and G'G in `products` [1].
  integer, parameter :: mass_mass = 1, mass_stiffness = 2, stiffness_mass = 3, stiffness_stiffness = 4, pairings = 4

  !> One site's system, with every row already weighted.
  type, public :: tau_site
    real(dp),    pointer :: mass(:, :), stiffness(:, :)  !< M and G, (mode, equation) [1]
    real(dp)             :: rotation                     !< r [1]
    real(dp),    pointer :: rate(:), weight(:)           !< e and the weight of the interval that follows, (step) [1]
    integer,     pointer :: step(:)                      !< of each constraint, from 0 and never decreasing
    real(dp),    pointer :: rows(:, :)                   !< (mode, constraint) [1]
    complex(dp), pointer :: values(:)                    !< (constraint) [m/s]
  end type tau_site

contains

  !> Project the first `window` steps, and then forecast one step at a time, each from the last (section 5.3).
  pure subroutine project_site(site, window, threshold, initial_weight, initial, a, status)
    type(tau_site), intent(in)  :: site
    integer,        intent(in)  :: window
    real(dp),       intent(in)  :: threshold       !< singular values below it are damped [1]
    real(dp),       intent(in)  :: initial_weight  !< of eq. 11f [1]
    complex(dp),    intent(in)  :: initial(:)      !< (mode) [m/s]
    complex(dp),    intent(out) :: a(:, :)         !< (mode, step) [m/s]
    integer,        intent(out) :: status
    complex(dp), allocatable :: diagonal(:, :, :), below(:, :, :), right(:, :)
    complex(dp) :: pair(size(a, 1), 2)
    real(dp) :: products(size(a, 1), size(a, 1), pairings)
    integer :: n, k, first, failed

    n = size(a, 1)
    status = status_no_memory
    allocate(diagonal(n, n, max(window, 2)), stat=failed)
    if (failed /= 0) return
    allocate(below(n, n, max(window, 2)), stat=failed)
    if (failed /= 0) return
    allocate(right(n, max(window, 2)), stat=failed)
    if (failed /= 0) return
    status = status_ok
    products(:, :, mass_mass) = matmul(site%mass, transpose(site%mass))
    products(:, :, mass_stiffness) = matmul(site%mass, transpose(site%stiffness))
    products(:, :, stiffness_mass) = transpose(products(:, :, mass_stiffness))
    products(:, :, stiffness_stiffness) = matmul(site%stiffness, transpose(site%stiffness))

    first = 1
    call assemble(site, products, n, 1, window, first, diagonal, below, right)
    call solve(n, window, threshold, initial_weight, initial, diagonal, below, right, a(:, :window))
    do k = window, size(a, 2) - 1
      call assemble(site, products, n, k, 2, first, diagonal, below, right)
      call solve(n, 2, threshold, 1.0_dp, a(:, k), diagonal, below, right, pair)
      a(:, k + 1) = pair(:, 2)
    end do
  end subroutine project_site

  !> The normal equations of `steps` steps from `start` on. `first` moves on to the first constraint among them.
  pure subroutine assemble(site, products, n, start, steps, first, diagonal, below, right)
    type(tau_site), intent(in)    :: site
    integer,        intent(in)    :: n, start, steps
    real(dp),       intent(in)    :: products(n, n, pairings)
    integer,        intent(inout) :: first
    complex(dp),    intent(out)   :: diagonal(n, n, steps), below(n, n, steps), right(n, steps)
    complex(dp) :: old, new
    real(dp) :: w, e_old, e_new
    integer :: k, c, j

    diagonal = 0.0_dp
    below = 0.0_dp
    right = 0.0_dp
    do k = 1, steps - 1
      w = site%weight(start + k - 1)
      old = w * cmplx(-1.0_dp, site%rotation, dp)
      new = w * cmplx(1.0_dp, site%rotation, dp)
      e_old = w * site%rate(start + k - 1)
      e_new = w * site%rate(start + k)
      call add_product(n * n, products, old, e_old, old, e_old, diagonal(:, :, k))
      call add_product(n * n, products, new, e_new, old, e_old, below(:, :, k))
      call add_product(n * n, products, new, e_new, new, e_new, diagonal(:, :, k + 1))
    end do
    do c = first, size(site%step)
      k = site%step(c) + 2 - start
      if (k > steps) exit
      if (k < 1) then
        first = c + 1
        cycle
      end if
      do j = 1, n
        diagonal(j:, j, k) = diagonal(j:, j, k) + site%rows(j, c) * site%rows(j:, c)
      end do
      right(:, k) = right(:, k) + site%values(c) * site%rows(:, c)
    end do
  end subroutine assemble

  !> Add (p M - e G)* (q M - g G).
  pure subroutine add_product(count, products, p, e, q, g, total)
    integer,     intent(in)    :: count
    real(dp),    intent(in)    :: products(count, pairings), e, g
    complex(dp), intent(in)    :: p, q
    complex(dp), intent(inout) :: total(count)
    complex(dp) :: factor(pairings)
    integer :: i

    factor(mass_mass) = conjg(p) * q
    factor(mass_stiffness) = -conjg(p) * g
    factor(stiffness_mass) = -e * q
    factor(stiffness_stiffness) = cmplx(e * g, 0.0_dp, dp)
    do i = 1, count
      total(i) = total(i) + cmplx(sum(factor%re * products(i, :)), sum(factor%im * products(i, :)), dp)
    end do
  end subroutine add_product

  !> Damped least squares, iterated once. A singular value s counts for 1 - (t^2 / (s^2 + t^2))^2, which is a smooth
  !> truncation at the threshold t.
  pure subroutine solve(n, steps, threshold, initial_weight, initial, diagonal, below, right, a)
    integer,     intent(in)    :: n, steps
    real(dp),    intent(in)    :: threshold, initial_weight
    complex(dp), intent(in)    :: initial(n)
    complex(dp), intent(inout) :: diagonal(n, n, steps), below(n, n, steps), right(n, steps)
    complex(dp), intent(out)   :: a(n, steps)
    integer :: j

    do j = 1, n
      diagonal(j, j, :) = diagonal(j, j, :) + threshold**2
      diagonal(j, j, 1) = diagonal(j, j, 1) + initial_weight**2
    end do
    right(:, 1) = right(:, 1) + initial_weight**2 * initial
    call factorise_blocks(n, steps, diagonal, below)
    a = right
    call solve_blocks(n, steps, diagonal, below, a)
    a = right + threshold**2 * a
    call solve_blocks(n, steps, diagonal, below, a)
  end subroutine solve
end module tau_system
