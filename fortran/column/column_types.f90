!> The data of the water-column model: what a call gives, and what one block of sites holds at one step.
!> A name that ends in _bar is the derivative of the cost with respect to the variable of that name.
module column_types
  use constants, only: dp, lanes
  implicit none
  private
  public :: column_options, column_problem, step_inputs, step_drive, step_notes, describe_problem
  public :: shaped_drive, shaped_notes, shape_factors

  !> The order of the inputs in step_inputs. The y part of a vector follows its x part.
  integer, parameter, public :: current_x = 1, wind_x = 3, water_depth = 5, viscosity = 6, manning = 7
  integer, parameter, public :: input_count = 7

  !> Steps or samples that go through a stage together: enough to hide the latency of a division or a
  !> logarithm, and few enough to stay in the first-level cache. One less than a power of two.
  integer, parameter, public :: tile = 15

  real(dp), parameter, public :: least_friction = 1.0e-5_dp  !< rounds off u*_s; chosen far below any wind's [m/s]

  !> The columns of a shape's table of modes, as in shaped_modes: mu_k, A_k, B_k and C_k [1].
  integer, parameter, public :: mu = 1, by_rate = 2, by_force = 3, by_wind = 4, table_columns = 4
  !> The columns of the row that ends that table: k_b, k_s and mu_tail [1].
  integer, parameter, public :: bed_mixing_column = 1, wind_mixing_column = 2, tail_mu_column = 3
  !> The places of P, Q and R after the modes in a row of a shape's basis, as in shaped_probes [1].
  integer, parameter, public :: mean_tail = 1, force_tail = 2, wind_tail = 3, tails = 3

  type :: column_options
    real(dp) :: dt                 !< time step [s]
    integer  :: modes              !< 0 for the quasi-steady model
    logical  :: wind_is_stress
    real(dp) :: wind_height        !< [m]
    logical  :: viscosity_is_given !< the input is the viscosity itself, not a factor on eq. 12
    real(dp) :: viscosity_floor    !< [m2/s]
    real(dp) :: air_density        !< [kg/m3]
    real(dp) :: water_density      !< [kg/m3]
    real(dp) :: viscosity_lag      !< [s], with a shaped viscosity
    real(dp) :: memory             !< 1, or 0 for the quasi-steady model with a shaped viscosity
  end type column_options

  !> The caller's arrays. Any axis of length 1 stands for all steps or all sites.
  type :: column_problem
    type(column_options) :: options
    integer :: steps
    real(dp),    pointer :: coriolis(:) => null()      !< (site) [1/s]
    complex(dp), pointer :: current(:, :) => null()    !< (step, site) depth mean [m/s]
    complex(dp), pointer :: wind(:, :) => null()       !< (step, site) [m/s] or [Pa]
    real(dp),    pointer :: depth(:, :) => null()      !< (step, site) [m]
    real(dp),    pointer :: viscosity(:, :) => null()  !< (step, site) [1] or [m2/s]
    real(dp),    pointer :: manning(:, :) => null()    !< (step, site) [s/m^(1/3)]
    !> Where the viscosity has a shape, each site uses one of several sets of tables.
    logical :: shaped = .false.
    real(dp), pointer :: nodes(:) => null()            !< sigma, from 0 to 1
    real(dp), pointer :: basis(:, :, :) => null()      !< (mode + 3, node and more, set), see shaped_probes
    real(dp), pointer :: table(:, :, :) => null()      !< (4, mode + 1, set), see shaped_modes; then k_b, k_s, mu_tail
    integer,  pointer :: site_set(:) => null()         !< (site) counted from 0
    !> A sample lies `lag` of the way from its step to the next, at sigma = level + offset / depth.
    integer,  pointer :: sample_step(:) => null()      !< (sample) counted from 0, never decreasing
    real(dp), pointer :: sample_level(:) => null()     !< (sample) [1]
    real(dp), pointer :: sample_lag(:, :) => null()    !< (sample, site) [1]
    real(dp), pointer :: sample_offset(:, :) => null() !< (sample, site) [m]
    logical :: lagged = .false.                        !< some lag is not zero
    logical :: offset = .false.                        !< some offset is not zero
    logical :: at_surface = .true.                     !< every sample is at sigma = 0
  end type column_problem

  ! The types of one step are interoperable so that site_blocks can place them on cache lines.
  type, bind(c) :: step_inputs
    real(dp) :: field(lanes, input_count)
  end type step_inputs

  !> All that the published model's dynamics need to know of the inputs.
  type, bind(c) :: step_drive
    real(dp) :: surface(lanes, 2)  !< tau_s / (rho h) [m/s2]
    real(dp) :: bed(lanes, 2)      !< tau_b / (rho h) [m/s2]
    real(dp) :: rate(lanes)        !< decay rate of the first mode, pi^2 N / h^2 [1/s]
  end type step_drive

  !> What the forward closure leaves for its adjoint. A shaped viscosity uses only stress, wind_log and viscosity.
  type, bind(c) :: step_notes
    real(dp) :: stress(lanes, 2)      !< tau_s / rho [m2/s2]
    real(dp) :: wind_log(lanes)       !< ln(z / z0) [1]
    real(dp) :: wind_friction(lanes)  !< sqrt(|tau_s| / rho) [m/s]
    real(dp) :: speed(lanes)          !< of the depth mean [m/s]
    real(dp) :: depth_power(lanes)    !< h^(-1/6)
    real(dp) :: viscosity(lanes)      !< N [m2/s]
  end type step_notes

  !> All that the dynamics under a shaped viscosity need to know of the inputs.
  type, bind(c) :: shaped_drive
    real(dp) :: surface(lanes, 2)  !< T = tau_s / (rho h) [m/s2]
    real(dp) :: driver(lanes, 2)   !< X: the depth-mean current [m/s], or the slope's force [m/s2]
    real(dp) :: rate(lanes)        !< r = N / h^2 [1/s]
  end type shaped_drive

  !> What the shaped closure leaves for its adjoint.
  type, bind(c) :: shaped_notes
    real(dp) :: wind_stress(lanes)     !< u*_s^2 = |tau_s| / rho [m2/s2]
    real(dp) :: mixing_squared(lanes)  !< N_eq^2 before its factor [m4/s2], or 1 where the viscosity is given
    real(dp) :: equilibrium(lanes)     !< N_eq with its factor and floor [m2/s]
  end type shaped_notes

  !> The constants of each site's shape.
  type :: shape_factors
    real(dp) :: bed_mixing(lanes)     !< k_b [1]
    real(dp) :: wind_mixing(lanes)    !< k_s [1]
    real(dp) :: tail_rotation(lanes)  !< f / mu_tail [1/s]
  end type shape_factors

