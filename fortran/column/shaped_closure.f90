!> The size N of a viscosity N phi(sigma) of fixed shape (after de Valk 1991, eq. 14), which may lag its forcing:
!>   N_eq = h sqrt((k_b |U|)^2 + (k_s u*_s)^2),   lag dN/dt = N_eq - N
!> As in the published closure, the viscosity input multiplies N_eq or replaces it, and the floor is added to it.
module shaped_closure
  use constants, only: dp, lanes
  use column_types, only: column_options, step_inputs, step_notes, shaped_drive, shaped_notes, shape_factors, &
                          current_x, wind_x, water_depth, viscosity, manning, least_friction
  implicit none
  private
  public :: close_shaped, close_shaped_adjoint

contains

  !> `latest` is N one step earlier, or negative at the first step.
  pure subroutine close_shaped(options, steps, factors, inputs, notes, sizes, drive, latest)
    type(column_options), intent(in)    :: options
    integer,              intent(in)    :: steps
    type(shape_factors),  intent(in)    :: factors
    type(step_inputs),    intent(in)    :: inputs(steps)
    type(step_notes),     intent(inout) :: notes(steps)
    type(shaped_notes),   intent(out)   :: sizes(steps)
    type(shaped_drive),   intent(out)   :: drive(steps)
    real(dp),             intent(inout) :: latest(lanes)     !< [m2/s]
    real(dp) :: given, kept, h, squared
    integer :: i, l

    given = merge(1.0_dp, 0.0_dp, options%viscosity_is_given)
    kept = share_kept(options)
    do i = 1, steps
      do l = 1, lanes
        h = inputs(i)%field(l, water_depth)
        sizes(i)%wind_stress(l) = sqrt(notes(i)%stress(l, 1)**2 + notes(i)%stress(l, 2)**2 + least_friction**4)
        squared = factors%bed_mixing(l)**2 &
                  * (inputs(i)%field(l, current_x)**2 + inputs(i)%field(l, current_x + 1)**2) &
                  + factors%wind_mixing(l)**2 * sizes(i)%wind_stress(l)
        sizes(i)%mixing_squared(l) = given + (1.0_dp - given) * h**2 * squared
        sizes(i)%equilibrium(l) = sqrt(inputs(i)%field(l, viscosity)**2 * sizes(i)%mixing_squared(l) &
                                       + options%viscosity_floor**2)
      end do
    end do
    do i = 1, steps
      do l = 1, lanes
        latest(l) = sizes(i)%equilibrium(l) + merge(0.0_dp, kept, latest(l) < 0.0_dp) &
                    * (latest(l) - sizes(i)%equilibrium(l))
        h = 1.0_dp / inputs(i)%field(l, water_depth)
        notes(i)%viscosity(l) = latest(l)
        drive(i)%surface(l, 1) = notes(i)%stress(l, 1) * h
        drive(i)%surface(l, 2) = notes(i)%stress(l, 2) * h
        drive(i)%rate(l) = latest(l) * h**2
      end do
      drive(i)%driver = inputs(i)%field(:, current_x:current_x + 1)
    end do
  end subroutine close_shaped

  pure subroutine close_shaped_adjoint(options, steps, is_start, factors, inputs, notes, sizes, drive, drive_bar, &
                                       inputs_bar, latest_bar)
    type(column_options), intent(in)    :: options
    integer,              intent(in)    :: steps
    logical,              intent(in)    :: is_start  !< this is the run's first step alone
    type(shape_factors),  intent(in)    :: factors
    type(step_inputs),    intent(in)    :: inputs(steps)
    type(step_notes),     intent(in)    :: notes(steps)
    type(shaped_notes),   intent(in)    :: sizes(steps)
    type(shaped_drive),   intent(in)    :: drive(steps), drive_bar(steps)
    type(step_inputs),    intent(inout) :: inputs_bar(steps)
    real(dp),             intent(inout) :: latest_bar(lanes)
    real(dp) :: free, kept, per_depth, factor, size_bar, mixing_bar, squared_bar, wind_bar
    integer :: i, l, part

    free = merge(0.0_dp, 1.0_dp, options%viscosity_is_given)
    kept = merge(0.0_dp, share_kept(options), is_start)
    do i = steps, 1, -1
      do l = 1, lanes
        per_depth = 1.0_dp / inputs(i)%field(l, water_depth)
        factor = inputs(i)%field(l, viscosity)
        latest_bar(l) = latest_bar(l) + drive_bar(i)%rate(l) * per_depth**2
        size_bar = (1.0_dp - kept) * latest_bar(l) / sizes(i)%equilibrium(l)
        latest_bar(l) = kept * latest_bar(l)
        mixing_bar = free * size_bar * factor**2
        squared_bar = mixing_bar * inputs(i)%field(l, water_depth)**2
        wind_bar = 0.5_dp * squared_bar * factors%wind_mixing(l)**2 / sizes(i)%wind_stress(l)
        do part = 0, 1
          inputs_bar(i)%field(l, current_x + part) = drive_bar(i)%driver(l, 1 + part) &
              + squared_bar * factors%bed_mixing(l)**2 * inputs(i)%field(l, current_x + part)
          inputs_bar(i)%field(l, wind_x + part) = per_depth * drive_bar(i)%surface(l, 1 + part) &
              + wind_bar * notes(i)%stress(l, 1 + part)
        end do
        inputs_bar(i)%field(l, water_depth) = inputs_bar(i)%field(l, water_depth) &
            + per_depth * (mixing_bar * sizes(i)%mixing_squared(l) - 2.0_dp * drive_bar(i)%rate(l) * drive(i)%rate(l) &
                           - drive_bar(i)%surface(l, 1) * drive(i)%surface(l, 1) &
                           - drive_bar(i)%surface(l, 2) * drive(i)%surface(l, 2))
        inputs_bar(i)%field(l, viscosity) = size_bar * factor * sizes(i)%mixing_squared(l)
        inputs_bar(i)%field(l, manning) = 0.0_dp
      end do
    end do
  end subroutine close_shaped_adjoint

  !> Of the last step's viscosity. This form delays a slow change by exactly the lag.
  pure real(dp) function share_kept(options)
    type(column_options), intent(in) :: options
    share_kept = options%viscosity_lag / (options%viscosity_lag + options%dt)
  end function share_kept
end module shaped_closure
