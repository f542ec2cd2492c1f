!> Surface stress from the wind by Charnock's relation (de Valk 1991, eq. 8d):
!>   tau = rho_a u*^2,   |W| = (u* / kappa) L,   L = ln(z / z0),   z0 = 0.0144 u*^2 / g
!> Eliminating u* leaves L - 2 ln L = A, with A = ln(z g / (0.0144 kappa^2 |W|^2)).
module wind_stress
  use constants, only: dp, lanes, gravity, von_karman
  use column_types, only: column_options, step_inputs, step_notes, tile, wind_x
  implicit none
  private
  public :: surface_stress, surface_stress_adjoint

  real(dp), parameter :: charnock = 0.0144_dp  !< eq. 8d [1]
  real(dp), parameter :: calm = 1.0e-3_dp  !< rounds off |W|; chosen far below any measured wind [m/s]
  !> There is no root for A < 0.61. The drag coefficient stays constant below this A (76 m/s at 10 m).
  real(dp), parameter :: least_a = 2.0_dp
  !> L - A as a ratio of cubics in A, fitted to the root itself within 1e-5 for A from 2 to 30.
  real(dp), parameter :: above(0:3) = [-0.6367034_dp, 8.387708_dp, 2.554322_dp, 0.06503887_dp]
  real(dp), parameter :: below(0:3) = [1.0_dp, 2.673777_dp, 0.4036264_dp, 0.005583089_dp]

contains

  !> For at most one tile of steps.
  pure subroutine surface_stress(options, steps, inputs, notes)
    type(column_options), intent(in)    :: options
    integer,              intent(in)    :: steps
    type(step_inputs),    intent(in)    :: inputs(steps)
    type(step_notes),     intent(inout) :: notes(steps)
    real(dp) :: a(lanes, tile), speed(lanes, tile), logarithm(lanes, tile), drag, root, excess, factor
    integer :: i, l

    if (options%wind_is_stress) then
      do i = 1, steps
        notes(i)%stress = inputs(i)%field(:, wind_x:wind_x + 1) * (1.0_dp / options%water_density)
      end do
      return
    end if

    ! Short loops let the processor overlap the logarithms and divisions of many steps.
    do i = 1, steps
      speed(:, i) = inputs(i)%field(:, wind_x)**2 + inputs(i)%field(:, wind_x + 1)**2 + calm**2
    end do
    a(:, :steps) = max(least_a, log(speed_scale(options)) - log(speed(:, :steps)))
    do i = 1, steps
      speed(:, i) = sqrt(speed(:, i))
      notes(i)%wind_log = first_guess(a(:, i))
    end do
    do i = 1, steps
      logarithm(:, i) = log(notes(i)%wind_log)
    end do
    drag = von_karman**2 * options%air_density / options%water_density
    do i = 1, steps
      do l = 1, lanes
        root = notes(i)%wind_log(l)
        excess = root - 2.0_dp * logarithm(l, i) - a(l, i)
        root = root - excess * root * (root - 2.0_dp) / ((root - 2.0_dp)**2 - excess)
        factor = drag * speed(l, i) / root**2
        notes(i)%wind_log(l) = root
        notes(i)%stress(l, 1) = factor * inputs(i)%field(l, wind_x)
        notes(i)%stress(l, 2) = factor * inputs(i)%field(l, wind_x + 1)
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

  !> L(A), so closely that one of Halley's steps reaches round-off.
  elemental real(dp) function first_guess(a)
    real(dp), intent(in) :: a
    first_guess = a + (above(0) + a * (above(1) + a * (above(2) + a * above(3)))) &
                  / (below(0) + a * (below(1) + a * (below(2) + a * below(3))))
  end function first_guess

  !> |W|^2 exp(A) [m2/s2]
  pure real(dp) function speed_scale(options)
    type(column_options), intent(in) :: options
    speed_scale = options%wind_height * gravity / (charnock * von_karman**2)
  end function speed_scale
end module wind_stress
