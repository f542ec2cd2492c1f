!> The momentum terms of a whole reach, with faces spread over threads. No sum crosses faces, so the thread count
!> cannot change a result.
module river_runs
  use constants, only: dp, status_ok, status_no_memory
  use river_types, only: river_mesh, river_physics, river_flow
  use sparse_rows, only: sparse_row
  use momentum, only: cell_terms, face_terms, node_terms, face_balance
  implicit none
  private
  public :: run_momentum

contains

  subroutine run_momentum(mesh, physics, flux, depth, roughness, threads, balance, columns, values, refused, status)
    type(river_mesh),    intent(in)         :: mesh
    type(river_physics), intent(in)         :: physics
    real(dp),            intent(in), target :: flux(:), depth(:)  !< (face) [m3/s], (cell) [m]
    real(dp),            intent(in)         :: roughness(:)       !< (cell) n or 1 / C
    integer,             intent(in)         :: threads
    real(dp),            intent(inout)      :: balance(:)         !< (face) [m2/s2]
    integer,             intent(inout)      :: columns(:, :)      !< (term, face) from 0; one term asks for no Jacobian
    real(dp),            intent(inout)      :: values(:, :)       !< (term, face), zero past a row's end
    integer,             intent(out)        :: refused            !< terms for which their row had no room
    integer,             intent(out)        :: status
    type(river_flow) :: flow
    integer :: cells, faces, nodes, i

    refused = 0
    cells = size(depth)
    faces = size(flux)
    nodes = size(mesh%node_area)
    ! allow(multiple-allocations-with-stat)
    allocate (flow%mean_flux(2, cells), flow%energy(cells), flow%resistance(cells), flow%stirring(cells), &
              flow%diffusion(cells), flow%s(faces), flow%t(faces), flow%run(faces), flow%vorticity(0:nodes), &
              flow%node_depth(0:nodes), flow%node_diffusion(0:nodes), stat=status)
    if (status /= 0) then
      status = status_no_memory
      return
    end if
    flow%flux => flux
    flow%depth => depth
    flow%vorticity(0) = 0.0_dp  ! the banks are free-slip
    flow%node_depth(0) = 1.0_dp
    flow%node_diffusion(0) = 0.0_dp

    !$omp parallel num_threads(threads) reduction(+:refused) reduction(max:status)
    !$omp do
    do i = 1, cells
      call cell_terms(mesh, physics, i, roughness(i), flow)
    end do
    !$omp do
    do i = 1, faces
      call face_terms(mesh, i, flow)
    end do
    !$omp do
    do i = 1, nodes
      call node_terms(mesh, i, flow)
    end do
    call balance_faces(mesh, physics, flow, balance, columns, values, refused, status)
    !$omp end parallel
  end subroutine run_momentum

  subroutine balance_faces(mesh, physics, flow, balance, columns, values, refused, status)
    type(river_mesh),    intent(in)    :: mesh
    type(river_physics), intent(in)    :: physics
    type(river_flow),    intent(in)    :: flow
    real(dp),            intent(inout) :: balance(:), values(:, :)
    integer,             intent(inout) :: columns(:, :)
    integer,             intent(out)   :: refused, status
    type(sparse_row) :: row
    integer :: f

    status = status_ok
    if (size(values, 1) > 1) allocate (row%place(size(flow%flux) + 2 * size(flow%depth)), source=1, stat=status)
    if (status /= 0) status = status_no_memory
    !$omp do
    do f = 1, size(balance)
      if (.not. allocated(row%place)) then
        call face_balance(mesh, physics, flow, f, balance(f))
        cycle
      end if
      call face_balance(mesh, physics, flow, f, balance(f), row)
      columns(:row%length, f) = row%column(:row%length) - 1
      values(:row%length, f) = row%value(:row%length)
      columns(row%length + 1:, f) = f - 1
      values(row%length + 1:, f) = 0.0_dp
    end do
    refused = row%refused
  end subroutine balance_faces
end module river_runs
