!> The transient part of the profile, sum of a_k cos(k pi sigma), by the equivalent discrete model
!> (de Valk 1991, eqs. 36 and 37). With r the first mode's decay rate and c_k(r) = 1 / (r k^2 + i f):
!>   F_k = 2 c_k(r) (tau_s - (-1)^k tau_b) / (rho h)
!>   a_k <- E (a_k + W) - W,   W = c_k(r_mean) (F_k - F_k,old) / dt,   E = exp(-(r_mean k^2 + i f) dt)
!> E is q^(k^2) times a rotation that never changes, so one real exponential serves all modes.
module modes
  use constants, only: dp, lanes
  use column_types, only: step_drive
  implicit none
  private
  public :: mode_clock, clock_for, step_decays, start_modes, advance_modes
  public :: end_modes_adjoint, advance_modes_adjoint, start_modes_adjoint

  type :: mode_clock
    real(dp) :: dt                  !< [s]
    real(dp) :: coriolis(lanes)     !< [1/s]
    real(dp) :: rotation(lanes, 2)  !< exp(-i f dt)
  end type mode_clock

  !> Decay factors stop here, far below round-off, so that their products never go subnormal.
  real(dp), parameter :: negligible = 1.0e-40_dp

contains

  pure type(mode_clock) function clock_for(dt, coriolis) result(clock)
    real(dp), intent(in) :: dt, coriolis(lanes)
    clock%dt = dt
    clock%coriolis = coriolis
    clock%rotation(:, 1) = cos(coriolis * dt)
    clock%rotation(:, 2) = -sin(coriolis * dt)
  end function clock_for

  !> q = exp(-r_mean dt) for the step from each instant to the next.
  pure subroutine step_decays(dt, steps, drive, decay)
    real(dp),         intent(in)  :: dt  !< [s]
    integer,          intent(in)  :: steps
    type(step_drive), intent(in)  :: drive(0:steps)
    real(dp),         intent(out) :: decay(lanes, steps)
    integer :: i, l

    do i = 1, steps
      do l = 1, lanes
        decay(l, i) = exp(max(-0.5_dp * dt * (drive(i - 1)%rate(l) + drive(i)%rate(l)), log(negligible)))
      end do
    end do
  end subroutine step_decays

  !> Start from the steady profile.
  pure subroutine start_modes(clock, count, drive, forcing, amplitude)
    type(mode_clock), intent(in)  :: clock
    integer,          intent(in)  :: count
    type(step_drive), intent(in)  :: drive
    real(dp),         intent(out) :: forcing(lanes, 2, count)    !< F [m/s]
    real(dp),         intent(out) :: amplitude(lanes, 2, count)  !< a [m/s]
    real(dp) :: load(lanes, 2, 0:1)
    integer :: k, l

    call loads(drive, load)
    do k = 1, count
      do l = 1, lanes
        call set_lane(forcing(:, :, k), l, &
                      over(lane_of(load(:, :, iand(k, 1)), l), k * k * drive%rate(l), clock%coriolis(l)))
      end do
    end do
    amplitude = 0.0_dp
  end subroutine start_modes

  pure subroutine advance_modes(clock, count, before, after, decay, forcing, old, new)
    type(mode_clock), intent(in)    :: clock
    integer,          intent(in)    :: count
    type(step_drive), intent(in)    :: before, after
    real(dp),         intent(in)    :: decay(lanes)              !< q
    real(dp),         intent(inout) :: forcing(lanes, 2, count)  !< F, from before to after [m/s]
    real(dp),         intent(in)    :: old(lanes, 2, count)      !< a before [m/s]
    real(dp),         intent(out)   :: new(lanes, 2, count)      !< a after [m/s]
    real(dp) :: load(lanes, 2, 0:1), power(lanes), rise(lanes), mean(lanes), k2
    complex(dp) :: f, w
    integer :: k, l

    call loads(after, load)
    mean = 0.5_dp * clock%dt * (before%rate + after%rate)
    power = decay
    rise = decay
    do k = 1, count
      k2 = real(k * k, dp)
      do l = 1, lanes
        f = over(lane_of(load(:, :, iand(k, 1)), l), k2 * after%rate(l), clock%coriolis(l))
        w = over(f - lane_of(forcing(:, :, k), l), k2 * mean(l), clock%dt * clock%coriolis(l))
        call set_lane(forcing(:, :, k), l, f)
        call set_lane(new(:, :, k), l, &
                      scaled(power(l), lane_of(clock%rotation, l) * (lane_of(old(:, :, k), l) + w)) - w)
        rise(l) = max(rise(l) * decay(l)**2, negligible)
        power(l) = max(power(l) * rise(l), negligible)
      end do
    end do
  end subroutine advance_modes

  !> Prepare the backward sweep at the last instant.
  pure subroutine end_modes_adjoint(clock, count, drive, responses, change_bar)
    type(mode_clock), intent(in)  :: clock
    integer,          intent(in)  :: count
    type(step_drive), intent(in)  :: drive
    real(dp),         intent(out) :: responses(lanes, 2, count)   !< c_k(r) [s]
    real(dp),         intent(out) :: change_bar(lanes, 2, count)  !< of F - F_old
    integer :: k, l

    do k = 1, count
      do l = 1, lanes
        call set_lane(responses(:, :, k), l, inverse(k * k * drive%rate(l), clock%coriolis(l)))
      end do
    end do
    change_bar = 0.0_dp
  end subroutine end_modes_adjoint

  !> Take one step back. F at the later instant enters two steps, so its derivative is complete only here.
  pure subroutine advance_modes_adjoint(clock, count, before, after, decay, old, new_bar, responses, change_bar, &
                                        old_bar, before_bar, after_bar)
    type(mode_clock), intent(in)    :: clock
    integer,          intent(in)    :: count
    type(step_drive), intent(in)    :: before, after
    real(dp),         intent(in)    :: decay(lanes), old(lanes, 2, count), new_bar(lanes, 2, count)
    real(dp),         intent(inout) :: responses(lanes, 2, count)   !< c_k(r), from after to before [s]
    real(dp),         intent(inout) :: change_bar(lanes, 2, count)  !< from the next step's to this step's
    real(dp),         intent(inout) :: old_bar(lanes, 2, count)
    type(step_drive), intent(inout) :: before_bar, after_bar
    real(dp) :: load(lanes, 2, 0:1), old_load(lanes, 2, 0:1), load_bar(lanes, 2, 0:1)
    real(dp) :: power(lanes), rise(lanes), mean(lanes), mean_bar(lanes), rate_bar(lanes), k2
    complex(dp) :: c, c_old, c_mean, f, w, carried, step_bar, pulled
    integer :: k, l, side

    call loads(after, load)
    call loads(before, old_load)
    mean = 0.5_dp * clock%dt * (before%rate + after%rate)
    power = decay
    rise = decay
    load_bar = 0.0_dp
    mean_bar = 0.0_dp
    rate_bar = 0.0_dp
    do k = 1, count
      k2 = real(k * k, dp)
      side = iand(k, 1)
      do l = 1, lanes
        c_old = inverse(k2 * before%rate(l), clock%coriolis(l))
        c_mean = inverse(k2 * mean(l), clock%dt * clock%coriolis(l))
        c = lane_of(responses(:, :, k), l)
        f = lane_of(load(:, :, side), l) * c
        w = c_mean * (f - lane_of(old_load(:, :, side), l) * c_old)

        carried = scaled(power(l), conjg(lane_of(clock%rotation, l)) * lane_of(new_bar(:, :, k), l))
        step_bar = conjg(c_mean) * (carried - lane_of(new_bar(:, :, k), l))
        pulled = conjg(c) * (step_bar - lane_of(change_bar(:, :, k), l))
        mean_bar(l) = mean_bar(l) - k2 * (dot(carried, lane_of(old(:, :, k), l) + w) + dot(step_bar, w))
        rate_bar(l) = rate_bar(l) - k2 * dot(pulled, f)
        call set_lane(load_bar(:, :, side), l, lane_of(load_bar(:, :, side), l) + pulled)
        call set_lane(old_bar(:, :, k), l, lane_of(old_bar(:, :, k), l) + carried)
        call set_lane(change_bar(:, :, k), l, step_bar)
        call set_lane(responses(:, :, k), l, c_old)
        rise(l) = max(rise(l) * decay(l)**2, negligible)
        power(l) = max(power(l) * rise(l), negligible)
      end do
    end do
    before_bar%rate = before_bar%rate + 0.5_dp * clock%dt * mean_bar
    after_bar%rate = after_bar%rate + 0.5_dp * clock%dt * mean_bar + rate_bar
    call loads_adjoint(load_bar, after_bar)
  end subroutine advance_modes_adjoint

  !> Finish the backward sweep with F at the first instant.
  pure subroutine start_modes_adjoint(count, drive, responses, change_bar, drive_bar)
    integer,          intent(in)    :: count
    type(step_drive), intent(in)    :: drive
    real(dp),         intent(in)    :: responses(lanes, 2, count), change_bar(lanes, 2, count)
    type(step_drive), intent(inout) :: drive_bar
    real(dp) :: load(lanes, 2, 0:1), load_bar(lanes, 2, 0:1)
    complex(dp) :: c, pulled
    integer :: k, l, side

    call loads(drive, load)
    load_bar = 0.0_dp
    do k = 1, count
      side = iand(k, 1)
      do l = 1, lanes
        c = lane_of(responses(:, :, k), l)
        pulled = -conjg(c) * lane_of(change_bar(:, :, k), l)
        drive_bar%rate(l) = drive_bar%rate(l) - real(k, dp)**2 * dot(pulled, lane_of(load(:, :, side), l) * c)
        call set_lane(load_bar(:, :, side), l, lane_of(load_bar(:, :, side), l) + pulled)
      end do
    end do
    call loads_adjoint(load_bar, drive_bar)
  end subroutine start_modes_adjoint

  !> F_k / c_k for even (0) and odd (1) modes [m/s2].
  pure subroutine loads(drive, load)
    type(step_drive), intent(in)  :: drive
    real(dp),         intent(out) :: load(lanes, 2, 0:1)
    load(:, :, 0) = 2.0_dp * (drive%surface - drive%bed)
    load(:, :, 1) = 2.0_dp * (drive%surface + drive%bed)
  end subroutine loads

  pure subroutine loads_adjoint(load_bar, drive_bar)
    real(dp),         intent(in)    :: load_bar(lanes, 2, 0:1)
    type(step_drive), intent(inout) :: drive_bar
    drive_bar%surface = drive_bar%surface + 2.0_dp * (load_bar(:, :, 1) + load_bar(:, :, 0))
    drive_bar%bed = drive_bar%bed + 2.0_dp * (load_bar(:, :, 1) - load_bar(:, :, 0))
  end subroutine loads_adjoint

  !> z / (x + i y), ordered so that the product does not wait for the division.
  pure complex(dp) function over(z, x, y)
    complex(dp), intent(in) :: z
    real(dp),    intent(in) :: x, y
    over = scaled(1.0_dp / (x**2 + y**2), z * cmplx(x, -y, dp))
  end function over

  include "complex_parts.inc"
end module modes
