!> Steady depth-averaged momentum (Almeida 2012, eq. 2.2, with horizontal mixing), integrated along d:
!>   g (eta_2 - eta_1) + (K_2 - K_1) - q T + c_f |u| (u.d) / H + (d.d / J) (nu H zeta)_2-1 / H = 0
!> K is |u|^2 / 2, q = zeta / H the potential vorticity, and T the discharge through d. This module gives all but
!> the first term, which is linear and exact on any grid, so that a lake stays at rest.
!>
!> q is averaged between the face's nodes, plus a diffusion sqrt(T^2 / 4 + D^2) - D with D = nu H d.d / J.
!> That is upwind where advection outweighs mixing, second order where it does not, and smooth throughout.
!>
!> Each routine's adjoint follows it, and adds weight x derivative to a row of the Jacobian. The columns are the
!> faces' discharges, the cells' depths, and the logarithms of the cells' roughnesses.
module momentum
  use constants, only: dp, gravity
  use river_types, only: metric_table, river_mesh, river_physics, river_flow
  use sparse_rows, only: sparse_row, add_term
  implicit none
  private
  public :: cell_terms, face_terms, node_terms, face_balance

  !> Rounds off |u| at zero. Chosen far below any measurable current [m/s].
  real(dp), parameter :: still = 1.0e-3_dp

  !> The most cells that one equation can reach, whatever the tables hold: the face's two, and for each of its two
  !> nodes, four cells and the two cells of each of four faces.
  integer, parameter :: most_cells = 2 + 2 * (4 + 4 * 2)

  !> Derivatives of a balance [m2/s2] with respect to the fields of river_flow with these names.
  type :: cell_weights
    real(dp) :: mean_flux(2), depth, energy, resistance, diffusion
  end type cell_weights

  !> The few cells that one equation reaches, so that each goes through cell_terms_adjoint only once.
  type :: cell_list
    integer :: length
    integer :: cell(most_cells)
    type(cell_weights) :: weights(most_cells)
  end type cell_list

