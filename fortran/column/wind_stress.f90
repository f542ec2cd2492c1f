!> Surface stress from the wind by Charnock's relation (de Valk 1991, eq. 8d):
!>   tau = rho_a u*^2,   |W| = (u* / kappa) L,   L = ln(z / z0),   z0 = 0.0144 u*^2 / g
!> Eliminating u* leaves L - 2 ln L = A, with A = ln(z g / (0.0144 kappa^2 |W|^2)).
module wind_stress
  use constants, only: dp, lanes, gravity, von_karman
  use column_types, only: column_options, step_inputs, step_notes, wind_x
  implicit none
  private
  public :: surface_stress, surface_stress_adjoint

  real(dp), parameter :: charnock = 0.0144_dp
  real(dp), parameter :: calm = 1.0e-3_dp  !< rounds off |W| at zero [m/s]
  !> There is no root for A < 0.61. The drag coefficient stays constant below this A (76 m/s at 10 m).
  real(dp), parameter :: least_a = 2.0_dp

contains

  pure subroutine surface_stress(options, steps, inputs, notes)
    type(column_options), intent(in)    :: options
    integer,              intent(in)    :: steps
    type(step_inputs),    intent(in)    :: inputs(steps)
    type(step_notes),     intent(inout) :: notes(steps)
    real(dp) :: a(lanes, 64), drag, squared, root, excess, factor
    integer :: first, last, i, l, pass

    if (options%wind_is_stress) then
      do i = 1, steps
        notes(i)%stress = inputs(i)%field(:, wind_x:wind_x + 1) * (1.0_dp / options%water_density)
      end do
      return
    end if

    ! Each stage runs over many steps, so that the processor overlaps their logarithms.
    drag = von_karman**2 * options%air_density / options%water_density
    do first = 0, steps - 1, size(a, 2)
      last = min(size(a, 2), steps - first)
      do i = 1, last
        !$omp simd private(squared)
        do l = 1, lanes
          squared = inputs(first + i)%field(l, wind_x)**2 + inputs(first + i)%field(l, wind_x + 1)**2 + calm**2
          a(l, i) = max(least_a, log(speed_scale(options) / squared))
          notes(first + i)%wind_log(l) = a(l, i) + 2.8_dp + 6.2_dp * a(l, i) / (a(l, i) + 16.0_dp)
        end do
      end do
      ! The guess is within 3%, so two of Halley's steps reach round-off.
      do pass = 1, 2
        do i = 1, last
          !$omp simd private(root, excess)
          do l = 1, lanes
            root = notes(first + i)%wind_log(l)
            excess = root - 2.0_dp * log(root) - a(l, i)
            notes(first + i)%wind_log(l) = root - excess * root * (root - 2.0_dp) / ((root - 2.0_dp)**2 - excess)
          end do
        end do
      end do
      do i = first + 1, first + last
        !$omp simd private(squared, factor)
        do l = 1, lanes
          squared = inputs(i)%field(l, wind_x)**2 + inputs(i)%field(l, wind_x + 1)**2 + calm**2
          factor = drag * sqrt(squared) / notes(i)%wind_log(l)**2
          notes(i)%stress(l, 1) = factor * inputs(i)%field(l, wind_x)
          notes(i)%stress(l, 2) = factor * inputs(i)%field(l, wind_x + 1)
        end do
      end do
    end do
  end subroutine surface_stress

  !> The root is differentiated implicitly: dL / d|W| = -2 L / (|W| (L - 2)).
  !> On entry the wind fields of inputs_bar hold the derivative with respect to tau_s / rho.
  pure subroutine surface_stress_adjoint(options, steps, inputs, notes, inputs_bar)
    type(column_options), intent(in)    :: options
    integer,              intent(in)    :: steps
    type(step_inputs),    intent(in)    :: inputs(steps)
    type(step_notes),     intent(in)    :: notes(steps)
    type(step_inputs),    intent(inout) :: inputs_bar(steps)
    real(dp) :: drag, strongest, x, y, x_bar, y_bar, squared, root, factor, along
    integer :: i, l

    if (options%wind_is_stress) then
      do i = 1, steps
        inputs_bar(i)%field(:, wind_x:wind_x + 1) = inputs_bar(i)%field(:, wind_x:wind_x + 1) &
                                                    * (1.0_dp / options%water_density)
      end do
      return
    end if

    drag = von_karman**2 * options%air_density / options%water_density
    strongest = speed_scale(options) * exp(-least_a)
    do i = 1, steps
      !$omp simd private(x, y, x_bar, y_bar, squared, root, factor, along)
      do l = 1, lanes
        x = inputs(i)%field(l, wind_x)
        y = inputs(i)%field(l, wind_x + 1)
        x_bar = inputs_bar(i)%field(l, wind_x)
        y_bar = inputs_bar(i)%field(l, wind_x + 1)
        squared = x**2 + y**2 + calm**2
        root = notes(i)%wind_log(l)
        factor = drag * sqrt(squared) / root**2
        along = (x * x_bar + y * y_bar) * (root + merge(2.0_dp, -2.0_dp, squared < strongest)) &
                / ((root - 2.0_dp) * squared)
        inputs_bar(i)%field(l, wind_x) = factor * (x_bar + along * x)
        inputs_bar(i)%field(l, wind_x + 1) = factor * (y_bar + along * y)
      end do
    end do
  end subroutine surface_stress_adjoint

  !> |W|^2 exp(A) [m2/s2]
  pure real(dp) function speed_scale(options)
    type(column_options), intent(in) :: options
    speed_scale = options%wind_height * gravity / (charnock * von_karman**2)
  end function speed_scale
end module wind_stress
