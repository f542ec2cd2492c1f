"""The surf model's fitted coefficients. `python -m validation.refit_surf` fits them anew."""

from dataclasses import dataclass, replace


@dataclass(frozen=True, kw_only=True)
class Coefficients:
    """All are pure numbers. The first three are the defaults of `&physics`."""

    breaker_index: float = 0.53
    roller_slope: float = 0.16
    mixing: float = 0.08
    index_growth: float = 0.6  # of the breaker index, relatively, with omega sqrt(h / g) from 0 to 1
    persistence: float = 1.6  # how strongly a roller keeps its wave breaking
    wave_rate: float = 1.0  # the rate of loss of a breaking wave, over 2 f H / h
    bore_rate: float = 0.1  # and that of a very long one, over sqrt(g / h) H / h
    height_haste: float = 0.75  # the relative rise of c^2 with H / h
    most_group_ratio: float = 0.8  # the cap on c_g / c, which keeps groups from resonating with free long waves


FITTED = Coefficients()
# Linear theory, and a breaker that a new fit leaves alone.
PUBLISHED = replace(
    FITTED, breaker_index=0.53, index_growth=0.6, wave_rate=1.0, bore_rate=0.1, height_haste=0.0, most_group_ratio=1.0
)
