!> The energy of the short-wave groups and of their rollers, and the forces that they exert.
module short_waves
  use constants, only: dp, pi, gravity
  use surf_types, only: surf_options, least_difference
  implicit none
  private
  public :: carry_energy, carry_rollers, wave_properties, wave_forces, weaken_groups

  !> The coefficients of P(y) in the dispersion relation of Hunt (1979).
  real(dp), parameter :: hunt(6) = [0.6666666667_dp, 0.3555555556_dp, 0.1608465608_dp, 0.0632098765_dp, &
                                    0.0217540484_dp, 0.0065407983_dp]
  integer,  parameter :: onset_power = 10  !< n in the breaker of Roelvink (1993)

  real(dp), parameter :: memory = 10.0_dp         !< of a running mean, in wave periods; chosen to span a few groups
  real(dp), parameter :: highest = 1.0_dp         !< chosen so that no wave is higher than the water is deep [1]
  real(dp), parameter :: current_drag = 0.5_dp    !< of the quadratic law tau = f_cw |u| u / 2 [1]
  real(dp), parameter :: bore_mixing = 8.0_dp     !< viscosity over D / g; chosen so that the fitted mixing is near 1
  real(dp), parameter :: roughest_sand = 0.02_dp  !< f_cw, chosen: wave_drag was fitted on sand, and not on reefs
  ! Chosen to keep the arithmetic in range, and too far out to matter otherwise.
  real(dp), parameter :: least_energy = 1.0e-30_dp                             !< [m3/s2]
  real(dp), parameter :: least_onset_ratio = 0.01_dp, most_onset = 40.0_dp   !< [1]

