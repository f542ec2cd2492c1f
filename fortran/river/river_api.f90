!> What Python sees of the river's kernels. Units and shapes are stated in river_types and river_runs, and checked
!> in subcurrent.kernels.
module river_api
  use, intrinsic :: iso_c_binding, only: c_double, c_float
  implicit none
  public

contains

  !> The room that a row of the Jacobian needs.
  subroutine jacobian_width(width)
    use sparse_rows, only: row_width
    integer, intent(out) :: width

    width = row_width
  end subroutine jacobian_width

  !> Every face's momentum terms, and their Jacobian.
  subroutine momentum_terms(cell_faces, cell_dd, cell_de, cell_ee, face_cells, face_nodes, face_axis, face_dd, &
                            face_de, face_ee, face_area, face_t_factor, node_faces, node_cells, node_area, &
                            depth_power, mixing, least_viscosity, flux, depth, roughness, threads, balance, columns, &
                            values, refused, status)
    use river_types, only: metric_table, river_mesh, river_physics
    use river_runs, only: run_momentum
    !f2py threadsafe
    integer,        intent(in), target :: cell_faces(:, :), face_cells(:, :), face_nodes(:, :), face_axis(:)
    integer,        intent(in), target :: node_faces(:, :), node_cells(:, :)
    real(c_double), intent(in), target :: cell_dd(:), cell_de(:), cell_ee(:), face_dd(:), face_de(:), face_ee(:)
    real(c_double), intent(in), target :: face_area(:), face_t_factor(:), node_area(:), flux(:), depth(:)
    real(c_double), intent(in)         :: depth_power, mixing, least_viscosity, roughness(:)
    integer,        intent(in)         :: threads
    real(c_double), intent(inout)      :: balance(:), values(:, :)
    integer,        intent(inout)      :: columns(:, :)
    integer,        intent(out)        :: refused, status

    call run_momentum(river_mesh(cell_faces, metric_table(cell_dd, cell_de, cell_ee), face_cells, face_nodes, &
                                 face_axis, metric_table(face_dd, face_de, face_ee), face_area, face_t_factor, &
                                 node_faces, node_cells, node_area), &
                      river_physics(depth_power, mixing, least_viscosity), flux, depth, roughness, threads, balance, &
                      columns, values, refused, status)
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

  !> y = matrix x, for compressed rows that count from 0.
  subroutine sparse_product(first, columns, values, x, threads, y)
    use strip_sweeps, only: sparse_matrix, multiply
    !f2py threadsafe
    integer,        intent(in), target :: first(:), columns(:)
    real(c_double), intent(in), target :: values(:)
    real(c_double), intent(in)         :: x(:)
    integer,        intent(in)         :: threads
    real(c_double), intent(inout)      :: y(:)

    call multiply(sparse_matrix(first, columns, values), x, threads, y)
  end subroutine sparse_product

  !> The half width of the strips' band matrices.
  subroutine strip_width(first, columns, values, starts, unknowns, members, width)
    use strip_sweeps, only: sparse_matrix, strip_set, half_width
    !f2py threadsafe
    integer,        intent(in), target :: first(:), columns(:), starts(:), unknowns(:), members(:, :)
    real(c_double), intent(in), target :: values(:)
    integer,        intent(out)        :: width

    width = half_width(sparse_matrix(first, columns, values), strip_set(starts, unknowns, members))
  end subroutine strip_width

  !> The factors of those matrices, with the dominance term.
  subroutine strip_factors(first, columns, values, starts, unknowns, members, lower, upper, gain, steps, is_v, &
                           dominance, threads)
    use strip_sweeps, only: sparse_matrix, strip_set, band_factors, factorise_strips
    !f2py threadsafe
    integer,        intent(in),    target :: first(:), columns(:), starts(:), unknowns(:), members(:, :)
    real(c_double), intent(in),    target :: values(:)
    real(c_float),  intent(inout), target :: lower(:, :), upper(:, :)
    real(c_double), intent(inout), target :: gain(:)
    integer,        intent(inout), target :: steps(:, :)
    integer,        intent(in)            :: is_v(:), threads
    real(c_double), intent(in)            :: dominance
    type(band_factors) :: factors

    factors = band_factors(lower, upper, gain, steps)
    call factorise_strips(sparse_matrix(first, columns, values), strip_set(starts, unknowns, members), is_v, &
                          dominance, threads, factors)
  end subroutine strip_factors

  !> One sweep over the strips, which improves x in place.
  subroutine strip_sweep(first, columns, values, starts, unknowns, members, lower, upper, gain, steps, forcing, &
                         threads, change, x)
    use strip_sweeps, only: sparse_matrix, strip_set, band_factors, sweep_strips
    !f2py threadsafe
    integer,        intent(in), target :: first(:), columns(:), starts(:), unknowns(:), members(:, :), steps(:, :)
    real(c_double), intent(in), target :: values(:), gain(:)
    real(c_float),  intent(in), target :: lower(:, :), upper(:, :)
    real(c_double), intent(in)         :: forcing(:)
    integer,        intent(in)         :: threads
    real(c_double), intent(inout)      :: change(:, :), x(:)

    call sweep_strips(sparse_matrix(first, columns, values), strip_set(starts, unknowns, members), &
                      band_factors(lower, upper, gain, steps), forcing, threads, change, x)
  end subroutine strip_sweep
end module river_api
