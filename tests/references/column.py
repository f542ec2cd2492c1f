"""Two independent versions of the water-column model: the report's equations as printed, and finite differences."""

import numpy as np
from references.dual import cos, exp, lesser, lift, log, squared_size, stack
from scipy.linalg import solve_banded

PI = 4 * np.arctan(np.longdouble(1))


def coriolis(latitude):
    return 2 * 7.292115e-5 * np.sin(np.radians(np.asarray(latitude, float)))


def closure(current, wind, water_depth, viscosity, manning, f, options):
    """Kinematic surface and bed stress and the viscosity, eqs. 8d, 9 and 12, with the kernel's rounded corners."""
    h = water_depth
    if options.wind_is_stress:
        surface = wind / options.water_density
    else:
        speed = (squared_size(wind) + 1e-6) ** 0.5
        friction = 0.03 * speed
        for _ in range(60):
            friction = 0.4 * speed / log(options.wind_height * 9.81 / (0.0144 * friction**2))
        surface = options.air_density / options.water_density * friction**2 * wind / speed
    speed = (squared_size(current) + 1e-8) ** 0.5
    drag = 9.81 * manning**2 * h ** (np.longdouble(-1) / 3)
    bed_friction, wind_friction = drag**0.5 * speed, (squared_size(surface) + 1e-20) ** 0.25
    bed_layer, wind_layer = (lesser(h, 0.3 * u / np.maximum(abs(f), 1e-20)) for u in (bed_friction, wind_friction))
    if not options.viscosity_is_given:
        viscosity = viscosity * (0.0025 * bed_layer * speed + 0.0167 * wind_layer * wind_friction)
    return surface, drag * speed * current, (viscosity**2 + options.viscosity_floor**2) ** 0.5


def as_printed(fields, latitude, options, sigma):
    """Eqs. 35 to 38 on dual numbers. Fields are on (site, step); sigma broadcasts to (site, step, level)."""
    fields = {name: lift(field) for name, field in fields.items()}
    f, h, sigma = coriolis(latitude)[:, None], fields["water_depth"], lift(sigma)
    surface, bed, viscosity = closure(**fields, f=f, options=options)
    z = (1j * f / viscosity) ** 0.5 * h

    def steady(s):
        z3 = z[..., None]
        return (z3 * (exp(z3 * s) + exp(-z3 * s)) / (exp(z3) - exp(-z3)) - 1) / (1j * f * h)[..., None]

    u = fields["current"][..., None] + surface[..., None] * steady(1 - sigma) - bed[..., None] * steady(sigma)
    for k in range(1, options.modes + 1):
        forcing = np.sqrt(np.longdouble(2)) / (PI**2 * k**2 / z**2 + 1) / (1j * f * h) * (surface - (-1) ** k * bed)
        decay = -(PI**2) * k**2 * viscosity / h**2
        amplitudes = [forcing[:, 0] * 0]
        for i in range(1, h.value.shape[1]):
            x = ((decay[:, i] + decay[:, i - 1]) / 2 - 1j * f[:, 0]) * options.time_step
            amplitudes.append(exp(x) * amplitudes[-1] + (1 - exp(x)) / x * (forcing[:, i] - forcing[:, i - 1]))
        u = u + stack(amplitudes, 1)[..., None] * np.sqrt(np.longdouble(2)) * cos(PI * k * sigma)
    return u


def finite_differences(fields, latitude, options, cells=400):
    """Eq. 11 for one site, by finite volumes and BDF2 from a steady start. Returns sigma and u on (step, cell)."""
    f, h = coriolis(latitude), fields["water_depth"]
    parts = closure(**{name: lift(field) for name, field in fields.items()}, f=f, options=options)
    surface, bed, viscosity = (part.value.astype(complex) for part in parts)
    profiles = []
    for i in range(len(h)):
        exchange = viscosity[i] * (cells / h[i]) ** 2
        bands = np.outer([-exchange, 2 * exchange + 1j * f, -exchange], np.ones(cells))
        bands[1, [0, -1]] -= exchange
        load = np.full(cells, (bed[i] - surface[i]) / h[i])
        load[0] += surface[i] * cells / h[i]
        load[-1] -= bed[i] * cells / h[i]
        if profiles:
            bands[1] += 1.5 / options.time_step
            load += (2 * profiles[-1] - 0.5 * profiles[max(i - 2, 0)]) / options.time_step
        else:
            bands[1] += 1e-12  # without rotation the steady problem leaves the mean free
        w = solve_banded((1, 1), bands, load)
        profiles.append(w - w.mean())
    return (np.arange(cells) + 0.5) / cells, fields["current"][:, None] + np.array(profiles)
