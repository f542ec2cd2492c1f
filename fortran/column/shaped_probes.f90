!> The current at given steps and depths, from eigenfunctions tabulated at nodes and linear between them:
!>   u = sum of b_k psi_k + P X + (Q X + R T) / (r + i f / mu_tail)
!> P, Q and R follow the modes in the table, and are the steady response of the modes left out. After the nodes, the
!> table has further rows for linear measures of the profile, which a level of 2, 3 and so on asks for.
module shaped_probes
  use constants, only: dp, lanes
  use column_types, only: column_problem, shaped_drive, step_inputs, water_depth, mean_tail, force_tail, wind_tail, &
                          tails
  use site_blocks, only: site_block, ring
  implicit none
  private
  public :: probe_shaped, probe_shaped_adjoint

  integer, parameter :: first_measure = 2  !< the level that asks for the first row after the nodes

contains

  pure subroutine probe_shaped(problem, work, n, step, level, offset, current)
    type(column_problem), intent(in)    :: problem
    type(site_block),     intent(inout) :: work
    integer,                intent(in)    :: n, step(n)
    real(dp),             intent(in)    :: level(n), offset(lanes, n)
    real(dp),             intent(out)   :: current(lanes, 2, n)  !< [m/s]
    integer :: j, count

    count = problem%options%modes
    do j = 1, n
      if (j == 1 .or. .not. problem%at_surface) then
        call read_table(problem, work%basis, work%inputs(step(j)), level(j), offset(:, j), work%row, work%row_slope)
      end if
      call combine(count, work%row, work%factors%tail_rotation, work%shaped(step(j)), &
                   work%amplitude(:, :, :, iand(step(j), work%amplitude_mask)), current(:, :, j))
    end do
  end subroutine probe_shaped

  pure subroutine probe_shaped_adjoint(problem, work, n, step, level, offset, current_bar)
    type(column_problem), intent(in)    :: problem
    type(site_block),     intent(inout) :: work
    integer,                intent(in)    :: n, step(n)
    real(dp),             intent(in)    :: level(n), offset(lanes, n), current_bar(lanes, 2, n)
    real(dp) :: slope(lanes, 2)
    integer :: i, j, count

    count = problem%options%modes
    do j = 1, n
      i = step(j)
      if (j == 1 .or. .not. problem%at_surface) then
        call read_table(problem, work%basis, work%inputs(i), level(j), offset(:, j), work%row, work%row_slope)
      end if
      call combine_adjoint(count, work%row, work%factors%tail_rotation, work%shaped(i), current_bar(:, :, j), &
                           work%shaped_bar(i), work%amplitude_bar(:, :, :, ring(i)))
      if (problem%offset) then
        call combine(count, work%row_slope, work%factors%tail_rotation, work%shaped(i), &
                     work%amplitude(:, :, :, i), slope)
        work%inputs_bar(i)%field(:, water_depth) = work%inputs_bar(i)%field(:, water_depth) &
                                                   + sum(slope * current_bar(:, :, j), 2)
      end if
    end do
  end subroutine probe_shaped_adjoint

  !> The table's row at sigma = level + offset / h and, where there are offsets, its derivative by h.
  pure subroutine read_table(problem, basis, inputs, level, offset, row, row_slope)
    type(column_problem), intent(in)    :: problem
    real(dp),             intent(in)    :: basis(lanes, problem%options%modes + tails, size(problem%basis, 2))
    type(step_inputs),    intent(in)    :: inputs
    real(dp),             intent(in)    :: level, offset(lanes)
    real(dp),             intent(inout) :: row(lanes, problem%options%modes + tails)        !< [1]
    real(dp),             intent(inout) :: row_slope(lanes, problem%options%modes + tails)  !< [1/m]
    real(dp) :: sigma, share, width, h, moves
    integer :: node, l

    if (level >= first_measure) then
      row = basis(:, :, nint(min(size(problem%nodes) + 1 + level - first_measure, real(size(basis, 3), dp))))
    else if (.not. problem%offset) then
      call locate(problem%nodes, level, node, share, width)
      row = basis(:, :, node) + share * (basis(:, :, node + 1) - basis(:, :, node))
    else
      do l = 1, lanes
        h = inputs%field(l, water_depth)
        sigma = level + offset(l) / h
        call locate(problem%nodes, sigma, node, share, width)
        moves = merge(-offset(l) / (h**2 * width), 0.0_dp, abs(sigma - 0.5_dp) < 0.5_dp)
        row_slope(l, :) = basis(l, :, node + 1) - basis(l, :, node)
        row(l, :) = basis(l, :, node) + share * row_slope(l, :)
        row_slope(l, :) = moves * row_slope(l, :)
      end do
    end if
  end subroutine read_table

  !> The element that holds sigma, by bisection, and how far along it that lies.
  pure subroutine locate(nodes, sigma, node, share, width)
    real(dp), intent(in)  :: nodes(:), sigma
    integer,  intent(out) :: node
    real(dp), intent(out) :: share, width
    integer :: high, middle

    node = 1
    high = size(nodes)
    do while (high - node > 1)
      middle = (node + high) / 2
      high = merge(high, middle, nodes(middle) <= sigma)
      node = merge(middle, node, nodes(middle) <= sigma)
    end do
    width = nodes(node + 1) - nodes(node)
    share = min(max((sigma - nodes(node)) / width, 0.0_dp), 1.0_dp)
  end subroutine locate

  pure subroutine combine(count, row, rotation, drive, amplitude, current)
    integer,            intent(in)  :: count
    real(dp),           intent(in)  :: row(lanes, count + tails), rotation(lanes), amplitude(lanes, 2, count)
    type(shaped_drive), intent(in)  :: drive
    real(dp),           intent(out) :: current(lanes, 2)
    real(dp) :: x(lanes), y(lanes)
    integer :: k, l

    x = row(:, count + mean_tail) * drive%driver(:, 1)
    y = row(:, count + mean_tail) * drive%driver(:, 2)
    do k = 1, count
      x = x + row(:, k) * amplitude(:, 1, k)
      y = y + row(:, k) * amplitude(:, 2, k)
    end do
    do l = 1, lanes
      call set_lane(current, l, cmplx(x(l), y(l), dp) + inverse(drive%rate(l), rotation(l)) &
                    * (scaled(row(l, count + force_tail), lane_of(drive%driver, l)) &
                       + scaled(row(l, count + wind_tail), lane_of(drive%surface, l))))
    end do
  end subroutine combine

  pure subroutine combine_adjoint(count, row, rotation, drive, current_bar, drive_bar, amplitude_bar)
    integer,            intent(in)    :: count
    real(dp),           intent(in)    :: row(lanes, count + tails), rotation(lanes), current_bar(lanes, 2)
    type(shaped_drive), intent(in)    :: drive
    type(shaped_drive), intent(inout) :: drive_bar
    real(dp),           intent(inout) :: amplitude_bar(lanes, 2, count)
    complex(dp) :: c, pulled
    integer :: k, l

    do k = 1, count
      amplitude_bar(:, 1, k) = amplitude_bar(:, 1, k) + row(:, k) * current_bar(:, 1)
      amplitude_bar(:, 2, k) = amplitude_bar(:, 2, k) + row(:, k) * current_bar(:, 2)
    end do
    do l = 1, lanes
      c = inverse(drive%rate(l), rotation(l))
      pulled = conjg(c) * lane_of(current_bar, l)
      drive_bar%rate(l) = drive_bar%rate(l) &
                          - dot(pulled, c * (scaled(row(l, count + force_tail), lane_of(drive%driver, l)) &
                                             + scaled(row(l, count + wind_tail), lane_of(drive%surface, l))))
      call set_lane(drive_bar%driver, l, lane_of(drive_bar%driver, l) &
                    + scaled(row(l, count + mean_tail), lane_of(current_bar, l)) &
                    + scaled(row(l, count + force_tail), pulled))
      call set_lane(drive_bar%surface, l, lane_of(drive_bar%surface, l) + scaled(row(l, count + wind_tail), pulled))
    end do
  end subroutine combine_adjoint

  include "complex_parts.inc"
end module shaped_probes
