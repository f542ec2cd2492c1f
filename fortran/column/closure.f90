!> Bed stress and eddy viscosity (de Valk 1991, eqs. 9 and 12):
!>   tau_b / rho = g n^2 h^(-1/3) |U| U
!>   N = k_b d_b |U| + k_s d_s u*_s,   d = min(h, 0.3 u* / |f|),   u* = sqrt(|tau| / rho)
!> The viscosity input multiplies N, or replaces it. The floor is added in quadrature, so N stays smooth.
module closure
  use constants, only: dp, lanes, pi, gravity
  use column_types, only: column_options, step_inputs, step_drive, step_notes, current_x, wind_x, water_depth, &
                          viscosity, manning, least_friction
  implicit none
  private
  public :: close_column, close_column_adjoint

  real(dp), parameter, public :: bed_mixing = 0.0025_dp, wind_mixing = 0.0167_dp  !< k_b and k_s of eq. 12 [1]
  real(dp), parameter :: layer_share = 0.3_dp  !< eq. 12b [1]
  real(dp), parameter :: slack = 1.0e-4_dp  !< rounds off |U|; chosen far below any measured current [m/s]
  real(dp), parameter :: least_coriolis = 1.0e-20_dp  !< chosen only to keep 1 / |f| finite at the equator [1/s]

