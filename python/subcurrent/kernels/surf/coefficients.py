"""The surf model's fitted coefficients. `python -m validation.refit_surf` fits them anew."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Coefficients:
    """All are pure numbers. `roller_slope` and `mixing` are the defaults of `&physics`."""

    # Fitted.
    shallow_index: float = 0.595  # the factor on the breaker index where omega sqrt(h / g) is 0
    deep_index: float = 1.2  # and where it is 1 or more
    height_haste: float = 0.57  # the relative rise of c^2 with H / h
    wave_drag: float = 2.3  # the relative rise of the short waves' drag on the bed, for long waves
    swing_power: float = 3.1  # short-crested groups swing by this power of the share that drives long waves
    mixing: float = 1.05
    # Held at round values, since the others can stand in for them.
    roller_slope: float = 0.15
    most_group_ratio: float = 0.8  # the cap on c_g / c, which keeps groups from resonating with free long waves
    wake_mass: float = 1.0  # the wake's volume flux, over W / c
    persistence: float = 1.0  # how strongly a roller keeps its wave breaking
    wave_rate: float = 0.5  # the rate of loss of a breaking wave, over 2 f H / h
    bore_rate: float = 0.1  # and that of a very long one, over sqrt(g / h) H / h
    background: float = 0.05  # the share of the published viscosity that is there without breaking
    edge_reach: float = 2.0  # the alongshore wave number up to which groups drive long waves, over the free wave's


FITTED = Coefficients()
# Linear theory with the whole published viscosity, and a breaker that a new fit leaves alone.
PUBLISHED = Coefficients(
    shallow_index=0.7,
    deep_index=1.3,
    wave_rate=1.0,
    bore_rate=0.1,
    height_haste=0.0,
    most_group_ratio=1.0,
    wave_drag=0.0,
    background=1.0,
)
