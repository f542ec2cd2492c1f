!> The layout of the surf-zone model's arrays. All are on nodes from the open boundary to the shore; face i lies
!> between nodes i and i + 1. Energies, stresses and forces are per unit density.
module surf_types
  use constants, only: dp
  implicit none
  private
  public :: surf_options

  type :: surf_options
    real(dp) :: dt              !< [s]
    real(dp) :: omega           !< of the short waves [rad/s]
    real(dp) :: breaker_index   !< [1]
    real(dp) :: roller_slope    !< [1]
    real(dp) :: friction        !< f_cw [1]
    real(dp) :: mixing          !< factor on the viscosity from breaking [1]
    real(dp) :: smoothing       !< of the odd-even mode in the published scheme [1]
    real(dp) :: film            !< shallower water is dry [m]
    real(dp) :: series_dt       !< of the forcing series [s]
    logical  :: published       !< the scheme and physics of Smith and Svendsen (1996)
  end type surf_options

  ! Columns of the fixed fields.
  integer, parameter, public :: bed = 1            !< [m]
  integer, parameter, public :: cell_width = 2     !< half as wide at both ends [m]
  integer, parameter, public :: gap = 3            !< to the next node [m]
  integer, parameter, public :: base_viscosity = 4 !< [m2/s]
  integer, parameter, public :: biot = 5           !< r h / nu for which the eigenfunctions were found [1]
  !> What the truncated modes miss of the steady response to a surface and a bed stress, in units of tau h / nu.
  integer, parameter, public :: surface_tail_mean = 6, surface_tail_bed = 7, bed_tail_mean = 8, bed_tail_bed = 9

  ! Columns of the state.
  integer, parameter, public :: level = 1          !< [m]
  integer, parameter, public :: flux = 2           !< at the nodes, short waves included [m2/s]
  integer, parameter, public :: energy = 3, roller = 4  !< [m3/s2]
  integer, parameter, public :: surface_stress = 5 !< [m2/s2]
  integer, parameter, public :: uniform_force = 6  !< the forcing that is the same at all depths [m/s2]
  integer, parameter, public :: viscosity = 7      !< [m2/s]
  integer, parameter, public :: bed_velocity = 8   !< [m/s]
  integer, parameter, public :: wave_flux = 9      !< carried by short waves and rollers [m2/s]
  integer, parameter, public :: depth = 10         !< at least one film [m]
  integer, parameter, public :: surface_tail = 11, bed_tail = 12  !< tau h / nu of the two stresses [m/s]
  integer, parameter, public :: radiation = 13     !< S_xx [m3/s2]
  integer, parameter, public :: drag = 14          !< bed stress over bed velocity [m/s]
  integer, parameter, public :: celerity = 15, group_speed = 16  !< [m/s]
  integer, parameter, public :: breaking = 17      !< the short waves' rate of loss [1/s]
  !> The staggered scheme keeps the faces' velocity and discharge and the nodes' velocity here; the published one
  !> keeps the tendencies of level and flux at the last two steps.
  integer, parameter, public :: memory = 18
  integer, parameter, public :: wake = 22          !< what rollers leave behind, before it reaches the current [m3/s2]
  integer, parameter, public :: first_mode = 23    !< then the amplitude of each eigenfunction [m/s]
end module surf_types