contains

  pure subroutine close_column(options, steps, coriolis, inputs, notes, drive)
    type(column_options), intent(in)    :: options
    integer,              intent(in)    :: steps
    real(dp),             intent(in)    :: coriolis(lanes)  !< [1/s]
    type(step_inputs),    intent(in)    :: inputs(steps)
    type(step_notes),     intent(inout) :: notes(steps)
    type(step_drive),     intent(out)   :: drive(steps)
    real(dp) :: reach(lanes), given, h, per_depth, speed, root_drag, wind_friction, mixing, pull
    integer :: i, l

    reach = layer_time(coriolis)
    given = merge(1.0_dp, 0.0_dp, options%viscosity_is_given)
    do i = 1, steps
      do l = 1, lanes
        notes(i)%depth_power(l) = log(inputs(i)%field(l, water_depth)) * (-1.0_dp / 6.0_dp)
        notes(i)%speed(l) = sqrt(inputs(i)%field(l, current_x)**2 + inputs(i)%field(l, current_x + 1)**2 + slack**2)
        notes(i)%wind_friction(l) = sqrt(notes(i)%stress(l, 1)**2 + notes(i)%stress(l, 2)**2 + least_friction**4)
      end do
    end do
    do i = 1, steps
      do l = 1, lanes
        notes(i)%depth_power(l) = exp(notes(i)%depth_power(l))
        notes(i)%wind_friction(l) = sqrt(notes(i)%wind_friction(l))
      end do
    end do
    do i = 1, steps
      do l = 1, lanes
        h = inputs(i)%field(l, water_depth)
        per_depth = 1.0_dp / h
        speed = notes(i)%speed(l)
        wind_friction = notes(i)%wind_friction(l)
        root_drag = sqrt(gravity) * inputs(i)%field(l, manning) * notes(i)%depth_power(l)
        mixing = bed_mixing * min(h, reach(l) * root_drag * speed) * speed &
                 + wind_mixing * min(h, reach(l) * wind_friction) * wind_friction
        mixing = given + (1.0_dp - given) * mixing
        notes(i)%viscosity(l) = sqrt((inputs(i)%field(l, viscosity) * mixing)**2 + options%viscosity_floor**2)
        pull = root_drag**2 * speed * per_depth
        drive(i)%surface(l, 1) = notes(i)%stress(l, 1) * per_depth
        drive(i)%surface(l, 2) = notes(i)%stress(l, 2) * per_depth
        drive(i)%bed(l, 1) = pull * inputs(i)%field(l, current_x)
        drive(i)%bed(l, 2) = pull * inputs(i)%field(l, current_x + 1)
        drive(i)%rate(l) = pi**2 * notes(i)%viscosity(l) * per_depth**2
      end do
    end do
  end subroutine close_column

  !> Adds to the current and depth fields of inputs_bar and sets the others. The wind fields get the
  !> derivative with respect to tau_s / rho.
  pure subroutine close_column_adjoint(options, steps, coriolis, inputs, notes, drive, drive_bar, inputs_bar)
    type(column_options), intent(in)    :: options
    integer,              intent(in)    :: steps
    real(dp),             intent(in)    :: coriolis(lanes)  !< [1/s]
    type(step_inputs),    intent(in)    :: inputs(steps)
    type(step_notes),     intent(in)    :: notes(steps)
    type(step_drive),     intent(in)    :: drive(steps), drive_bar(steps)
    type(step_inputs),    intent(inout) :: inputs_bar(steps)
    real(dp) :: reach(lanes), given, h, per_depth, u, v, speed, root_drag, wind_friction, factor, mixing, pull
    real(dp) :: bed_layer, wind_layer, bed_free, wind_free
    real(dp) :: product_bar, mixing_bar, pull_bar, bed_layer_bar, wind_layer_bar, root_drag_bar, speed_bar, wind_bar
    integer :: i, l

    reach = layer_time(coriolis)
    given = merge(1.0_dp, 0.0_dp, options%viscosity_is_given)
    do i = 1, steps
      do l = 1, lanes
        h = inputs(i)%field(l, water_depth)
        u = inputs(i)%field(l, current_x)
        v = inputs(i)%field(l, current_x + 1)
        factor = inputs(i)%field(l, viscosity)
        per_depth = 1.0_dp / h
        speed = notes(i)%speed(l)
        wind_friction = notes(i)%wind_friction(l)
        root_drag = sqrt(gravity) * inputs(i)%field(l, manning) * notes(i)%depth_power(l)
        bed_layer = min(h, reach(l) * root_drag * speed)
        wind_layer = min(h, reach(l) * wind_friction)
        bed_free = merge(1.0_dp, 0.0_dp, bed_layer < h)
        wind_free = merge(1.0_dp, 0.0_dp, wind_layer < h)
        mixing = given + (1.0_dp - given) * (bed_mixing * bed_layer * speed + wind_mixing * wind_layer * wind_friction)
        pull = root_drag**2 * speed * per_depth

        product_bar = drive_bar(i)%rate(l) * pi**2 * per_depth**2 * factor * mixing / notes(i)%viscosity(l)
        mixing_bar = (1.0_dp - given) * product_bar * factor
        pull_bar = drive_bar(i)%bed(l, 1) * u + drive_bar(i)%bed(l, 2) * v
        bed_layer_bar = mixing_bar * bed_mixing * speed
        wind_layer_bar = mixing_bar * wind_mixing * wind_friction
        root_drag_bar = (2.0_dp * pull_bar * root_drag * per_depth + bed_free * bed_layer_bar * reach(l)) * speed
        ! These two also carry the 1 / |U| and 1 / (2 u*^3) of the roots' derivatives.
        speed_bar = (pull_bar * pull + bed_layer_bar * bed_layer * (1.0_dp + bed_free)) / speed**2
        wind_bar = 0.5_dp * wind_layer_bar * wind_layer * (1.0_dp + wind_free) / wind_friction**4

        inputs_bar(i)%field(l, current_x) = inputs_bar(i)%field(l, current_x) &
                                            + pull * drive_bar(i)%bed(l, 1) + speed_bar * u
        inputs_bar(i)%field(l, current_x + 1) = inputs_bar(i)%field(l, current_x + 1) &
                                                + pull * drive_bar(i)%bed(l, 2) + speed_bar * v
        inputs_bar(i)%field(l, wind_x) = per_depth * drive_bar(i)%surface(l, 1) + wind_bar * notes(i)%stress(l, 1)
        inputs_bar(i)%field(l, wind_x + 1) = per_depth * drive_bar(i)%surface(l, 2) + wind_bar * notes(i)%stress(l, 2)
        inputs_bar(i)%field(l, water_depth) = inputs_bar(i)%field(l, water_depth) &
            + (1.0_dp - bed_free) * bed_layer_bar + (1.0_dp - wind_free) * wind_layer_bar &
            - per_depth * (2.0_dp * drive_bar(i)%rate(l) * drive(i)%rate(l) + pull_bar * pull &
                           + drive_bar(i)%surface(l, 1) * drive(i)%surface(l, 1) &
                           + drive_bar(i)%surface(l, 2) * drive(i)%surface(l, 2) &
                           + root_drag_bar * root_drag * (1.0_dp / 6.0_dp))
        inputs_bar(i)%field(l, viscosity) = product_bar * mixing
        inputs_bar(i)%field(l, manning) = root_drag_bar * sqrt(gravity) * notes(i)%depth_power(l)
      end do
    end do
  end subroutine close_column_adjoint

  !> A boundary layer's thickness over its friction velocity (eq. 12b), finite at the equator [s].
  elemental real(dp) function layer_time(coriolis)
    real(dp), intent(in) :: coriolis  !< [1/s]
    layer_time = layer_share / max(abs(coriolis), least_coriolis)
  end function layer_time
end module closure
