"""The surf model's fitted coefficients. `python -m validation.refit_surf` fits them anew."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Coefficients:
    """All are pure numbers. The first two are the defaults of `&physics`."""

    roller_slope: float = 0.18
    mixing: float = 1.15
    shallow_index: float = 0.56  # the factor on the breaker index where omega sqrt(h / g) is 0
    deep_index: float = 1.22  # and where it is 1 or more
    persistence: float = 1.1  # how strongly a roller keeps its wave breaking
    wave_rate: float = 0.53  # the rate of loss of a breaking wave, over 2 f H / h
    bore_rate: float = 0.072  # and that of a very long one, over sqrt(g / h) H / h
    height_haste: float = 0.59  # the relative rise of c^2 with H / h
    most_group_ratio: float = 0.79  # the cap on c_g / c, which keeps groups from resonating with free long waves
    wake_mass: float = 0.91  # the wake's volume flux, over W / c
    background: float = 0.038  # the share of the published viscosity that is there without breaking
    edge_reach: float = 2.0  # the alongshore wave number up to which groups drive long waves, over the free wave's
    swing_power: float = 2.35  # short-crested groups swing by this power of the share that drives long waves


FITTED = Coefficients()
# Linear theory with the whole published viscosity, and a breaker that a new fit leaves alone.
PUBLISHED = Coefficients(
    shallow_index=0.7,
    deep_index=1.3,
    wave_rate=1.0,
    bore_rate=0.1,
    height_haste=0.0,
    most_group_ratio=1.0,
    background=1.0,
)