contains

  !> dE/dt + d(c_g E)/dx = -breaking E, shoreward of the `given` nodes.
  pure subroutine carry_energy(n, given, options, per_width, group_speed, breaking, energy, at_nodes, at_faces)
    integer,            intent(in)    :: n, given
    type(surf_options), intent(in)    :: options
    real(dp),           intent(in)    :: per_width(n), group_speed(n), breaking(n)
    real(dp),           intent(inout) :: energy(n)
    real(dp),           intent(out)   :: at_nodes(n), at_faces(n)  !< work space
    real(dp) :: dt
    integer :: i

    dt = options%dt
    call face_fluxes(n, options%published, dt, per_width, group_speed, energy, at_nodes, at_faces)
    do i = given + 1, n - 1
      energy(i) = max(energy(i) - dt * (at_faces(i) - at_faces(i - 1)) * per_width(i), 0.0_dp) &
                  / (1.0_dp + dt * breaking(i))
    end do
    energy(n) = energy(n - 1)
  end subroutine carry_energy

  !> Breaking feeds the roller R, which carries momentum and so delays the setup. The roller feeds a wake W of
  !> aerated water, which drives the undertow. Each decays at the rate slope g / c.
  pure subroutine carry_rollers(n, options, per_width, cosine, depth, celerity, breaking, energy, roller, wake, &
                                speed, source, decay, at_nodes, at_faces)
    integer,            intent(in)    :: n
    type(surf_options), intent(in)    :: options
    real(dp),           intent(in)    :: per_width(n), cosine(n), depth(n), celerity(n), breaking(n), energy(n)
    real(dp),           intent(inout) :: roller(n), wake(n)
    real(dp),           intent(out)   :: speed(n), source(n), decay(n), at_nodes(n), at_faces(n)  !< work space

    speed = celerity * cosine
    decay = options%roller_slope * gravity / celerity
    source = decay * roller
    call carry_stage(n, options%dt, per_width, depth, speed, source, decay, wake, at_nodes, at_faces)
    source = breaking * energy
    call carry_stage(n, options%dt, per_width, depth, speed, source, decay, roller, at_nodes, at_faces)
  end subroutine carry_rollers

  !> dq/dt + d(c q)/dx = source - decay q
  pure subroutine carry_stage(n, dt, per_width, depth, celerity, source, decay, quantity, at_nodes, at_faces)
    integer,  intent(in)    :: n
    real(dp), intent(in)    :: dt, per_width(n), depth(n), celerity(n), source(n), decay(n)
    real(dp), intent(inout) :: quantity(n)
    real(dp), intent(out)   :: at_nodes(n), at_faces(n)  !< work space
    integer :: i

    call face_fluxes(n, .false., dt, per_width, celerity, quantity, at_nodes, at_faces)
    do i = 2, n - 1
      quantity(i) = min(max(quantity(i) + dt * (source(i) - (at_faces(i) - at_faces(i - 1)) * per_width(i)), 0.0_dp) &
                        / (1.0_dp + dt * decay(i)), most_energy(depth(i)))
    end do
    quantity([1, n]) = quantity([2, n - 1])
  end subroutine carry_stage

  !> That of the highest wave that this depth can hold [m3/s2].
  elemental real(dp) function most_energy(depth)
    real(dp), intent(in) :: depth
    most_energy = gravity / 8.0_dp * (highest * depth)**2
  end function most_energy

  !> Lax-Wendroff fluxes of a quantity that moves shoreward, with a limited slope. The published scheme has van Leer's.
  !> The other is of third order, which keeps the groups' height over a long way on fewer nodes.
  pure subroutine face_fluxes(n, published, dt, per_width, speed, quantity, at_nodes, at_faces)
    integer,  intent(in)  :: n
    logical,  intent(in)  :: published
    real(dp), intent(in)  :: dt, per_width(n), speed(n), quantity(n)
    real(dp), intent(out) :: at_nodes(n), at_faces(n)
    real(dp) :: back, ahead, courant, half_slope
    integer :: i

    at_nodes = speed * quantity
    at_faces(1) = at_nodes(1) + 0.5_dp * (1.0_dp - dt * speed(1) * per_width(2)) * (at_nodes(2) - at_nodes(1))
    if (published) then
      do i = 2, n - 1
        back = at_nodes(i) - at_nodes(i - 1)
        ahead = at_nodes(i + 1) - at_nodes(i)
        half_slope = max(back * ahead, 0.0_dp) / sign(abs(back) + abs(ahead) + least_difference, back)
        at_faces(i) = at_nodes(i) + (1.0_dp - dt * speed(i) * per_width(i)) * half_slope
      end do
    else
      do i = 2, n - 1
        back = at_nodes(i) - at_nodes(i - 1)
        ahead = at_nodes(i + 1) - at_nodes(i)
        courant = dt * speed(i) * per_width(i)
        half_slope = ((1.0_dp + courant) * back + (2.0_dp - courant) * ahead) * (1.0_dp / 6.0_dp)
        half_slope = min(max(half_slope, min(max(back, ahead), 0.0_dp)), max(min(back, ahead), 0.0_dp))
        at_faces(i) = at_nodes(i) + (1.0_dp - courant) * half_slope
      end do
    end if
  end subroutine face_fluxes

  !> Linear theory with Hunt's dispersion, (k h)^2 = y^2 + y / P(y) for y = omega^2 h / g, and Roelvink's breaking:
  !>   breaking = 2 f (H / h) (1 - exp(-(H / (index h))^10 - persistence (R / E)^2))
  !> Waves with a roller go on breaking, and long waves break sooner and harder: the index falls with k h, and f
  !> cannot fall below a bore's own rate. The bed's drag is f_cw u_0 / pi (eq. 3).
  !>
  !> Unless published, high waves run faster, c_g / c is limited so that groups never resonate with free long
  !> waves, and the drag also feels the current. Shoreward of the `given` nodes it damps the waves, by
  !> 2 f_cw u_0^3 / (3 pi) if there is no current. On long waves the short waves' part is higher by wave_drag cos^2:
  !> they flow along the orbital velocity, and have a thinner boundary layer than a steady current.
  pure subroutine wave_properties(n, given, options, friction, cosine, cosine_squared, depth, bed_velocity, &
                                  roller, energy, celerity, group_speed, breaking, drag, long_drag, radiation)
    integer,            intent(in)    :: n, given
    type(surf_options), intent(in)    :: options
    real(dp),           intent(in)    :: friction(n), cosine(n), cosine_squared(n)
    real(dp),           intent(in)    :: depth(n), bed_velocity(n), roller(n)
    real(dp),           intent(inout) :: energy(n)
    real(dp),           intent(out)   :: celerity(n), group_speed(n), breaking(n), drag(n), long_drag(n), radiation(n)
    real(dp) :: y, p, slope, ratio, height, onset, current, damping, at_bed, breaker, per_depth, orbital, own, raised
    integer :: i

    current = merge(0.0_dp, current_drag**2, options%published)
    damping = merge(0.0_dp, 4.0_dp / 3.0_dp * options%dt, options%published)
    do i = 1, n
      y = options%omega**2 / gravity * depth(i)
      p = 1.0_dp + y * (hunt(1) + y * (hunt(2) + y * (hunt(3) + y * (hunt(4) + y * (hunt(5) + y * hunt(6))))))
      slope = hunt(1) + y * (2 * hunt(2) + y * (3 * hunt(3) + y * (4 * hunt(4) &
                                                       + y * (5 * hunt(5) + y * 6 * hunt(6)))))
      ratio = min((y * p + 1.0_dp) * p / (2.0_dp * y * p**2 + p - y * slope), options%most_group_ratio)
      energy(i) = min(energy(i), most_energy(depth(i)))
      at_bed = 1.0_dp / (depth(i) * p)  ! u_0^2 / (2 E)
      per_depth = at_bed * p
      height = sqrt(8.0_dp / gravity * energy(i)) * per_depth
      celerity(i) = sqrt(gravity * depth(i) * (1.0_dp + options%height_haste * height) * p / (y * p + 1.0_dp))
      group_speed(i) = ratio * celerity(i) * cosine(i)
      radiation(i) = (ratio * (1.0_dp + cosine_squared(i)) - 0.5_dp) * energy(i) + cosine_squared(i) * roller(i)
      orbital = 2.0_dp / pi**2 * energy(i) * at_bed
      own = current * bed_velocity(i)**2
      drag(i) = friction(i) * sqrt(orbital + own)
      raised = friction(i) + options%wave_drag * cosine_squared(i) * min(friction(i), roughest_sand)
      long_drag(i) = sqrt(raised**2 * orbital + friction(i)**2 * own)
      breaker = options%breaker_index * (options%shallow_index &
                                         + (options%deep_index - options%shallow_index) * sqrt(min(y, 1.0_dp)))
      onset = max(height / breaker, least_onset_ratio)**onset_power &
              + options%persistence * (roller(i) / (energy(i) + least_energy))**2
      breaking(i) = sqrt((options%omega / pi * options%wave_rate)**2 + options%bore_rate**2 * gravity * per_depth) &
                    * height * (1.0_dp - exp(-min(onset, most_onset)))
      energy(i) = energy(i) * max(1.0_dp - merge(damping, 0.0_dp, i > given) * drag(i) * at_bed, 0.0_dp)
    end do
  end subroutine wave_properties

  !> Short-crested groups are as high as long-crested ones, and break alike, but they push out of step along the
  !> shore. So only the `gain` of their swing in S_xx acts on the long waves. The rest of S_xx is its running mean,
  !> as far as the depth of the moment can hold that.
  pure subroutine weaken_groups(n, options, gain, depth, radiation, mean_radiation, rise, swing)
    integer,            intent(in)    :: n
    type(surf_options), intent(in)    :: options
    real(dp),           intent(in)    :: gain(n), depth(n), radiation(n)
    real(dp),           intent(inout) :: mean_radiation(n)
    real(dp),           intent(inout) :: rise(n)   !< of S_xx across each face [m3/s2]
    real(dp),           intent(out)   :: swing(n)  !< work space
    real(dp) :: share
    integer :: i

    share = min(options%dt * options%omega / (2.0_dp * pi * memory), 1.0_dp)
    do i = 1, n
      mean_radiation(i) = mean_radiation(i) + share * (radiation(i) - mean_radiation(i))
      swing(i) = radiation(i) - min(mean_radiation(i), max(radiation(i), most_energy(depth(i))))
    end do
    rise(:n - 1) = rise(:n - 1) + (gain(:n - 1) - 1.0_dp) * (swing(2:) - swing(:n - 1))
  end subroutine weaken_groups

  !> As published, the surface stress is -d(E / 2)/dx (eq. 7) and the viscosity is fixed. Otherwise only breaking
  !> shears the water: its momentum reaches the surface as the wake decays, and its loss D = breaking E stirs it.
  !>   tau_s = slope g W cos / c^2,   nu = base + 8 mixing D / g,   Q_w = (E + wake_mass W) cos / c
  !> That is a bore's viscosity, about h c, times the share of the time under bores, about D / c^3. It ends with the
  !> breaking, so the current is strongly sheared behind a bar, where the wake still pushes.
  !> The uniform force is the surface slope and the rest of the radiation stress.
  pure subroutine wave_forces(n, options, width, base, cosine, level, depth, energy, wake, celerity, breaking, &
                              radiation, surface_stress, uniform_force, viscosity, wave_flux)
    integer,            intent(in)  :: n
    type(surf_options), intent(in)  :: options
    real(dp),           intent(in)  :: width(n), base(n), level(n), depth(n), energy(n), wake(n), celerity(n)
    real(dp),           intent(in)  :: cosine(n), breaking(n), radiation(n)
    real(dp),           intent(out) :: surface_stress(n), uniform_force(n), viscosity(n), wave_flux(n)
    integer :: i

    if (options%published) then
      surface_stress(2:n - 1) = -0.25_dp * (energy(3:) - energy(:n - 2)) / width(2:n - 1)
      surface_stress([1, n]) = surface_stress([2, n - 1])
      viscosity = base
      wave_flux = 0.0_dp
    else
      surface_stress = options%roller_slope * gravity * wake * cosine / celerity**2
      wave_flux = (energy + options%wake_mass * wake) * cosine / celerity
      viscosity = base + options%mixing * bore_mixing / gravity * breaking * energy
    end if
    do i = 2, n - 1
      uniform_force(i) = -(0.5_dp * (gravity * (level(i + 1) - level(i - 1)) * depth(i) + radiation(i + 1) &
                                     - radiation(i - 1)) + surface_stress(i) * width(i)) / (width(i) * depth(i))
    end do
    uniform_force([1, n]) = uniform_force([2, n - 1])
  end subroutine wave_forces
end module short_waves
