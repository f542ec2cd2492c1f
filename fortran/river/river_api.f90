!> What Python sees of the river's kernels. Units and shapes are stated in river_types and river_runs, and checked
!> in subcurrent.kernels.
module river_api
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none
  public

contains

  !> Every face's momentum terms, and their Jacobian.
  subroutine momentum_terms(cell_faces, cell_metric, face_links, face_metric, node_links, node_area, physics, flux, &
                            depth, roughness, threads, balance, columns, values, status)
    use river_types, only: river_mesh, river_physics
    use river_runs, only: run_momentum
    !f2py threadsafe
    integer,        intent(in), target :: cell_faces(:, :), face_links(:, :), node_links(:, :)
    real(c_double), intent(in), target :: cell_metric(:, :), face_metric(:, :), node_area(:), flux(:), depth(:)
    real(c_double), intent(in)         :: physics(:), roughness(:)
    integer,        intent(in)         :: threads
    real(c_double), intent(inout)      :: balance(:), values(:, :)
    integer,        intent(inout)      :: columns(:, :)
    integer,        intent(out)        :: status

    call run_momentum(river_mesh(cell_faces, cell_metric, face_links, face_metric, node_links, node_area), &
                      river_physics(physics(1), physics(2), physics(3)), flux, depth, roughness, threads, balance, &
                      columns, values, status)
  end subroutine momentum_terms
end module river_api
