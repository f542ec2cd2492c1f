!> Cubic B-spline corrections c(t) to the inputs (de Valk 1991, section 4.3). Vectors become x + c. Inputs that
!> must stay positive are multiplied: viscosity and Manning's n by exp(c), and the depth by exp(c / h), which
!> is h + c for a small change of level.
module corrections
  use constants, only: dp, lanes
  use column_types, only: step_inputs, water_depth
  implicit none
  private
  public :: correct_input, correct_input_adjoint, penalise

contains

  pure subroutine correct_input(field, steps, unknowns, first, basis, coefficient, inputs, gain)
    integer,           intent(in)    :: field, steps, unknowns
    integer,           intent(in)    :: first(steps)                  !< of a step's four coefficients, from 0
    real(dp),          intent(in)    :: basis(4, steps)
    real(dp),          intent(in)    :: coefficient(lanes, unknowns)
    type(step_inputs), intent(inout) :: inputs(steps)
    real(dp),          intent(inout) :: gain(lanes, steps)            !< d input / dc, set for positive inputs
    real(dp) :: c(lanes)
    integer :: i, j, l

    do i = 1, steps
      j = first(i)
      c = basis(1, i) * coefficient(:, j + 1) + basis(2, i) * coefficient(:, j + 2) &
          + basis(3, i) * coefficient(:, j + 3) + basis(4, i) * coefficient(:, j + 4)
      if (field < water_depth) then
        inputs(i)%field(:, field) = inputs(i)%field(:, field) + c
      else if (field == water_depth) then
        do l = 1, lanes
          gain(l, i) = exp(c(l) / inputs(i)%field(l, field))
          inputs(i)%field(l, field) = inputs(i)%field(l, field) * gain(l, i)
        end do
      else
        do l = 1, lanes
          gain(l, i) = inputs(i)%field(l, field) * exp(c(l))
          inputs(i)%field(l, field) = gain(l, i)
        end do
      end if
    end do
  end subroutine correct_input

  pure subroutine correct_input_adjoint(field, steps, unknowns, first, basis, gain, inputs_bar, coefficient_bar)
    integer,           intent(in)    :: field, steps, unknowns, first(steps)
    real(dp),          intent(in)    :: basis(4, steps), gain(lanes, steps)
    type(step_inputs), intent(in)    :: inputs_bar(steps)
    real(dp),          intent(inout) :: coefficient_bar(lanes, unknowns)
    real(dp) :: c_bar(lanes)
    integer :: i, j

    do i = 1, steps
      c_bar = inputs_bar(i)%field(:, field)
      if (field >= water_depth) c_bar = c_bar * gain(:, i)
      do j = 1, 4
        coefficient_bar(:, first(i) + j) = coefficient_bar(:, first(i) + j) + basis(j, i) * c_bar
      end do
    end do
  end subroutine correct_input_adjoint

  !> sum of (p_1 c_j^2 + p_2 (c_(j-1) - 2 c_j + c_(j+1))^2) / 2 and its gradient. p_2 is zero where splines meet.
  pure subroutine penalise(unknowns, penalty, coefficient, cost, coefficient_bar)
    integer,  intent(in)  :: unknowns
    real(dp), intent(in)  :: penalty(2, unknowns), coefficient(lanes, unknowns)
    real(dp), intent(out) :: cost(lanes), coefficient_bar(lanes, unknowns)
    real(dp) :: bend(lanes)
    integer :: j

    do j = 1, unknowns
      coefficient_bar(:, j) = penalty(1, j) * coefficient(:, j)
    end do
    do j = 2, unknowns - 1
      bend = penalty(2, j) * (coefficient(:, j - 1) - 2.0_dp * coefficient(:, j) + coefficient(:, j + 1))
      coefficient_bar(:, j - 1) = coefficient_bar(:, j - 1) + bend
      coefficient_bar(:, j) = coefficient_bar(:, j) - 2.0_dp * bend
      coefficient_bar(:, j + 1) = coefficient_bar(:, j + 1) + bend
    end do
    cost = 0.0_dp
    do j = 1, unknowns
      cost = cost + 0.5_dp * coefficient(:, j) * coefficient_bar(:, j)
    end do
  end subroutine penalise
end module corrections
