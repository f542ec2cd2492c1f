!> Samples between the steps, and their misfit. A sample is linear in time between a probe at its step and
!> one at the next.
module sampling
  use constants, only: dp, lanes
  use column_types, only: column_problem, tile
  use site_blocks, only: site_block, gather_real
  use probes, only: probe_set, probe_currents, probe_currents_adjoint
  use shaped_probes, only: probe_shaped, probe_shaped_adjoint
  implicit none
  private
  public :: store_samples, seed_samples

  type :: sample_set
    type(probe_set) :: ends(2)
    real(dp) :: lag(lanes, tile), offset(lanes, tile)
    real(dp) :: current(lanes, 2, tile)  !< [m/s]
    integer :: step(tile, 2)
  end type sample_set

contains

  !> Evaluate samples first to last into the caller's array.
  pure subroutine store_samples(problem, work, first, last, currents)
    type(column_problem), intent(in)    :: problem
    type(site_block),     intent(inout) :: work
    integer,              intent(in)    :: first, last
    complex(dp),          intent(inout) :: currents(:, :)  !< (sample, site) [m/s]
    type(sample_set) :: set
    integer :: start, n, j, l

    do start = first, last, tile
      n = min(tile, last - start + 1)
      call take_samples(problem, work, start, n, set)
      do l = 1, lanes
        do j = 1, n
          currents(start + j - 1, work%site(l)) = cmplx(set%current(l, 1, j), set%current(l, 2, j), dp)
        end do
      end do
    end do
  end subroutine store_samples

  !> Start the adjoint from samples first to last. With `cost`, that is the misfit to the observed work%values,
  !>   sum of (w_x (u - u_obs)^2 + w_y (v - v_obs)^2) / 2 + w_xy (u - u_obs) (v - v_obs);
  !> without it, work%values are the derivatives of the caller's own cost with respect to the samples.
  pure subroutine seed_samples(problem, work, first, last, cost)
    type(column_problem), intent(in)    :: problem
    type(site_block),     intent(inout) :: work
    integer,              intent(in)    :: first, last
    real(dp), optional,   intent(inout) :: cost(lanes)
    type(sample_set) :: set
    real(dp) :: seed(lanes, 2, tile), other(lanes, 2, tile)
    integer :: start, n, part

    do start = first, last, tile
      n = min(tile, last - start + 1)
      call take_samples(problem, work, start, n, set)
      if (present(cost)) then
        call weigh(n, set%current, work%values(:, :, start:), work%weight(:, :, start:), work%coupling(:, start:), &
                   seed, cost)
      else
        seed(:, :, :n) = work%values(:, :, start:start + n - 1)
      end if
      if (problem%lagged) then
        do part = 1, 2
          other(:, part, :n) = set%lag(:, :n) * seed(:, part, :n)
        end do
        seed(:, :, :n) = seed(:, :, :n) - other(:, :, :n)
        call seed_end(problem, work, start, n, set, 2, other)
      end if
      call seed_end(problem, work, start, n, set, 1, seed)
    end do
  end subroutine seed_samples

  pure subroutine seed_end(problem, work, start, n, set, side, seed)
    type(column_problem), intent(in)    :: problem
    type(site_block),     intent(inout) :: work
    integer,              intent(in)    :: start, n, side
    type(sample_set),     intent(in)    :: set
    real(dp),             intent(in)    :: seed(lanes, 2, n)

    if (problem%shaped) then
      call probe_shaped_adjoint(problem, work, n, set%step(:, side), problem%sample_level(start:start + n - 1), &
                                set%offset, seed)
    else
      call probe_currents_adjoint(problem, work, n, set%step(:, side), set%ends(side), seed)
    end if
  end subroutine seed_end

  pure subroutine weigh(n, computed, observed, weight, coupling, seed, cost)
    integer,  intent(in)    :: n
    real(dp), intent(in)    :: computed(lanes, 2, n), observed(lanes, 2, n), weight(lanes, 2, n), coupling(lanes, n)
    real(dp), intent(out)   :: seed(lanes, 2, n)
    real(dp), intent(inout) :: cost(lanes)
    real(dp) :: x(lanes), y(lanes)
    integer :: j

    do j = 1, n
      x = computed(:, 1, j) - observed(:, 1, j)
      y = computed(:, 2, j) - observed(:, 2, j)
      seed(:, 1, j) = weight(:, 1, j) * x + coupling(:, j) * y
      seed(:, 2, j) = weight(:, 2, j) * y + coupling(:, j) * x
      cost = cost + 0.5_dp * (seed(:, 1, j) * x + seed(:, 2, j) * y)
    end do
  end subroutine weigh

  pure subroutine take_samples(problem, work, start, n, set)
    type(column_problem), intent(in)    :: problem
    type(site_block),     intent(inout) :: work
    integer,              intent(in)    :: start, n
    type(sample_set),     intent(out)   :: set
    integer :: side, part

    if (problem%offset) call gather_real(problem%sample_offset, start, n, work%site, set%offset)
    do side = 1, merge(2, 1, problem%lagged)
      set%step(:n, side) = min(problem%sample_step(start:start + n - 1) + side, problem%steps)
      if (problem%shaped) then
        call probe_shaped(problem, work, n, set%step(:, side), problem%sample_level(start:start + n - 1), set%offset, &
                          set%ends(side)%current)
      else
        call probe_currents(problem, work, n, set%step(:, side), problem%sample_level(start:start + n - 1), &
                            set%offset, set%ends(side))
      end if
    end do
    set%current(:, :, :n) = set%ends(1)%current(:, :, :n)
    if (problem%lagged) then
      call gather_real(problem%sample_lag, start, n, work%site, set%lag)
      do part = 1, 2
        set%current(:, part, :n) = set%current(:, part, :n) &
                                   + set%lag(:, :n) * (set%ends(2)%current(:, part, :n) - set%current(:, part, :n))
      end do
    end if
  end subroutine take_samples
end module sampling
