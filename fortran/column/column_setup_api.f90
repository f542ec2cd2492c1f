!> What Python asks by name before it calls column_api, so that it copies no order and no number from the kernel.
module column_setup_api
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none
  public

contains

  !> The length of the array that pack_options fills.
  subroutine options_length(length)
    use column_types, only: column_options
    integer, intent(out) :: length
    type(column_options) :: options

    length = ceiling(real(storage_size(options)) / real(storage_size(length)))
  end subroutine options_length

  !> The options as one opaque array for column_api, because f2py cannot pass a derived type.
  subroutine pack_options(time_step, modes, wind_is_stress, wind_height, viscosity_is_given, viscosity_floor, &
      air_density, water_density, viscosity_lag, has_memory, options)
    use column_types, only: column_options
    real(c_double), intent(in)    :: time_step, viscosity_lag    !< [s]
    integer,        intent(in)    :: modes
    logical,        intent(in)    :: wind_is_stress, viscosity_is_given, has_memory
    real(c_double), intent(in)    :: wind_height                 !< [m]
    real(c_double), intent(in)    :: viscosity_floor             !< [m2/s]
    real(c_double), intent(in)    :: air_density, water_density  !< [kg/m3]
    integer,        intent(inout) :: options(:)
    type(column_options) :: named

    named = column_options(dt=time_step, modes=modes, wind_is_stress=wind_is_stress, wind_height=wind_height, &
                           viscosity_is_given=viscosity_is_given, viscosity_floor=viscosity_floor, &
                           air_density=air_density, water_density=water_density, viscosity_lag=viscosity_lag, &
                           memory=merge(1.0_c_double, 0.0_c_double, has_memory))
    options = transfer(named, options, size(options))
  end subroutine pack_options

  !> Where the named field stands in `inputs_bar`, which is also its number in `fields`. From 1; 0 if there is none.
  subroutine field_number(name, place)
    use column_types, only: current_x, wind_x, water_depth, viscosity, manning
    character(len=*), intent(in)  :: name
    integer,          intent(out) :: place

    select case (name)
    case ("current_x")
      place = current_x
    case ("current_y")
      place = current_x + 1
    case ("wind_x")
      place = wind_x
    case ("wind_y")
      place = wind_x + 1
    case ("water_depth")
      place = water_depth
    case ("viscosity")
      place = viscosity
    case ("manning")
      place = manning
    case default
      place = 0
    end select
  end subroutine field_number

  !> k_b and k_s of de Valk (1991), eq. 12 [1].
  subroutine uniform_mixing(by_bed, by_wind)
    use closure, only: bed_mixing, wind_mixing
    real(c_double), intent(out) :: by_bed, by_wind

    by_bed = bed_mixing
    by_wind = wind_mixing
  end subroutine uniform_mixing
end module column_setup_api
