!> The amplitudes b_k of numerical eigenfunctions that obey a slip condition at the bed (de Valk 1991, appendix a2):
!>   db_k/dt + (r mu_k + i f) b_k = (r A_k + B_k) X + C_k T,   r = N / h^2,   T = tau_s / (rho h)
!> X is the slope's force, with A = 0; or the depth-mean current, with B = 0 and eigenfunctions of zero mean, which
!> eliminates the slope without coupling the modes. With F_k the steady b_k, the step is that of eq. 37:
!>   b_k <- F_k + E (b_k - F_k,old + W) - W,   W = (F_k - F_k,old) / ((r_mean mu_k + i f) dt)
!> E is the rotation over 1 + x + x^2 / 2 + x^3 / 6 for x = r_mean mu_k dt, which spares an exponential a mode.
module shaped_modes
  use constants, only: dp, lanes
  use column_types, only: shaped_drive, mu, by_rate, by_force, by_wind, table_columns
  use modes, only: mode_clock
  implicit none
  private
  public :: steady_amplitudes, advance_shaped, advance_shaped_adjoint, steady_amplitudes_adjoint

contains

  pure subroutine steady_amplitudes(clock, count, table, drive, steady)
    type(mode_clock),   intent(in)  :: clock
    integer,            intent(in)  :: count
    real(dp),           intent(in)  :: table(lanes, table_columns, count)
    type(shaped_drive), intent(in)  :: drive
    real(dp),           intent(out) :: steady(lanes, 2, count)  !< F [m/s]
    integer :: k, l

    do k = 1, count
      do l = 1, lanes
        call set_lane(steady(:, :, k), l, inverse(drive%rate(l) * table(l, mu, k), clock%coriolis(l)) &
                      * load(table(:, :, k), drive, l))
      end do
    end do
  end subroutine steady_amplitudes

  pure subroutine steady_amplitudes_adjoint(clock, count, table, drive, steady, steady_bar, drive_bar)
    type(mode_clock),   intent(in)    :: clock
    integer,            intent(in)    :: count
    real(dp),           intent(in)    :: table(lanes, table_columns, count)
    real(dp),           intent(in)    :: steady(lanes, 2, count), steady_bar(lanes, 2, count)
    type(shaped_drive), intent(in)    :: drive
    type(shaped_drive), intent(inout) :: drive_bar
    type(shaped_drive) :: total
    complex(dp) :: pulled
    integer :: k, l

    total = drive_bar
    do k = 1, count
      do l = 1, lanes
        pulled = conjg(inverse(drive%rate(l) * table(l, mu, k), clock%coriolis(l))) * lane_of(steady_bar(:, :, k), l)
        total%rate(l) = total%rate(l) + table(l, by_rate, k) * dot(pulled, lane_of(drive%driver, l)) &
                        - table(l, mu, k) * dot(pulled, lane_of(steady(:, :, k), l))
        call set_lane(total%driver, l, lane_of(total%driver, l) &
                      + scaled(drive%rate(l) * table(l, by_rate, k) + table(l, by_force, k), pulled))
        call set_lane(total%surface, l, lane_of(total%surface, l) + scaled(table(l, by_wind, k), pulled))
      end do
    end do
    drive_bar = total
  end subroutine steady_amplitudes_adjoint

  !> `memory` is 1, or 0 for the quasi-steady model.
  pure subroutine advance_shaped(clock, count, memory, table, before, after, old_steady, steady, old, new)
    type(mode_clock),   intent(in)  :: clock
    integer,            intent(in)  :: count
    real(dp),           intent(in)  :: memory, table(lanes, table_columns, count)
    type(shaped_drive), intent(in)  :: before, after
    real(dp),           intent(in)  :: old_steady(lanes, 2, count), steady(lanes, 2, count), old(lanes, 2, count)
    real(dp),           intent(out) :: new(lanes, 2, count)
    real(dp) :: mean(lanes), x
    complex(dp) :: w, carried
    integer :: k, l

    mean = 0.5_dp * clock%dt * (before%rate + after%rate)
    do k = 1, count
      do l = 1, lanes
        x = mean(l) * table(l, mu, k)
        w = inverse(x, clock%dt * clock%coriolis(l)) * (lane_of(steady(:, :, k), l) - lane_of(old_steady(:, :, k), l))
        carried = lane_of(clock%rotation, l) * (lane_of(old(:, :, k), l) - lane_of(old_steady(:, :, k), l) + w)
        call set_lane(new(:, :, k), l, lane_of(steady(:, :, k), l) + scaled(memory, scaled(decay(x), carried) - w))
      end do
    end do
  end subroutine advance_shaped

  !> On entry steady_bar holds what the next step gave to F at the later instant, and on exit all of it.
  pure subroutine advance_shaped_adjoint(clock, count, memory, table, before, after, old_steady, steady, old, new_bar, &
                                         old_steady_bar, steady_bar, old_bar, before_bar, after_bar)
    type(mode_clock),   intent(in)    :: clock
    integer,            intent(in)    :: count
    real(dp),           intent(in)    :: memory, table(lanes, table_columns, count)
    type(shaped_drive), intent(in)    :: before, after
    real(dp),           intent(in)    :: old_steady(lanes, 2, count), steady(lanes, 2, count), old(lanes, 2, count)
    real(dp),           intent(in)    :: new_bar(lanes, 2, count)
    real(dp),           intent(out)   :: old_steady_bar(lanes, 2, count)
    real(dp),           intent(inout) :: steady_bar(lanes, 2, count), old_bar(lanes, 2, count)
    type(shaped_drive), intent(inout) :: before_bar, after_bar
    real(dp) :: mean(lanes), mean_bar(lanes), x, kept
    complex(dp) :: c, w, seed, carried, step_bar
    integer :: k, l

    mean = 0.5_dp * clock%dt * (before%rate + after%rate)
    mean_bar = 0.0_dp
    do k = 1, count
      do l = 1, lanes
        x = mean(l) * table(l, mu, k)
        kept = decay(x)
        c = inverse(x, clock%dt * clock%coriolis(l))
        w = c * (lane_of(steady(:, :, k), l) - lane_of(old_steady(:, :, k), l))
        seed = scaled(memory, lane_of(new_bar(:, :, k), l))
        carried = scaled(kept, conjg(lane_of(clock%rotation, l)) * seed)
        step_bar = conjg(c) * (carried - seed)
        mean_bar(l) = mean_bar(l) - table(l, mu, k) * (dot(step_bar, w) + kept * (1.0_dp + x * (1.0_dp + 0.5_dp * x)) &
                      * dot(carried, lane_of(old(:, :, k), l) - lane_of(old_steady(:, :, k), l) + w))
        call set_lane(steady_bar(:, :, k), l, lane_of(steady_bar(:, :, k), l) + lane_of(new_bar(:, :, k), l) + step_bar)
        call set_lane(old_steady_bar(:, :, k), l, -carried - step_bar)
        call set_lane(old_bar(:, :, k), l, lane_of(old_bar(:, :, k), l) + carried)
      end do
    end do
    before_bar%rate = before_bar%rate + 0.5_dp * clock%dt * mean_bar
    after_bar%rate = after_bar%rate + 0.5_dp * clock%dt * mean_bar
  end subroutine advance_shaped_adjoint

  pure complex(dp) function load(table, drive, lane)
    real(dp),           intent(in) :: table(lanes, table_columns)
    type(shaped_drive), intent(in) :: drive
    integer,            intent(in) :: lane
    load = scaled(drive%rate(lane) * table(lane, by_rate) + table(lane, by_force), lane_of(drive%driver, lane)) &
           + scaled(table(lane, by_wind), lane_of(drive%surface, lane))
  end function load

  pure real(dp) function decay(x)
    real(dp), intent(in) :: x
    decay = 1.0_dp / (1.0_dp + x * (1.0_dp + x * (0.5_dp + x * (1.0_dp / 6.0_dp))))
  end function decay

  include "complex_parts.inc"
end module shaped_modes
