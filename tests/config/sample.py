"""A small model that has every type of key."""

from datetime import datetime
from pathlib import Path
from typing import Literal

from pydantic import model_validator

from subcurrent.config.schema import Group, Settings, setting
from subcurrent.errors import InputError


class Flow(Group):
    """The flow in the channel."""

    x: float = setting(1.0, "Speed", unit="m/s")
    y: float | None = setting(None, "Offset |y|", unit="m")
    manning: float = setting(0.03, "Roughness", unit="s/m^(1/3)", gt=0, le=0.2)
    n: int = setting(5, "Number of cells", ge=1)
    wet: bool = setting(False, "Whether cells start wet")
    a: tuple[float, ...] = setting((7.0, 8.0, 9.0), "Weights")
    gauges: tuple[float, ...] = setting((), "Gauge positions", unit="m", ge=0, le=100)


class Files(Group):
    """What to read."""

    bed: Path | None = setting(None, "Bed levels")
    kind: Literal["surface", "depth_mean", "off"] = setting("surface", "Kind of velocity")
    tides: tuple[Literal["M2", "S2", "K1"], ...] = setting(("M2",), "Constituents")
    start: datetime | None = setting(None, "First time")
    stop: datetime | None = setting(None, "Last time")

    @model_validator(mode="after")
    def _ordered(self):
        if self.start and self.stop and self.stop < self.start:
            raise ValueError("stop is before start")
        return self


class Demo(Settings):
    """A channel for tests."""

    model_name = "demo"
    flow: Flow
    files: Files

    @model_validator(mode="after")
    def _tides_need_velocity(self):
        if self.files.kind == "off" and self.flow.wet:
            raise ValueError("flow.wet needs a files.kind")
        return self


class Site(Group):
    """Where."""

    latitude: float = setting(..., "Latitude", unit="degrees", ge=-90, le=90)
    output: Path = setting(Path("out"), "Folder for results")


class Located(Settings):
    """A model with a required key."""

    model_name = "located"
    site: Site


def schema_for(name):
    if name not in ("demo", "located"):
        raise InputError(f"unknown model {name!r}")
    return Demo if name == "demo" else Located


NAMELIST = """\
&run
  model = 'demo'
  title = 'Río at 20°'
/
&flow
  x = -1.5e-3  ! upstream
  n = 12
  wet = .true.
  gauges = 0.5, 2.5, 40.0
/
&files
  bed = 'data/bed.csv'
  kind = 'depth_mean'
  tides = 'M2', 'K1'
  start = '2024-03-01T12:00:00'
/
"""

YAML = """\
run:
  model: demo
  title: Río at 20°
flow:
  x: -1.5e-3  # upstream
  n: 12
  wet: true
  gauges: [0.5, 2.5, 40.0]
files:
  bed: data/bed.csv
  kind: 'depth_mean'
  tides:
    - M2
    - K1
  start: 2024-03-01T12:00:00
"""