contains

  !> Point a problem at the caller's arrays.
  subroutine describe_problem(problem, options, steps, coriolis, current, wind, depth, mixing, roughness, nodes, &
                              basis, table, site_set, step, level, lag, offset)
    type(column_problem), intent(out) :: problem
    integer,              intent(in)  :: options(:)  !< a column_options, from pack_options in column_setup_api
    integer,              intent(in)  :: steps
    real(dp),    intent(in), target :: coriolis(:), depth(:, :), mixing(:, :), roughness(:, :)
    complex(dp), intent(in), target :: current(:, :), wind(:, :)
    real(dp),    intent(in), target :: nodes(:), basis(:, :, :), table(:, :, :)  !< one node for the published model
    integer,     intent(in), target :: site_set(:)
    integer,     intent(in), target, optional :: step(:)
    real(dp),    intent(in), target, optional :: level(:), lag(:, :), offset(:, :)

    problem%options = transfer(options, problem%options)
    problem%steps = steps
    problem%coriolis => coriolis
    problem%current => current
    problem%wind => wind
    problem%depth => depth
    problem%viscosity => mixing
    problem%manning => roughness
    problem%shaped = size(nodes) > 1
    problem%nodes => nodes
    problem%basis => basis
    problem%table => table
    problem%site_set => site_set
    if (present(step)) then
      problem%sample_step => step
      problem%sample_level => level
      problem%sample_lag => lag
      problem%sample_offset => offset
      problem%lagged = any(lag > 0.0_dp)
      problem%offset = any(abs(offset) > 0.0_dp)
      problem%at_surface = .not. (problem%offset .or. any(level > 0.0_dp))
    end if
  end subroutine describe_problem
end module column_types
