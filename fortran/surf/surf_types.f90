!> What the surf-zone model is given, and what it carries through time. Fields are on nodes from the open boundary to
!> the shore; face i lies between nodes i and i + 1. Energies, stresses and forces are per unit density.
module surf_types
  use constants, only: dp
  implicit none
  private
  public :: surf_options, surf_beach, mode_table, surf_forcing, surf_state, profile_state

  !> Chosen to keep van Leer's limiter from dividing 0 by 0, and to change nothing else.
  real(dp), parameter, public :: least_difference = 1.0e-150_dp
  !> The published scheme cannot dry, so it counts at least this share of the still depth. Chosen.
  real(dp), parameter, public :: least_depth_share = 0.5_dp

  type :: surf_options
    real(dp) :: dt                !< [s]
    real(dp) :: omega             !< of the short waves [rad/s]
    real(dp) :: breaker_index     !< [1]
    real(dp) :: roller_slope      !< [1]
    real(dp) :: mixing            !< factor on the viscosity from breaking [1]
    real(dp) :: smoothing         !< of the odd-even mode in the published scheme [1]
    real(dp) :: film              !< shallower water is dry [m]
    real(dp) :: shallow_index     !< the factor on the breaker index where omega sqrt(h / g) is 0 [1]
    real(dp) :: deep_index        !< and where it is 1 or more [1]
    real(dp) :: wake_mass         !< the wake's volume flux, over W / c [1]
    real(dp) :: persistence       !< how strongly a roller keeps its wave breaking [1]
    real(dp) :: wave_rate         !< the rate of loss by breaking, over 2 f H / h [1]
    real(dp) :: bore_rate         !< and its least value, over sqrt(g / h) H / h [1]
    real(dp) :: height_haste      !< the relative rise of c^2 with H / h [1]
    real(dp) :: most_group_ratio  !< the cap on c_g / c [1]
    real(dp) :: wave_drag         !< the relative rise of the short waves' drag, for long waves [1]
    integer  :: profile_every     !< steps between updates of the current's profile
    logical  :: weakened          !< whether any group_gain differs from 1
    logical  :: published         !< the scheme and physics of Smith and Svendsen (1996)
  end type surf_options

  type :: surf_beach
    real(dp), allocatable :: bed(:)             !< above still water [m]
    real(dp), allocatable :: width(:)           !< of a node's cell, half as wide at both ends [m]
    real(dp), allocatable :: per_width(:)       !< its inverse, which saves divisions [1/m]
    real(dp), allocatable :: gap(:)             !< to the next node [m]
    real(dp), allocatable :: base_viscosity(:)  !< without breaking [m2/s]
    real(dp), allocatable :: highest_level(:)   !< above it, long waves outrun the time step [m]
    real(dp), allocatable :: friction(:)        !< f_cw [1]
    real(dp), allocatable :: cosine(:)          !< of the short waves' angle to the shore-normal, as a mean [1]
    real(dp), allocatable :: cosine_squared(:)  !< likewise [1]
    real(dp), allocatable :: group_gain(:)      !< on the force of the groups, at the faces [1]
  end type surf_beach

  !> The eigenfunctions cos(mu sigma) of eq. 9, on (node, mode). All are pure numbers.
  type :: mode_table
    real(dp), allocatable :: biot(:)        !< r h / nu, for which they were found
    real(dp), allocatable :: squared(:, :)  !< mu^2
    real(dp), allocatable :: mean(:, :)     !< over the depth
    real(dp), allocatable :: at_bed(:, :)
    real(dp), allocatable :: norm(:, :)     !< 1 / the mean square
    !> What the modes miss of the steady response to a stress, in units of tau h / nu: its mean and its bed value.
    real(dp), allocatable :: surface_tail_mean(:), surface_tail_at_bed(:), bed_tail_mean(:), bed_tail_at_bed(:)
  end type mode_table

  !> The nodes up to the last gauge take their energy from the two gauges beside them, each read with a delay.
  type :: surf_forcing
    real(dp) :: start, dt                !< of the series [s]
    real(dp), pointer :: incoming(:)     !< (time) Q + c zeta of the incident long waves [m2/s]
    real(dp), pointer :: energy(:, :)    !< (time, gauge) [m3/s2]
    integer,  pointer :: gauge(:, :)     !< (side, node)
    real(dp), pointer :: weight(:, :)    !< (side, node) [1]
    real(dp), pointer :: delay(:, :)     !< (side, node) [s]
    real(dp), pointer :: breaking(:)     !< measured at the first nodes, or empty [1/s]
  end type surf_forcing

  type :: long_wave_state
    real(dp), allocatable :: level(:)  !< zeta [m]
    real(dp), allocatable :: flux(:)   !< Q, short waves included [m2/s]
    real(dp), allocatable :: depth(:)  !< at least one film [m]
  end type long_wave_state

  type :: short_wave_state
    real(dp), allocatable :: energy(:)       !< [m3/s2]
    real(dp), allocatable :: roller(:)       !< [m3/s2]
    real(dp), allocatable :: wake(:)         !< what rollers leave behind, before it reaches the current [m3/s2]
    real(dp), allocatable :: celerity(:)     !< [m/s]
    real(dp), allocatable :: group_speed(:)  !< its shoreward part [m/s]
    real(dp), allocatable :: breaking(:)     !< the energy's rate of loss [1/s]
    real(dp), allocatable :: radiation(:)    !< S_xx [m3/s2]
    real(dp), allocatable :: flux(:)         !< carried by short waves and wake [m2/s]
    real(dp), allocatable :: mean_radiation(:)  !< over the last few groups [m3/s2]
  end type short_wave_state

  type :: profile_state
    real(dp), allocatable :: surface_stress(:)  !< [m2/s2]
    real(dp), allocatable :: uniform_force(:)   !< the forcing that is the same at all depths [m/s2]
    real(dp), allocatable :: viscosity(:)       !< [m2/s]
    real(dp), allocatable :: drag(:)            !< bed stress over bed velocity [m/s]
    real(dp), allocatable :: bed_velocity(:)    !< [m/s]
    real(dp), allocatable :: amplitude(:, :)    !< (node, mode) b_n of eq. 8 [m/s]
    real(dp), allocatable :: surface_tail(:)    !< tau h / nu of the surface stress [m/s]
    real(dp), allocatable :: bed_tail(:)        !< and of the excess bed stress [m/s]
  end type profile_state

  !> What only the staggered scheme keeps.
  type :: staggered_state
    real(dp), allocatable :: face_velocity(:)   !< [m/s]
    real(dp), allocatable :: face_discharge(:)  !< [m2/s]
    real(dp), allocatable :: node_velocity(:)   !< [m/s]
  end type staggered_state

  !> What only the published scheme keeps: the right-hand sides of eqs. A3 and A4.
  type :: tendency_state
    real(dp), allocatable :: level(:)  !< [m/s]
    real(dp), allocatable :: flux(:)   !< [m2/s2]
  end type tendency_state

  type :: surf_state
    type(long_wave_state)  :: long
    type(short_wave_state) :: short
    type(profile_state)    :: profile
    type(staggered_state)  :: staggered
    type(tendency_state)   :: rate, earlier_rate  !< now, and one step ago
  end type surf_state
end module surf_types
