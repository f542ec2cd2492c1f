"""What the surf kernel carries through time. The names are those of its arguments in fortran/surf/surf_api.f90."""

from dataclasses import dataclass, field, fields

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.kernels.surf.inputs import Scheme


@dataclass(kw_only=True, eq=False)
class SurfFields:
    level: Real
    flux: Real
    depth: Real
    energy: Real
    roller: Real
    wake: Real
    celerity: Real
    group_speed: Real
    breaking: Real
    radiation: Real
    wave_flux: Real
    surface_stress: Real
    uniform_force: Real
    viscosity: Real
    drag: Real
    bed_velocity: Real
    amplitude: Real
    surface_tail: Real
    bed_tail: Real
    face_velocity: Real
    face_discharge: Real
    node_velocity: Real
    level_rate: Real
    flux_rate: Real
    earlier_level_rate: Real
    earlier_flux_rate: Real
    mean_radiation: Real = field(default_factory=lambda: np.zeros(()))


FIELD_NAMES = tuple(each.name for each in fields(SurfFields))


@dataclass(kw_only=True, eq=False)
class SurfState(SurfFields):
    """The surf zone at one time. Fields are on the nodes, and positive shoreward. Change them in place, or assign.

    The fields that evolve:
        level: the short-wave-averaged surface above still water; that of the bed where it is dry [m].
        flux: the volume flux, short waves included [m2/s]. The roller scheme derives it from the faces.
        face_velocity, face_discharge: between each node and the next, in the roller scheme [m/s], [m2/s].
            To set a flow, set both. The last of each is the wall's, and stays 0.
        energy, roller, wake: of the short waves, their rollers, and what those leave behind [m3/s2].
        amplitude: of the current's eigenfunctions, on (mode, node) [m/s]. `surf_current` sums them.
        mean_radiation: a running mean, kept only if the zone has a group_gain [m3/s2].

    The fields that each step derives anew, so that a change acts for one step at most:
        depth [m]; celerity, and the shoreward group_speed [m/s]; breaking, the energy's rate of loss by it [1/s];
        radiation, S_xx [m3/s2]; wave_flux, of short waves and wake [m2/s]; surface_stress [m2/s2];
        uniform_force [m/s2]; viscosity [m2/s];
        drag, the bed stress over bed_velocity [m/s]; bed_velocity [m/s]; surface_tail and bed_tail, the parts of
        the current beyond the modes [m/s]; node_velocity, the roller scheme's flux over depth [m/s].

    The published scheme's tendencies, now and one step ago:
        level_rate, earlier_level_rate [m/s]; flux_rate, earlier_flux_rate [m2/s2].

    `steps` counts from time 0. `dt` [s] and `scheme` are those of the zone that the state was made for.
    """

    steps: int
    dt: float
    scheme: Scheme

    @property
    def time(self) -> float:
        """[s]"""
        return self.steps * self.dt


@dataclass(kw_only=True, eq=False)
class SurfRun(SurfFields):
    """Snapshots of each field of `SurfState`, with time as their first axis.

    Attributes:
        time: of the snapshots [s].
        state: after the last step, to go on from.
    """

    time: Real
    state: SurfState
