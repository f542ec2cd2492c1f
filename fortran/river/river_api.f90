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

  !> The factors by which the adjoint's sweeps multiply its residuals.
  subroutine adjoint_relaxation(first, columns, values, cells, faces, scales, dominance, gain, coupling)
    use adjoint_sweeps, only: adjoint_system, relaxation
    !f2py threadsafe
    integer,        intent(in), target :: first(:), columns(:), cells(:), faces(:, :)
    real(c_double), intent(in), target :: values(:)
    real(c_double), intent(in)         :: scales(:), dominance
    real(c_double), intent(inout)      :: gain(:), coupling(:, :)

    call relaxation(adjoint_system(first, columns, values, cells, faces), scales, dominance, gain, coupling)
  end subroutine adjoint_relaxation

  !> Gauss-Seidel sweeps that improve x in place.
  subroutine sweep_adjoint(first, columns, values, cells, faces, blocks, gain, coupling, forcing, sweeps, threads, x)
    use adjoint_sweeps, only: adjoint_system, run_sweeps
    !f2py threadsafe
    integer,        intent(in), target :: first(:), columns(:), cells(:), faces(:, :)
    real(c_double), intent(in), target :: values(:)
    integer,        intent(in)         :: blocks(:), sweeps, threads
    real(c_double), intent(in)         :: gain(:), coupling(:, :), forcing(:)
    real(c_double), intent(inout)      :: x(:)

    call run_sweeps(adjoint_system(first, columns, values, cells, faces), blocks, gain, coupling, forcing, sweeps, &
                    threads, x)
  end subroutine sweep_adjoint
end module river_api
