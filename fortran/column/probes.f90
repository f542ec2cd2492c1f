!> The current at given steps and depths (de Valk 1991, eqs. 10 and 38):
!>   u = U + m (tau_s G(1 - sigma) - tau_b G(sigma)) / (rho h) + sum of a_k cos(k pi sigma),   m = h^2 / N
module probes
  use constants, only: dp, lanes, pi
  use column_types, only: column_problem, tile, current_x, water_depth
  use site_blocks, only: site_block, ring
  use steady_profile, only: steady_shapes, shapes_at
  implicit none
  private
  public :: probe_set, probe_currents, probe_currents_adjoint

  !> One tile of probes, with what their adjoint needs.
  type :: probe_set
    type(steady_shapes) :: shapes(tile)
    real(dp) :: current(lanes, 2, tile)   !< the result [m/s]
    real(dp) :: sigma(lanes, tile)
    real(dp) :: sigma_slope(lanes, tile)  !< d sigma / dh [1/m]
    real(dp) :: cosine(lanes, tile)       !< cos(pi sigma)
    real(dp) :: time_scale(lanes, tile)   !< m [s]
    real(dp) :: xi(lanes, tile)           !< f m
  end type probe_set

contains

  !> Evaluate at sigma = level + offset / h, held within the water column.
  pure subroutine probe_currents(problem, work, n, step, level, offset, set)
    type(column_problem), intent(in)  :: problem
    type(site_block),     intent(in)  :: work
    integer,              intent(in)  :: n, step(n)
    real(dp),             intent(in)  :: level(n)          !< [1]
    real(dp),             intent(in)  :: offset(lanes, n)  !< [m], not read where the problem has none
    type(probe_set),      intent(out) :: set
    integer :: j, l

    do j = 1, n
      set%time_scale(:, j) = pi**2 / work%drive(step(j))%rate
      set%xi(:, j) = work%coriolis * set%time_scale(:, j)
      set%sigma(:, j) = level(j)
      set%current(:, :, j) = work%inputs(step(j))%field(:, current_x:current_x + 1)
    end do
    if (problem%offset) then
      do j = 1, n
        call shift(offset(:, j), work%inputs(step(j))%field(:, water_depth), set%sigma(:, j), set%sigma_slope(:, j))
      end do
    end if
    if (.not. problem%at_surface) set%cosine(:, :n) = cos(pi * set%sigma(:, :n))
    call shapes_at(n, set%xi, set%sigma, problem%at_surface, set%shapes)
    do j = 1, n
      call add_modes(problem%at_surface, set%cosine(:, j), problem%options%modes, &
                     work%amplitude(:, :, :, iand(step(j), work%amplitude_mask)), set%current(:, :, j))
      do l = 1, lanes
        call set_lane(set%current(:, :, j), l, lane_of(set%current(:, :, j), l) + scaled(set%time_scale(l, j), &
                      lane_of(work%drive(step(j))%surface, l) * lane_of(set%shapes(j)%wind, l) &
                      - lane_of(work%drive(step(j))%bed, l) * lane_of(set%shapes(j)%bed, l)))
      end do
    end do
  end subroutine probe_currents

  !> Uses d(m G) / dm = (s dG/ds - (1 + i xi G(s)) G(1)) / 2, which holds for every xi.
  pure subroutine probe_currents_adjoint(problem, work, n, step, set, current_bar)
    type(column_problem), intent(in)    :: problem
    type(site_block),     intent(inout) :: work
    integer,              intent(in)    :: n, step(n)
    type(probe_set),      intent(in)    :: set
    real(dp),             intent(in)    :: current_bar(lanes, 2, n)
    real(dp) :: surface(lanes, 2), bed(lanes, 2), surface_bar(lanes, 2), bed_bar(lanes, 2)
    real(dp) :: rate_bar(lanes), sigma_bar(lanes), sine(lanes), m
    complex(dp) :: seed, wind_shape, bed_shape, wind_shear, bed_shear, growth
    integer :: i, j, l

    do j = 1, n
      i = step(j)
      surface = work%drive(i)%surface
      bed = work%drive(i)%bed
      do l = 1, lanes
        m = set%time_scale(l, j)
        seed = scaled(m, lane_of(current_bar(:, :, j), l))
        wind_shape = lane_of(set%shapes(j)%wind, l)
        bed_shape = lane_of(set%shapes(j)%bed, l)
        wind_shear = lane_of(surface, l) * lane_of(set%shapes(j)%wind_slope, l)
        bed_shear = lane_of(bed, l) * lane_of(set%shapes(j)%bed_slope, l)
        growth = scaled(1.0_dp - set%sigma(l, j), wind_shear) - scaled(set%sigma(l, j), bed_shear) &
                 - lane_of(set%shapes(j)%boundary, l) * (lane_of(surface, l) * one_plus(set%xi(l, j), wind_shape) &
                                                         - lane_of(bed, l) * one_plus(set%xi(l, j), bed_shape))
        call set_lane(surface_bar, l, seed * conjg(wind_shape))
        call set_lane(bed_bar, l, -seed * conjg(bed_shape))
        rate_bar(l) = -(0.5_dp / pi**2) * m * dot(seed, growth)
        sigma_bar(l) = -dot(seed, wind_shear + bed_shear)
      end do
      work%drive_bar(i)%surface = work%drive_bar(i)%surface + surface_bar
      work%drive_bar(i)%bed = work%drive_bar(i)%bed + bed_bar
      work%drive_bar(i)%rate = work%drive_bar(i)%rate + rate_bar
      call add_modes_adjoint(problem%at_surface, set%cosine(:, j), problem%options%modes, current_bar(:, :, j), &
                             work%amplitude_bar(:, :, :, ring(i)))
      if (problem%offset) then
        sine = sin(pi * set%sigma(:, j))
        call add_mode_slopes(set%cosine(:, j), sine, problem%options%modes, work%amplitude(:, :, :, i), &
                             current_bar(:, :, j), sigma_bar)
        work%inputs_bar(i)%field(:, water_depth) = work%inputs_bar(i)%field(:, water_depth) &
                                                   + sigma_bar * set%sigma_slope(:, j)
      end if
      work%inputs_bar(i)%field(:, current_x:current_x + 1) = work%inputs_bar(i)%field(:, current_x:current_x + 1) &
                                                             + current_bar(:, :, j)
    end do
  end subroutine probe_currents_adjoint

  elemental subroutine shift(offset, depth, sigma, slope)
    real(dp), intent(in)    :: offset, depth  !< [m]
    real(dp), intent(inout) :: sigma
    real(dp), intent(out)   :: slope          !< d sigma / dh [1/m]
    real(dp) :: per_depth

    per_depth = 1.0_dp / depth
    sigma = sigma + offset * per_depth
    slope = merge(-offset * per_depth**2, 0.0_dp, abs(sigma - 0.5_dp) < 0.5_dp)
    sigma = min(max(sigma, 0.0_dp), 1.0_dp)
  end subroutine shift

  !> cos(k pi sigma) and sin(k pi sigma) both obey x(k + 1) = 2 cos(pi sigma) x(k) - x(k - 1).
  elemental subroutine next_mode(cosine, last, shape)
    real(dp), intent(in)    :: cosine
    real(dp), intent(inout) :: last, shape
    real(dp) :: next

    next = 2.0_dp * cosine * shape - last
    last = shape
    shape = next
  end subroutine next_mode

  pure subroutine add_modes(at_surface, cosine, count, amplitude, current)
    logical,  intent(in)    :: at_surface
    integer,  intent(in)    :: count
    real(dp), intent(in)    :: cosine(lanes), amplitude(lanes, 2, count)
    real(dp), intent(inout) :: current(lanes, 2)
    real(dp) :: shape(lanes), last(lanes), x(lanes), y(lanes)
    integer :: k

    x = current(:, 1)
    y = current(:, 2)
    if (at_surface) then
      do k = 1, count
        x = x + amplitude(:, 1, k)
        y = y + amplitude(:, 2, k)
      end do
    else
      last = 1.0_dp
      shape = cosine
      do k = 1, count
        x = x + shape * amplitude(:, 1, k)
        y = y + shape * amplitude(:, 2, k)
        call next_mode(cosine, last, shape)
      end do
    end if
    current(:, 1) = x
    current(:, 2) = y
  end subroutine add_modes

  pure subroutine add_modes_adjoint(at_surface, cosine, count, current_bar, amplitude_bar)
    logical,  intent(in)    :: at_surface
    integer,  intent(in)    :: count
    real(dp), intent(in)    :: cosine(lanes), current_bar(lanes, 2)
    real(dp), intent(inout) :: amplitude_bar(lanes, 2, count)
    real(dp) :: shape(lanes), last(lanes)
    integer :: k, l

    if (at_surface) then
      do k = 1, count
        amplitude_bar(:, :, k) = amplitude_bar(:, :, k) + current_bar
      end do
      return
    end if
    last = 1.0_dp
    shape = cosine
    do k = 1, count
      do l = 1, lanes
        call set_lane(amplitude_bar(:, :, k), l, lane_of(amplitude_bar(:, :, k), l) &
                      + scaled(shape(l), lane_of(current_bar, l)))
        call next_mode(cosine(l), last(l), shape(l))
      end do
    end do
  end subroutine add_modes_adjoint

  !> The modes' part of sigma_bar.
  pure subroutine add_mode_slopes(cosine, sine, count, amplitude, current_bar, sigma_bar)
    integer,  intent(in)    :: count
    real(dp), intent(in)    :: cosine(lanes), sine(lanes), amplitude(lanes, 2, count), current_bar(lanes, 2)
    real(dp), intent(inout) :: sigma_bar(lanes)
    real(dp) :: shape(lanes), last(lanes)
    integer :: k, l

    last = 0.0_dp
    shape = sine
    do k = 1, count
      do l = 1, lanes
        sigma_bar(l) = sigma_bar(l) - pi * k * shape(l) * dot(lane_of(current_bar, l), lane_of(amplitude(:, :, k), l))
        call next_mode(cosine(l), last(l), shape(l))
      end do
    end do
  end subroutine add_mode_slopes

  include "complex_parts.inc"
end module probes
