!> What Python sees of the surf-zone model. It passes every argument by name. Units and shapes are stated in
!> surf_types, and checked in subcurrent.kernels.
module surf_api
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none
  public

contains

  !> Each field of the state has a history, whose first snapshot is given. The others follow `every` steps apart.
  !> The smooth fields are means over the steps that lead up to each of those.
  !> `steps` counts from time 0. If the solution blows up, it stops there, and `wild_node` is the place; else that is 0.
  subroutine advance(dt, omega, breaker_index, roller_slope, mixing, smoothing, film, shallow_index, deep_index, &
                     persistence, wave_rate, bore_rate, height_haste, most_group_ratio, wake_mass, wave_drag, &
                     profile_every, weakened, published, bed, width, per_width, gap, base_viscosity, highest_level, &
                     friction, cosine, cosine_squared, group_gain, biot, surface_tail_mean, &
                     surface_tail_at_bed, bed_tail_mean, bed_tail_at_bed, squared, mean, at_bed, norm, series_start, &
                     series_dt, incoming, gauge_energy, gauge, weight, delay, measured_breaking, level, flux, depth, &
                     energy, roller, wake, celerity, group_speed, breaking, radiation, wave_flux, surface_stress, &
                     uniform_force, viscosity, drag, bed_velocity, surface_tail, bed_tail, amplitude, face_velocity, &
                     face_discharge, node_velocity, level_rate, flux_rate, earlier_level_rate, earlier_flux_rate, &
                     mean_radiation, smooth_level, smooth_flux, profile_sum, first_step, every, steps, wild_node, &
                     status)
    use constants, only: status_ok
    use surf_types, only: surf_options, surf_beach, mode_table, surf_forcing, surf_state
    use surf_storage, only: load, exchange
    use surf_runs, only: surf_work, allocate_work, take_steps
    !f2py threadsafe
    real(c_double), intent(in)    :: dt, omega, breaker_index, roller_slope, mixing, smoothing, film
    real(c_double), intent(in)    :: shallow_index, deep_index, persistence, wave_rate, bore_rate, height_haste
    real(c_double), intent(in)    :: most_group_ratio, wake_mass, wave_drag
    integer,        intent(in)    :: profile_every
    logical,        intent(in)    :: weakened, published
    real(c_double), intent(in)    :: bed(:), width(:), per_width(:), gap(:), base_viscosity(:), highest_level(:)
    real(c_double), intent(in)    :: friction(:), cosine(:), cosine_squared(:), group_gain(:)
    real(c_double), intent(in)    :: biot(:), surface_tail_mean(:), surface_tail_at_bed(:), bed_tail_mean(:)
    real(c_double), intent(in)    :: bed_tail_at_bed(:)
    real(c_double), intent(in)    :: squared(:, :), mean(:, :), at_bed(:, :), norm(:, :)
    real(c_double), intent(in)    :: series_start, series_dt
    real(c_double), intent(in), target :: incoming(:), gauge_energy(:, :), weight(:, :), delay(:, :)
    real(c_double), intent(in), target :: measured_breaking(:)
    integer,        intent(in), target :: gauge(:, :)
    real(c_double), intent(inout) :: level(:, :), flux(:, :), depth(:, :), energy(:, :), roller(:, :), wake(:, :)
    real(c_double), intent(inout) :: celerity(:, :), group_speed(:, :), breaking(:, :), radiation(:, :)
    real(c_double), intent(inout) :: wave_flux(:, :), surface_stress(:, :), uniform_force(:, :), viscosity(:, :)
    real(c_double), intent(inout) :: drag(:, :), bed_velocity(:, :), surface_tail(:, :), bed_tail(:, :)
    real(c_double), intent(inout) :: face_velocity(:, :), face_discharge(:, :), node_velocity(:, :), level_rate(:, :)
    real(c_double), intent(inout) :: flux_rate(:, :), earlier_level_rate(:, :), earlier_flux_rate(:, :)
    real(c_double), intent(inout) :: mean_radiation(:, :), amplitude(:, :, :)
    real(c_double), intent(inout) :: smooth_level(:, :), smooth_flux(:, :), profile_sum(:, :)
    real(c_double), intent(in)    :: first_step
    integer,        intent(in)    :: every
    real(c_double), intent(out)   :: steps
    integer,        intent(out)   :: wild_node, status
    type(surf_options) :: options
    type(surf_beach) :: beach
    type(mode_table) :: modes
    type(surf_forcing) :: forcing
    type(surf_state) :: state
    type(surf_work) :: work
    integer :: shot

    steps = first_step
    wild_node = 0
    options = surf_options(dt=dt, omega=omega, roller_slope=roller_slope, mixing=mixing, smoothing=smoothing, &
                           film=film, shallow_index=shallow_index, deep_index=deep_index, persistence=persistence, &
                           wave_rate=wave_rate, bore_rate=bore_rate, height_haste=height_haste, wake_mass=wake_mass, &
                           most_group_ratio=most_group_ratio, breaker_index=breaker_index, weakened=weakened, &
                           published=published, wave_drag=wave_drag, profile_every=profile_every)
    forcing = surf_forcing(start=series_start, dt=series_dt, incoming=incoming, energy=gauge_energy, gauge=gauge, &
                           weight=weight, delay=delay, breaking=measured_breaking)
    call allocate_work(size(bed), size(squared, 2), work, status)
    call load(beach%bed, bed, status)
    call load(beach%width, width, status)
    call load(beach%per_width, per_width, status)
    call load(beach%gap, gap, status)
    call load(beach%base_viscosity, base_viscosity, status)
    call load(beach%highest_level, highest_level, status)
    call load(beach%friction, friction, status)
    call load(beach%cosine, cosine, status)
    call load(beach%cosine_squared, cosine_squared, status)
    call load(beach%group_gain, group_gain, status)
    call load(modes%biot, biot, status)
    call load(modes%surface_tail_mean, surface_tail_mean, status)
    call load(modes%surface_tail_at_bed, surface_tail_at_bed, status)
    call load(modes%bed_tail_mean, bed_tail_mean, status)
    call load(modes%bed_tail_at_bed, bed_tail_at_bed, status)
    call load(modes%squared, squared, status)
    call load(modes%mean, mean, status)
    call load(modes%at_bed, at_bed, status)
    call load(modes%norm, norm, status)

    do shot = 0, size(level, 2) - 1
      if (shot > 0) call take_steps(options, beach, modes, forcing, every, steps, state, work, smooth_level(:, shot), &
                                    smooth_flux(:, shot), profile_sum, wild_node)
      call exchange(state%long%level, level, shot, status)
      call exchange(state%long%flux, flux, shot, status)
      call exchange(state%long%depth, depth, shot, status)
      call exchange(state%short%energy, energy, shot, status)
      call exchange(state%short%roller, roller, shot, status)
      call exchange(state%short%wake, wake, shot, status)
      call exchange(state%short%celerity, celerity, shot, status)
      call exchange(state%short%group_speed, group_speed, shot, status)
      call exchange(state%short%breaking, breaking, shot, status)
      call exchange(state%short%radiation, radiation, shot, status)
      call exchange(state%short%flux, wave_flux, shot, status)
      call exchange(state%short%mean_radiation, mean_radiation, shot, status)
      call exchange(state%profile%surface_stress, surface_stress, shot, status)
      call exchange(state%profile%uniform_force, uniform_force, shot, status)
      call exchange(state%profile%viscosity, viscosity, shot, status)
      call exchange(state%profile%drag, drag, shot, status)
      call exchange(state%profile%bed_velocity, bed_velocity, shot, status)
      call exchange(state%profile%surface_tail, surface_tail, shot, status)
      call exchange(state%profile%bed_tail, bed_tail, shot, status)
      call exchange(state%profile%amplitude, amplitude, shot, status)
      call exchange(state%staggered%face_velocity, face_velocity, shot, status)
      call exchange(state%staggered%face_discharge, face_discharge, shot, status)
      call exchange(state%staggered%node_velocity, node_velocity, shot, status)
      call exchange(state%rate%level, level_rate, shot, status)
      call exchange(state%rate%flux, flux_rate, shot, status)
      call exchange(state%earlier_rate%level, earlier_level_rate, shot, status)
      call exchange(state%earlier_rate%flux, earlier_flux_rate, shot, status)
      if (status /= status_ok .or. wild_node > 0) return
    end do
  end subroutine advance
end module surf_api
