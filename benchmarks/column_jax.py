"""The water-column model in JAX: the peers of the Fortran kernel. Arrays are on (step, site).

`as_printed` follows the report's equations. `tuned` borrows the kernel's algebra wherever that makes JAX faster.
Both leave out the kernel's series for small z, which only saves them time.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

jax.config.update("jax_enable_x64", True)


def wind_stress(wind: Array) -> Array:
    squared = wind.real**2 + wind.imag**2 + 1e-6
    a = jnp.maximum(2.0, jnp.log(10 * 9.81 / (0.0144 * 0.16) / squared))
    above = -0.6367034 + a * (8.387708 + a * (2.554322 + a * 0.06503887))
    root = a + above / (1 + a * (2.673777 + a * (0.4036264 + a * 0.005583089)))
    excess = root - 2 * jnp.log(root) - a
    root -= excess * root * (root - 2) / ((root - 2) ** 2 - excess)
    return 0.16 * 1.225 / 1025 * jnp.sqrt(squared) / root**2 * wind


def closure(current: Array, wind: Array, depth: Array, f: Array) -> tuple[Array, Array, Array]:
    """Surface stress, bed stress and the decay rate of the first mode."""
    surface = wind_stress(wind)
    speed = jnp.sqrt(current.real**2 + current.imag**2 + 1e-8)
    root_drag = jnp.sqrt(9.81) * 0.027 * depth ** (-1 / 6)
    bed = root_drag**2 * speed * current
    friction = jnp.sqrt(jnp.sqrt(surface.real**2 + surface.imag**2 + 1e-20))
    reach = 0.3 / jnp.abs(f)
    mixing = 0.0025 * jnp.minimum(depth, reach * root_drag * speed) * speed
    mixing += 0.0167 * jnp.minimum(depth, reach * friction) * friction
    return surface, bed, jnp.pi**2 * jnp.sqrt(mixing**2 + 1e-8) / depth**2


def as_printed(current: Array, wind: Array, depth: Array, f: Array, dt: float, modes: int) -> Array:
    """Eqs. 35 to 38 at the surface."""
    surface, bed, rate = closure(current, wind, depth, f)
    z = jnp.sqrt(1j * f * jnp.pi**2 / rate)
    e = jnp.exp(-z)
    steady = (z * (surface * (1 + e * e) - 2 * bed * e) / (1 - e * e) - surface + bed) / (1j * f * depth)
    k = jnp.arange(1, modes + 1)[:, None]

    def forcing(surface: Array, bed: Array, rate: Array) -> Array:
        return 2 * (surface - (-1.0) ** k * bed) / (rate * k**2 + 1j * f)

    def advance(state: tuple[Array, ...], now: tuple[Array, ...]) -> tuple[tuple[Array, ...], Array]:
        amplitude, old_forcing, old_rate = state
        new_forcing, x = forcing(*now), -(0.5 * (old_rate + now[2]) * k**2 + 1j * f) * dt
        amplitude = jnp.exp(x) * amplitude + (1 - jnp.exp(x)) / x * (new_forcing - old_forcing)
        return (amplitude, new_forcing, now[2]), amplitude.sum(0)

    return current + steady + integrate(forcing, advance, (surface / depth, bed / depth, rate))


def tuned(current: Array, wind: Array, depth: Array, f: Array, dt: float, modes: int) -> Array:
    """The same with real exponentials and no complex division inside the time loop."""
    surface, bed, rate = closure(current, wind, depth, f)
    z = jnp.sqrt(0.5 * jnp.pi**2 * jnp.abs(f) / rate) * (1 + 1j * jnp.sign(f))
    e = jnp.exp(-z)
    steady = (z * (surface * (1 + e * e) - 2 * bed * e) / (1 - e * e) - surface + bed) / (1j * f * depth)

    k = jnp.arange(1, modes + 1)[:, None]
    rotation = jnp.exp(-1j * f * dt)

    def forcing(surface: Array, bed: Array, rate: Array) -> Array:
        return 2 * (surface - (-1.0) ** k * bed) * inverse(rate * k**2, f)

    def advance(state: tuple[Array, ...], now: tuple[Array, ...]) -> tuple[tuple[Array, ...], Array]:
        amplitude, old_forcing, old_rate = state
        new_forcing, mean = forcing(*now), 0.5 * (old_rate + now[2]) * k**2
        change = (new_forcing - old_forcing) * inverse(mean * dt, f * dt)
        amplitude = jnp.exp(-mean * dt) * rotation * (amplitude + change) - change
        return (amplitude, new_forcing, now[2]), amplitude.sum(0)

    return current + steady + integrate(forcing, advance, (surface / depth, bed / depth, rate))


def integrate(forcing: Callable[..., Array], advance: Callable[..., Any], drive: tuple[Array, ...]) -> Array:
    first = forcing(*(part[0] for part in drive))
    return jax.lax.scan(advance, (0 * first, first, drive[2][0]), drive)[1]


def inverse(real: Array, imaginary: Array) -> Array:
    """1 / (real + i imaginary), without the guards that make XLA's complex division slow."""
    size = 1 / (real**2 + imaginary**2)
    return jax.lax.complex(real * size, -imaginary * size)
