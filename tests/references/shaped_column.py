"""A viscosity that varies with depth: finite volumes, the closed-form tide, and the kernel's scheme on dual numbers."""

import numpy as np
from references.column import closure, coriolis
from references.dual import lift, squared_size, stack
from scipy.linalg import solve_banded


def finite_volumes(current, stress, depth, size, shape, slip, latitude, dt, cells=300):
    """One site by BDF2 from a steady start, with the slope that gives the depth-mean `current`.

    The viscosity is size(t) shape(sigma). Returns sigma, u on (step, cell), and the kinematic bed stress.
    """
    faces = 1 - np.sin(np.linspace(np.pi / 2, 0, cells + 1)) ** 4
    sigma, width = (faces[1:] + faces[:-1]) / 2, np.diff(faces)
    conductance = np.r_[0, shape(faces[1:-1]) / np.diff(sigma), 1 / (slip + (1 - sigma[-1]) / shape(faces[-1:]))]
    profiles = []
    for i, h in enumerate(depth):
        exchange = conductance * size[i] / h**2
        bands = np.array(
            [-exchange[:-1], exchange[:-1] + exchange[1:] + 1j * coriolis(latitude) * width, -exchange[1:]]
        )
        load = np.r_[stress[i] / h, np.zeros(cells - 1, complex)]
        if profiles:
            bands[1] += 1.5 * width / dt
            load += width * (2 * profiles[-1] - 0.5 * profiles[max(i - 2, 0)]) / dt
        level, by_slope = solve_banded((1, 1), bands, np.column_stack([load, width])).T
        profiles.append(level + by_slope * (current[i] - width @ level) / (width @ by_slope))
    return sigma, np.array(profiles), conductance[-1] * size / depth * np.array(profiles)[:, -1]


def rotary_tide(sigma, frequency, depth, viscosity, slip, latitude):
    """The profile and its mean under a force exp(i frequency t) per unit mass, for a uniform viscosity."""
    turning = 1j * (frequency + coriolis(latitude))
    z = depth * np.sqrt(turning / viscosity)
    bed = np.cosh(z) + slip * z * np.sinh(z)
    return (1 - np.cosh(z * sigma) / bed) / turning, (1 - np.sinh(z) / z / bed) / turning


def modal_scheme(fields, latitude, options, shapes):
    """On dual numbers. Returns a function for the current on (site, step) at sigma = level + offset / depth."""
    fields = {name: lift(field) for name, field in fields.items()}
    f, h, current, dt = coriolis(latitude)[:, None], fields["water_depth"], fields["current"], options.time_step
    basis, table = shapes.basis[shapes.site_set], shapes.table[shapes.site_set].astype(np.longdouble)
    mu, by_rate, by_force, by_wind = table[:, :-1].transpose(2, 0, 1)
    bed_mixing, wind_mixing, tail, _ = table[:, -1:].transpose(2, 0, 1)
    stress = closure(**fields, f=f, options=options)[0]
    target = fields["viscosity"] ** 2
    if not options.viscosity_is_given:
        mixing = bed_mixing**2 * squared_size(current) + wind_mixing**2 * (squared_size(stress) + 1e-20) ** 0.5
        target = target * h**2 * mixing
    target = (target + options.viscosity_floor**2) ** 0.5

    sizes, steps = [target[:, :1]], h.value.shape[1]
    for i in range(1, steps):
        sizes.append((shapes.lag * sizes[-1] + dt * target[:, i : i + 1]) / (shapes.lag + np.longdouble(dt)))
    rate, surface = stack(sizes, 1)[..., 0] / h**2, stress / h
    r = rate[..., None]
    load = (r * by_rate[:, None] + by_force[:, None]) * current[..., None] + by_wind[:, None] * surface[..., None]
    steady = load / (r * mu[:, None] + 1j * f[:, None])
    amplitudes = [steady[:, 0]]
    for i in range(1, steps):
        x = (r[:, i] + r[:, i - 1]) * mu * (dt / 2)
        w = (steady[:, i] - steady[:, i - 1]) / (x + 1j * f * dt)
        carried = np.exp(-1j * f * dt) * (amplitudes[-1] - steady[:, i - 1] + w) / (1 + x + x**2 / 2 + x**3 / 6)
        amplitudes.append(steady[:, i] + (carried - w) * (options.modes > 0))

    amplitude = stack(amplitudes, 1)

    def at(level, offset):
        if level > 1:
            row = lift(basis[:, None, len(shapes.nodes) + int(level) - 2])
        else:
            sigma, site = level + offset / h, np.arange(len(basis))[:, None]
            node = np.searchsorted(shapes.nodes[1:-1], sigma.value.astype(float), "right")
            share = (sigma - shapes.nodes[node]) / np.diff(shapes.nodes)[node]
            row = basis[site, node] + share[..., None] * (basis[site, node + 1] - basis[site, node])
        u = row[..., -3] * current + (row[..., -2] * current + row[..., -1] * surface) / (rate + 1j * f / tail)
        return sum((row[..., k] * amplitude[..., k] for k in range(mu.shape[1])), u)

    return at
