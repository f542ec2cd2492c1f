!> The current at one instant and one depth in each lane (de Valk 1991, eqs. 10 and 38):
!>   u = U + m (tau_s G(1 - sigma) - tau_b G(sigma)) / (rho h) + sum of a_k cos(k pi sigma),   m = h^2 / N
module probes
  use constants, only: dp, lanes, pi
  use column_types, only: step_inputs, step_drive, current_x, water_depth
  use steady_profile, only: steady_shapes, shapes_at
  implicit none
  private
  public :: probe, probe_current, probe_current_adjoint

  type :: probe
    real(dp) :: current(lanes, 2)  !< the result [m/s]
    ! The rest is kept for the adjoint.
    logical :: at_surface          !< in every lane
    logical :: moves               !< sigma depends on the water depth in some lane
    real(dp) :: sigma(lanes)
    real(dp) :: sigma_slope(lanes) !< d sigma / dh [1/m]
    real(dp) :: cosine(lanes)      !< cos(pi sigma)
    real(dp) :: time_scale(lanes)  !< m [s]
    real(dp) :: xi(lanes)          !< f m
    type(steady_shapes) :: shapes
  end type probe

contains

  !> Evaluate at sigma = level + offset / h, held within the water column.
  pure subroutine probe_current(level, offset, moves, coriolis, inputs, drive, count, amplitude, point)
    real(dp),          intent(in)  :: level            !< [1]
    real(dp),          intent(in)  :: offset(lanes)    !< [m]
    logical,           intent(in)  :: moves            !< some offset is not zero
    real(dp),          intent(in)  :: coriolis(lanes)  !< [1/s]
    type(step_inputs), intent(in)  :: inputs
    type(step_drive),  intent(in)  :: drive
    integer,           intent(in)  :: count
    real(dp),          intent(in)  :: amplitude(lanes, 2, count)  !< [m/s]
    type(probe),       intent(out) :: point
    real(dp) :: total(lanes, 2), shape(lanes), last(lanes), next, free, per_depth
    integer :: k, l

    point%moves = moves
    point%at_surface = level <= 0.0_dp .and. .not. moves
    !$omp simd
    do l = 1, lanes
      point%time_scale(l) = pi**2 / drive%rate(l)
      point%xi(l) = coriolis(l) * point%time_scale(l)
    end do

    total = inputs%field(:, current_x:current_x + 1)
    if (point%at_surface) then
      point%sigma = 0.0_dp
      do k = 1, count
        !$omp simd
        do l = 1, lanes
          total(l, 1) = total(l, 1) + amplitude(l, 1, k)
          total(l, 2) = total(l, 2) + amplitude(l, 2, k)
        end do
      end do
    else
      !$omp simd private(free, per_depth)
      do l = 1, lanes
        per_depth = 1.0_dp / inputs%field(l, water_depth)
        free = level + offset(l) * per_depth
        point%sigma(l) = min(max(free, 0.0_dp), 1.0_dp)
        point%sigma_slope(l) = merge(-offset(l) * per_depth**2, 0.0_dp, abs(free - 0.5_dp) < 0.5_dp)
        point%cosine(l) = cos(pi * point%sigma(l))
      end do
      last = 1.0_dp
      shape = point%cosine
      do k = 1, count
        !$omp simd private(next)
        do l = 1, lanes
          total(l, 1) = total(l, 1) + shape(l) * amplitude(l, 1, k)
          total(l, 2) = total(l, 2) + shape(l) * amplitude(l, 2, k)
          next = 2.0_dp * point%cosine(l) * shape(l) - last(l)
          last(l) = shape(l)
          shape(l) = next
        end do
      end do
    end if

    call shapes_at(point%xi, point%sigma, point%at_surface, point%shapes)
    !$omp simd
    do l = 1, lanes
      call set_lane(point%current, l, lane_of(total, l) + scaled(point%time_scale(l), &
                    lane_of(drive%surface, l) * lane_of(point%shapes%wind, l) &
                    - lane_of(drive%bed, l) * lane_of(point%shapes%bed, l)))
    end do
  end subroutine probe_current

  !> Uses d(m G) / dm = (s dG/ds - (1 + i xi G(s)) G(1)) / 2, which holds for every xi.
  pure subroutine probe_current_adjoint(point, drive, count, amplitude, current_bar, inputs_bar, drive_bar, &
                                        amplitude_bar)
    type(probe),       intent(in)    :: point
    type(step_drive),  intent(in)    :: drive
    integer,           intent(in)    :: count
    real(dp),          intent(in)    :: amplitude(lanes, 2, count), current_bar(lanes, 2)
    type(step_inputs), intent(inout) :: inputs_bar
    type(step_drive),  intent(inout) :: drive_bar
    real(dp),          intent(inout) :: amplitude_bar(lanes, 2, count)
    real(dp) :: shape(lanes), last(lanes), sigma_bar(lanes), sine(lanes), next, m
    complex(dp) :: seed, wind, bed, wind_shear, bed_shear, growth
    integer :: k, l

    !$omp simd private(m, seed, wind, bed, wind_shear, bed_shear, growth)
    do l = 1, lanes
      m = point%time_scale(l)
      seed = lane_of(current_bar, l)
      wind = lane_of(point%shapes%wind, l)
      bed = lane_of(point%shapes%bed, l)
      wind_shear = lane_of(drive%surface, l) * lane_of(point%shapes%wind_slope, l)
      bed_shear = lane_of(drive%bed, l) * lane_of(point%shapes%bed_slope, l)
      growth = scaled(1.0_dp - point%sigma(l), wind_shear) - scaled(point%sigma(l), bed_shear) &
               - lane_of(point%shapes%boundary, l) * (lane_of(drive%surface, l) * one_plus(point%xi(l), wind) &
                                                      - lane_of(drive%bed, l) * one_plus(point%xi(l), bed))
      call set_lane(drive_bar%surface, l, lane_of(drive_bar%surface, l) + scaled(m, seed) * conjg(wind))
      call set_lane(drive_bar%bed, l, lane_of(drive_bar%bed, l) - scaled(m, seed) * conjg(bed))
      drive_bar%rate(l) = drive_bar%rate(l) - (0.5_dp / pi**2) * m**2 * dot(seed, growth)
      sigma_bar(l) = -m * dot(seed, wind_shear + bed_shear)
      inputs_bar%field(l, current_x) = inputs_bar%field(l, current_x) + current_bar(l, 1)
      inputs_bar%field(l, current_x + 1) = inputs_bar%field(l, current_x + 1) + current_bar(l, 2)
    end do

    if (point%at_surface) then
      do k = 1, count
        amplitude_bar(:, :, k) = amplitude_bar(:, :, k) + current_bar
      end do
      return
    end if

    last = 1.0_dp
    shape = point%cosine
    do k = 1, count
      !$omp simd private(next)
      do l = 1, lanes
        amplitude_bar(l, 1, k) = amplitude_bar(l, 1, k) + shape(l) * current_bar(l, 1)
        amplitude_bar(l, 2, k) = amplitude_bar(l, 2, k) + shape(l) * current_bar(l, 2)
        next = 2.0_dp * point%cosine(l) * shape(l) - last(l)
        last(l) = shape(l)
        shape(l) = next
      end do
    end do
    if (.not. point%moves) return

    ! sin(k pi sigma) obeys the same recurrence as the cosine.
    !$omp simd
    do l = 1, lanes
      sine(l) = sin(pi * point%sigma(l))
    end do
    last = 0.0_dp
    do k = 1, count
      !$omp simd private(next)
      do l = 1, lanes
        sigma_bar(l) = sigma_bar(l) - pi * k * sine(l) * dot(lane_of(current_bar, l), lane_of(amplitude(:, :, k), l))
        next = 2.0_dp * point%cosine(l) * sine(l) - last(l)
        last(l) = sine(l)
        sine(l) = next
      end do
    end do
    inputs_bar%field(:, water_depth) = inputs_bar%field(:, water_depth) + sigma_bar * point%sigma_slope
  end subroutine probe_current_adjoint

  include "complex_parts.inc"
end module probes
