"""The registry of models, and what each must provide."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from operator import methodcaller
from typing import Any, Generic, TypeVar

import xarray as xr

from subcurrent.config.schema import Settings
from subcurrent.errors import ComputationError, InputError
from subcurrent.models.inputs import Findings, gathering, with_findings
from subcurrent.models.saved_state import UNSAVED, SavedState
from subcurrent.models.work import Work, in_memory
from subcurrent.progress import Progress, silent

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

DataT = TypeVar("DataT")
SettingsT = TypeVar("SettingsT", bound=Settings)


@dataclass(frozen=True)
class Model(Generic[DataT, SettingsT]):
    """A model computes through `work` alone, whether to a folder or in memory."""

    settings: type[SettingsT]  # with a group `output` that has a key `figures`
    read: Callable[[SettingsT], DataT]  # the only step that opens files
    describe: Callable[[DataT, SettingsT], list[str]]  # what was understood
    work: Callable[[DataT, SettingsT, Progress, SavedState], Work]  # joins to a result with the attribute `outcome`
    summarise: Callable[[xr.Dataset], list[str]]
    figures: str  # the module that holds `drawings`, so that matplotlib loads only when it is needed
    read_to_extend: Callable[[SettingsT, xr.Dataset], DataT] | None = None  # `read`, for a run that extends this result
    idle_warnings: Callable[[SettingsT], list[str]] = methodcaller("idle_warnings")
    failure: str = "the computation did not converge"

    def load(self, settings: SettingsT, earlier: xr.Dataset | None = None) -> tuple[DataT, Findings]:
        """The data, and what their readers assumed and doubted. `earlier` is the result to extend."""
        with gathering() as findings:
            if self.read_to_extend and earlier is not None:
                return self.read_to_extend(settings, earlier), findings
            return self.read(settings), findings

    def explain(self, settings: SettingsT) -> list[str]:
        """What a run would make of the inputs."""
        data, findings = self.load(settings)
        return with_findings(self.describe(data, settings), findings.assumptions, findings.warnings)

    def compute(self, data: DataT, settings: SettingsT, progress: Progress = silent) -> xr.Dataset:
        """All the work in memory. The outcome is complete or partial: a failed one raises ComputationError."""
        result = in_memory(self.work(data, settings, progress, UNSAVED), progress)
        if result.attrs["outcome"] == "failed":
            raise ComputationError("\n".join([self.failure, *self.summarise(result)]))
        return result


def find_model(name: str) -> Model[Any, Any]:
    if name not in MODELS:
        raise InputError(f"there is no model {name!r} in this version; choose from {', '.join(MODELS)}")
    module, attribute = MODELS[name]
    return getattr(importlib.import_module(module), attribute)