contains

  pure subroutine cell_terms(mesh, physics, c, roughness, flow)
    type(river_mesh),    intent(in)    :: mesh
    type(river_physics), intent(in)    :: physics
    integer,             intent(in)    :: c
    real(dp),            intent(in)    :: roughness
    type(river_flow),    intent(inout) :: flow
    real(dp) :: m(2), h, drag
    integer :: side

    m = 0.0_dp
    do side = 1, 4
      if (mesh%cell_faces(side, c) > 0) then
        m((side + 1) / 2) = m((side + 1) / 2) + 0.5_dp * flow%flux(mesh%cell_faces(side, c))
      end if
    end do
    h = flow%depth(c)
    drag = gravity * roughness**2 * h**physics%depth_power
    flow%mean_flux(:, c) = m
    flow%energy(c) = 0.5_dp * square(mesh%cell_metric, c, m(1), m(2)) / h**2
    flow%resistance(c) = drag / h
    flow%stirring(c) = physics%mixing * sqrt(drag * (2.0_dp * flow%energy(c) + still**2)) * h**2
    flow%diffusion(c) = flow%stirring(c) + physics%least_viscosity * h
  end subroutine cell_terms

  pure subroutine cell_terms_adjoint(mesh, physics, flow, c, w, row)
    type(river_mesh),    intent(in)    :: mesh
    type(river_physics), intent(in)    :: physics
    type(river_flow),    intent(in)    :: flow
    integer,             intent(in)    :: c
    type(cell_weights),  intent(in)    :: w
    type(sparse_row),    intent(inout) :: row
    real(dp) :: m(2), m_bar(2), h, energy_bar, stirred, resisted, log_drag_bar
    integer :: side

    m = flow%mean_flux(:, c)
    h = flow%depth(c)
    stirred = w%diffusion * flow%stirring(c)
    resisted = w%resistance * flow%resistance(c)
    log_drag_bar = 0.5_dp * stirred + resisted
    energy_bar = w%energy + stirred / (2.0_dp * flow%energy(c) + still**2)
    m_bar(1) = w%mean_flux(1) + energy_bar * (mesh%cell_metric%dd(c) * m(1) + mesh%cell_metric%de(c) * m(2)) / h**2
    m_bar(2) = w%mean_flux(2) + energy_bar * (mesh%cell_metric%de(c) * m(1) + mesh%cell_metric%ee(c) * m(2)) / h**2
    do side = 1, 4
      if (mesh%cell_faces(side, c) > 0) call add_term(row, mesh%cell_faces(side, c), 0.5_dp * m_bar((side + 1) / 2))
    end do
    call add_term(row, size(flow%flux) + c, w%depth + w%diffusion * physics%least_viscosity &
                  + (2.0_dp * (stirred - energy_bar * flow%energy(c)) - resisted &
                     + physics%depth_power * log_drag_bar) / h)
    call add_term(row, size(flow%flux) + size(flow%depth) + c, 2.0_dp * log_drag_bar)
  end subroutine cell_terms_adjoint

  !> The face's depth is the harmonic mean of its cells', so that a dry cell closes it.
  pure subroutine face_terms(mesh, f, flow)
    type(river_mesh), intent(in)    :: mesh
    integer,          intent(in)    :: f
    type(river_flow), intent(inout) :: flow
    integer :: a, b, axis

    a = mesh%face_cells(1, f)
    b = mesh%face_cells(2, f)
    axis = mesh%face_axis(f)
    flow%s(f) = 0.5_dp * flow%flux(f) * (1.0_dp / flow%depth(a) + 1.0_dp / flow%depth(b))
    flow%t(f) = 0.5_dp * mesh%face_t_factor(f) &
                * (flow%mean_flux(axis, a) / flow%depth(a) + flow%mean_flux(axis, b) / flow%depth(b))
    flow%run(f) = mesh%face_area(f) * (mesh%face_metric%dd(f) * flow%s(f) + mesh%face_metric%de(f) * flow%t(f))
  end subroutine face_terms

  pure subroutine face_terms_adjoint(mesh, flow, f, s_weight, t_weight, run_weight, cells, row)
    type(river_mesh), intent(in)    :: mesh
    type(river_flow), intent(in)    :: flow
    integer,          intent(in)    :: f
    real(dp),         intent(in)    :: s_weight, t_weight, run_weight
    type(cell_list),  intent(inout) :: cells
    type(sparse_row), intent(inout) :: row
    real(dp) :: s_bar, t_bar, per_depth
    integer :: side, c, at, axis

    axis = mesh%face_axis(f)
    s_bar = 0.5_dp * (s_weight + run_weight * mesh%face_area(f) * mesh%face_metric%dd(f))
    t_bar = 0.5_dp * (t_weight + run_weight * mesh%face_area(f) * mesh%face_metric%de(f)) * mesh%face_t_factor(f)
    do side = 1, 2
      c = mesh%face_cells(side, f)
      per_depth = 1.0_dp / flow%depth(c)
      call find(cells, c, at)
      call add_term(row, f, s_bar * per_depth)
      cells%weights(at)%mean_flux(axis) = cells%weights(at)%mean_flux(axis) + t_bar * per_depth
      cells%weights(at)%depth = cells%weights(at)%depth &
                                - (s_bar * flow%flux(f) + t_bar * flow%mean_flux(axis, c)) * per_depth**2
    end do
  end subroutine face_terms_adjoint

  !> Vorticity is the circulation through the surrounding cell centres, over the area that they enclose.
  pure subroutine node_terms(mesh, n, flow)
    type(river_mesh), intent(in)    :: mesh
    integer,          intent(in)    :: n
    type(river_flow), intent(inout) :: flow
    integer :: side, f

    flow%vorticity(n) = 0.0_dp
    flow%node_depth(n) = 0.0_dp
    flow%node_diffusion(n) = 0.0_dp
    do side = 1, 4
      f = mesh%node_faces(side, n)
      if (f /= 0) flow%vorticity(n) = flow%vorticity(n) + sign(1, f) * flow%run(abs(f)) / mesh%node_area(n)
      flow%node_depth(n) = flow%node_depth(n) + 0.25_dp * flow%depth(mesh%node_cells(side, n))
      flow%node_diffusion(n) = flow%node_diffusion(n) + 0.25_dp * flow%diffusion(mesh%node_cells(side, n))
    end do
  end subroutine node_terms

  pure subroutine node_terms_adjoint(mesh, flow, n, vorticity_weight, depth_weight, diffusion_weight, cells, row)
    type(river_mesh), intent(in)    :: mesh
    type(river_flow), intent(in)    :: flow
    integer,          intent(in)    :: n
    real(dp),         intent(in)    :: vorticity_weight, depth_weight, diffusion_weight
    type(cell_list),  intent(inout) :: cells
    type(sparse_row), intent(inout) :: row
    integer :: side, f, at

    do side = 1, 4
      f = mesh%node_faces(side, n)
      if (f /= 0) then
        call face_terms_adjoint(mesh, flow, abs(f), 0.0_dp, 0.0_dp, sign(1, f) * vorticity_weight / mesh%node_area(n), &
                                cells, row)
      end if
      call find(cells, mesh%node_cells(side, n), at)
      cells%weights(at)%depth = cells%weights(at)%depth + 0.25_dp * depth_weight
      cells%weights(at)%diffusion = cells%weights(at)%diffusion + 0.25_dp * diffusion_weight
    end do
  end subroutine node_terms_adjoint

  !> One face's terms [m2/s2], and with `row` their derivatives.
  pure subroutine face_balance(mesh, physics, flow, f, balance, row)
    type(river_mesh),           intent(in)    :: mesh
    type(river_physics),        intent(in)    :: physics
    type(river_flow),           intent(in)    :: flow
    integer,                    intent(in)    :: f
    real(dp),                   intent(out)   :: balance
    type(sparse_row), optional, intent(inout) :: row
    real(dp), parameter :: toward(2) = [-1.0_dp, 1.0_dp]
    real(dp) :: aspect, through, mixed, blend, resistance, speed, depth, q(2), shear, q_bar, stress_bar
    integer :: cell(2), node(2), axis, side, at
    type(cell_list) :: cells

    cell = mesh%face_cells(:, f)
    node = mesh%face_nodes(:, f)
    axis = mesh%face_axis(f)
    aspect = mesh%face_metric%dd(f) * mesh%face_area(f)
    through = 0.5_dp * mesh%face_t_factor(f) * (flow%mean_flux(axis, cell(1)) + flow%mean_flux(axis, cell(2)))
    mixed = 0.5_dp * aspect * (flow%diffusion(cell(1)) + flow%diffusion(cell(2)))
    blend = sqrt(0.25_dp * through**2 + mixed**2)
    resistance = 0.5_dp * (flow%resistance(cell(1)) + flow%resistance(cell(2)))
    speed = sqrt(square(mesh%face_metric, f, flow%s(f), flow%t(f)) + still**2)
    depth = 0.5_dp * (flow%depth(cell(1)) + flow%depth(cell(2)))
    q = flow%vorticity(node) / flow%node_depth(node)
    shear = aspect * (flow%node_diffusion(node(2)) * flow%vorticity(node(2)) &
                      - flow%node_diffusion(node(1)) * flow%vorticity(node(1))) / depth
    balance = flow%energy(cell(2)) - flow%energy(cell(1)) &
              - 0.5_dp * through * (q(1) + q(2)) + (blend - mixed) * (q(2) - q(1)) &
              + resistance * speed * flow%run(f) + shear
    if (.not. present(row)) return

    row%length = 0
    cells%length = 0
    associate (dd => mesh%face_metric%dd(f), de => mesh%face_metric%de(f), ee => mesh%face_metric%ee(f))
      call face_terms_adjoint(mesh, flow, f, &
                              resistance * flow%run(f) * (dd * flow%s(f) + de * flow%t(f)) / speed, &
                              resistance * flow%run(f) * (de * flow%s(f) + ee * flow%t(f)) / speed, &
                              resistance * speed, cells, row)
    end associate
    do side = 1, 2
      call find(cells, cell(side), at)
      associate (w => cells%weights(at))
        w%mean_flux(axis) = w%mean_flux(axis) &
                            + 0.25_dp * mesh%face_t_factor(f) &
                            * (0.5_dp * through / blend * (q(2) - q(1)) - q(1) - q(2))
        w%diffusion = w%diffusion + 0.5_dp * aspect * (mixed / blend - 1.0_dp) * (q(2) - q(1))
        w%energy = w%energy + toward(side)
        w%resistance = w%resistance + 0.5_dp * speed * flow%run(f)
        w%depth = w%depth - 0.5_dp * shear / depth
      end associate
      if (node(side) == 0) cycle
      q_bar = (toward(side) * (blend - mixed) - 0.5_dp * through) / flow%node_depth(node(side))
      stress_bar = toward(side) * aspect / depth
      call node_terms_adjoint(mesh, flow, node(side), q_bar + stress_bar * flow%node_diffusion(node(side)), &
                              -q_bar * q(side), stress_bar * flow%vorticity(node(side)), cells, row)
    end do
    do at = 1, cells%length
      call cell_terms_adjoint(mesh, physics, flow, cells%cell(at), cells%weights(at), row)
    end do
  end subroutine face_balance

  !> |u|^2 from s and t.
  pure real(dp) function square(metric, at, s, t)
    type(metric_table), intent(in) :: metric
    integer,            intent(in) :: at    !< the cell or face
    real(dp),           intent(in) :: s, t  !< [m2/s]
    square = metric%dd(at) * s**2 + 2.0_dp * metric%de(at) * s * t + metric%ee(at) * t**2
  end function square

  !> A cell's place in the list, to which it is added if it is new.
  pure subroutine find(cells, c, at)
    type(cell_list), intent(inout) :: cells
    integer,         intent(in)    :: c
    integer,         intent(out)   :: at

    do at = 1, cells%length
      if (cells%cell(at) == c) return
    end do
    cells%length = at
    cells%cell(at) = c
    cells%weights(at) = cell_weights(mean_flux=0.0_dp, depth=0.0_dp, energy=0.0_dp, resistance=0.0_dp, diffusion=0.0_dp)
  end subroutine find
end module momentum
