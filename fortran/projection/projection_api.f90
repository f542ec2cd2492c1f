!> What Python sees of the projection's kernels. Shapes are checked in subcurrent.kernels.projection.
!> The last dimension of every array is the site.
module projection_api
  use, intrinsic :: iso_c_binding, only: c_double, c_double_complex
  implicit none
  public

contains

  subroutine project(mass, stiffness, rotation, rate, weight, step, rows, values, initial, initial_weight, window, &
                     threshold, threads, a, status)
    use tau_system, only: tau_site, project_site
    !f2py threadsafe
    real(c_double),            intent(in), target :: mass(:, :, :), stiffness(:, :, :), rate(:, :), weight(:, :)
    integer,                   intent(in), target :: step(:, :)
    real(c_double),            intent(in), target :: rows(:, :, :)
    complex(c_double_complex), intent(in), target :: values(:, :)
    real(c_double),            intent(in)         :: rotation(:), initial_weight, threshold
    complex(c_double_complex), intent(in)         :: initial(:, :)
    integer,                   intent(in)         :: window, threads
    complex(c_double_complex), intent(inout)      :: a(:, :, :)
    integer,                   intent(out)        :: status
    integer :: s, own

    status = 0
    !$omp parallel do num_threads(threads) schedule(dynamic) private(own) reduction(max: status)
    do s = 1, size(a, 3)
      call project_site(tau_site(mass(:, :, s), stiffness(:, :, s), rotation(s), rate(:, s), weight(:, s), &
                                 step(:, s), rows(:, :, s), values(:, s)), &
                        window, threshold, initial_weight, initial(:, s), a(:, :, s), own)
      status = max(status, own)
    end do
  end subroutine project

  subroutine integrate(mass, stiffness, ends, rotation, rate, shear, force, threads, a)
    use crank_nicolson, only: integrate_site
    !f2py threadsafe
    real(c_double),            intent(in)    :: mass(:, :, :), stiffness(:, :, :), ends(:, :, :)
    real(c_double),            intent(in)    :: rotation(:), rate(:, :)
    complex(c_double_complex), intent(in)    :: shear(:, :), force(:, :)
    integer,                   intent(in)    :: threads
    complex(c_double_complex), intent(inout) :: a(:, :, :)
    integer :: s

    !$omp parallel do num_threads(threads)
    do s = 1, size(a, 3)
      call integrate_site(mass(:, :, s), stiffness(:, :, s), ends(:, :, s), rotation(s), rate(:, s), shear(:, s), &
                          force(:, s), a(:, :, s))
    end do
  end subroutine integrate
end module projection_api
