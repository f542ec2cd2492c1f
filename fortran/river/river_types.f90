!> The staggered mesh of the shallow-water model, and the flow on it.
!>
!> Levels and depths live in cells, discharges on faces, and vorticity at nodes. A face has a vector d from
!> the centre of its first cell to that of its second, and a vector e along itself from its first node to its
!> second, with J = d x e > 0. A velocity is written u = (s d + t e) / J, so that s is the discharge through the
!> face over the depth, and t the same through d. A cell has such vectors too, along and across the reach.
module river_types
  use constants, only: dp
  implicit none
  private
  public :: metric_table, river_mesh, river_physics, river_flow

  !> The products of the vectors d and e of each cell or face, over J^2.
  type :: metric_table
    real(dp), pointer :: dd(:) => null()  !< d.d / J^2 [1/m2]
    real(dp), pointer :: de(:) => null()  !< d.e / J^2 [1/m2]
    real(dp), pointer :: ee(:) => null()  !< e.e / J^2 [1/m2]
  end type metric_table

  !> The caller's tables. Indices count from 1, and 0 is a closed face or a node on a bank.
  type :: river_mesh
    integer,  pointer :: cell_faces(:, :) => null()  !< (4, cell) upstream, downstream, right, left
    type(metric_table) :: cell_metric
    integer,  pointer :: face_cells(:, :) => null()  !< (2, face) the same cell twice at the inlet and outlet
    integer,  pointer :: face_nodes(:, :) => null()  !< (2, face)
    integer,  pointer :: face_axis(:) => null()      !< (face) the axis of t: 1 along the reach, 2 across it
    type(metric_table) :: face_metric
    real(dp), pointer :: face_area(:) => null()      !< (face) J [m2]
    real(dp), pointer :: face_t_factor(:) => null()  !< (face) from the cells' t to the face's [1]
    integer,  pointer :: node_faces(:, :) => null()  !< (4, node) negative if clockwise
    integer,  pointer :: node_cells(:, :) => null()  !< (4, node)
    real(dp), pointer :: node_area(:) => null()      !< (node) [m2]
  end type river_mesh

  type :: river_physics
    real(dp) :: depth_power     !< the drag coefficient is g r^2 H^power: -1/3 with r = n, or 0 with r = 1 / C
    real(dp) :: mixing          !< the horizontal viscosity is mixing u* H + least_viscosity [1]
    real(dp) :: least_viscosity !< [m2/s]
  end type river_physics

  type :: river_flow
    real(dp), pointer :: flux(:) => null()    !< (face) [m3/s]
    real(dp), pointer :: depth(:) => null()   !< (cell) [m]
    real(dp), allocatable :: mean_flux(:, :)  !< (axis, cell) [m3/s]
    real(dp), allocatable :: energy(:)        !< (cell) |u|^2 / 2 [m2/s2]
    real(dp), allocatable :: resistance(:)    !< (cell) drag coefficient over depth [1/m]
    real(dp), allocatable :: stirring(:)      !< (cell) mixing u* H^2 [m3/s]
    real(dp), allocatable :: diffusion(:)     !< (cell) viscosity times depth [m3/s]
    real(dp), allocatable :: s(:), t(:)       !< (face) [m2/s]
    real(dp), allocatable :: run(:)           !< (face) u.d [m2/s]
    real(dp), allocatable :: vorticity(:)     !< (0:node) [1/s]
    real(dp), allocatable :: node_depth(:)    !< (0:node) [m]
    real(dp), allocatable :: node_diffusion(:)  !< (0:node) [m3/s]
  end type river_flow
end module river_types
