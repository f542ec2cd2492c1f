"""The registry of models, and what each must provide."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from subcurrent.errors import InputError

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

    from subcurrent.config.schema import Settings
    from subcurrent.models.saved_state import SavedState
    from subcurrent.models.work import Work
    from subcurrent.progress import Progress

# name in &run model: the module and the name of its Model
MODELS = {
    "profile": ("subcurrent.models.currents.profile.entry", "MODEL"),
    "projection": ("subcurrent.models.currents.projection.entry", "MODEL"),
    "tide": ("subcurrent.models.currents.tide.entry", "MODEL"),
    "flow": ("subcurrent.models.river.entry", "FLOW"),
    "bathymetry": ("subcurrent.models.river.entry", "BATHYMETRY"),
    "surf": ("subcurrent.models.surf.entry", "MODEL"),
}
SWEEP_FIGURES = "subcurrent.driver.sweeps.figures"  # for a sweep of any of them


class Model(NamedTuple):
    settings: type[Settings]  # with a group `output` that has a key `figures`
    read: Callable[[Any], Any]  # settings to data: the only step that opens files
    describe: Callable[[Any, Any], list[str]]  # data and settings to what was understood
    compute: Callable[[Any, Any, Progress], xr.Dataset]  # its attribute `outcome` is complete, partial or failed
    summarise: Callable[[xr.Dataset], list[str]]
    figures: str  # the module that holds draw_figures, so that matplotlib loads only when it is needed
    split: Callable[[Any, Any, Progress], Work] | None = None  # the same as `compute`, in pieces
    read_to_extend: Callable[[Any, xr.Dataset], Any] | None = None  # `read`, for a run that extends this result
    resumable: Callable[..., xr.Dataset] | None = None  # `compute`, which also takes a SavedState as `saved`

    def work(self, data: Any, settings: Settings, progress: Progress, saved: SavedState) -> Work:
        from subcurrent.models.work import in_one_piece

        if self.resumable:
            return in_one_piece(partial(self.resumable, data, settings, saved=saved))
        return (
            self.split(data, settings, progress) if self.split else in_one_piece(partial(self.compute, data, settings))
        )

    def draw(self, result: xr.Dataset) -> dict[str, Figure]:
        return importlib.import_module(SWEEP_FIGURES if "varied" in result.attrs else self.figures).draw_figures(result)


def find_model(name: str) -> Model:
    if name not in MODELS:
        raise InputError(f"there is no model {name!r} in this version; choose from {', '.join(MODELS)}")
    module, attribute = MODELS[name]
    return getattr(importlib.import_module(module), attribute)
