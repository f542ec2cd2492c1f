!> What Python sees of the surf-zone model. Units and shapes are stated in surf_types and surf_runs, and checked in
!> subcurrent.kernels.
module surf_api
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none
  public

contains

  !> `physics` holds the components of surf_options in order, with 0 or 1 for the logical.
  subroutine advance(physics, fixed, table, incoming, envelopes, sources, blend, first_step, every, state, snapshots, &
                     status)
    use surf_types, only: surf_options
    use surf_runs, only: run_surf
    !f2py threadsafe
    real(c_double), intent(in)    :: physics(:), fixed(:, :), table(:, :, :), incoming(:), envelopes(:, :), blend(:, :)
    real(c_double), intent(in)    :: first_step
    integer,        intent(in)    :: sources(:, :), every
    real(c_double), intent(inout) :: state(:, :), snapshots(:, :, :)
    integer,        intent(out)   :: status

    call run_surf(surf_options(physics(1), physics(2), physics(3), physics(4), physics(5), physics(6), physics(7), &
                               physics(8), physics(9), physics(10) > 0), size(state, 1), size(state, 2), fixed, table, &
                  incoming, envelopes, sources, blend, first_step, every, state, snapshots, status)
  end subroutine advance
end module surf_api
