"""Seeded synthetic forcing for the water-column kernels."""

import numpy as np

LATITUDES = np.array([52.9, -35.0, 70.0, 0.5, -3.0, 40.0, 25.0, -60.0, 10.0, 45.0, 33.0])
DEPTHS = np.array([12.0, 40.0, 200.0, 20.0, 2.0, 3.0, 90.0, 25.0, 150.0, 6.0, 60.0])


def random_fields(options, steps=30, seed=1):
    """Eleven sites, so that the last block of lanes is partly empty."""
    rng = np.random.default_rng(seed)
    shape = (len(DEPTHS), steps)
    phase = 1.4e-4 * options.time_step * np.arange(steps) + rng.uniform(0, 6, (shape[0], 1))
    wind = 8 * np.exp(0.3j * phase) + noise(rng, shape, True)
    return {
        "current": 0.7 * np.cos(phase) + 0.1j * np.sin(phase) + 0.02 * noise(rng, shape, True),
        "wind": 0.015 * wind if options.wind_is_stress else wind,
        "water_depth": DEPTHS[:, None] + 0.5 * np.sin(phase),
        "viscosity": rng.uniform(0.8, 1.2, shape) * (0.015 if options.viscosity_is_given else 1),
        "manning": rng.uniform(0.02, 0.03, shape),
    }


def noise(rng, shape, is_complex):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape) if is_complex else rng.normal(size=shape)


def direction_for(field, seed=2):
    return noise(np.random.default_rng(seed), field.shape, np.iscomplexobj(field)) * abs(field).mean(1, keepdims=True)
