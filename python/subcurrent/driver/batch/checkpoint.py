"""The finished pieces of a run, kept in its folder until the result is whole."""

import json
from pathlib import Path

import netCDF4
import xarray as xr

from subcurrent.driver.batch.identity import Identity
from subcurrent.driver.batch.state_file import StateFile
from subcurrent.errors import InputError
from subcurrent.io.atomic import publish, staging, writing

FORMAT_VERSION = 1
_FOLDER, _MANIFEST, _SEARCH = "checkpoint", "checkpoint.json", "search.npz"
_MOST_HELD = 2**26  # bytes of pieces that also stay in memory, so that a small run need not read them back
_MOST_COUNTED = 100  # such pieces, since even an empty one takes memory
_DATES = {"units": "nanoseconds since 1970-01-01", "calendar": "proleptic_gregorian"}


class DamagedPieceError(InputError):
    """The other pieces are still good."""


class Checkpoint:
    """Pieces carry the `digest` of their run, since parts of a job array may have been started with other settings."""

    def __init__(self, folder: Path, digest: str = "") -> None:
        self._parent, self.folder, self._digest = folder, folder / _FOLDER, digest
        self._held: dict[int, xr.Dataset] = {}

    def identity(self) -> Identity | None:
        """That of the run that left this checkpoint, if there is one."""
        path = self.folder / _MANIFEST
        try:
            stored = json.loads(path.read_text("utf-8"))
            if stored["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} has format version {stored['format_version']}; upgrade subcurrent to read it")
            return Identity(dict(stored["settings"]), dict(stored["inputs"]), str(stored["code"]))
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, KeyError, TypeError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"{path} is damaged; start again with --overwrite") from None

    def begin(self, identity: Identity) -> None:
        with staging(self._parent) as scratch, writing(self._parent):
            text = json.dumps({"format_version": FORMAT_VERSION, **identity._asdict()}, indent=1)
            (scratch / _MANIFEST).write_text(text + "\n", "utf-8")
            self.folder.mkdir(exist_ok=True)
            publish([scratch / _MANIFEST], self.folder)

    def _path(self, index: int) -> Path:
        return self.folder / f"piece_{index + 1:06d}.nc"

    def has(self, index: int) -> bool:
        return self._path(index).is_file()

    @property
    def holds_work(self) -> bool:
        return any(self.folder.glob("piece_*.nc")) or (self.folder / _SEARCH).is_file()

    def search_state(self) -> StateFile:
        return StateFile(self.folder / _SEARCH)

    def save(self, index: int, piece: xr.Dataset) -> None:
        with staging(self._parent) as scratch, writing(self._parent):
            path = scratch / self._path(index).name
            marked = piece.assign_attrs(checkpoint_format_version=FORMAT_VERSION, checkpoint_run=self._digest)
            _write_piece(marked, path)
            publish([path], self.folder)
        has_room = len(self._held) < _MOST_COUNTED
        if has_room and piece.nbytes + sum(held.nbytes for held in self._held.values()) <= _MOST_HELD:
            self._held[index] = piece

    def open(self, index: int) -> xr.Dataset:
        if index in self._held:
            return self._held[index].copy()
        try:
            piece = xr.open_dataset(self._path(index), engine="netcdf4", cache=False)
            del piece.attrs["checkpoint_format_version"]
            digest = piece.attrs.pop("checkpoint_run")
        except (OSError, RuntimeError, ValueError, KeyError):
            raise DamagedPieceError(f"{self._path(index)} is damaged; remove it, and --resume again") from None
        if self._digest and digest != self._digest:
            piece.close()
            raise DamagedPieceError(f"{self._path(index)} has other settings or inputs; remove it, and --resume again")
        for variable in piece.variables.values():
            variable.encoding = {}
        return piece

    def discard_work(self) -> None:
        for path in (*self.folder.glob("piece_*.nc"), self.folder / _SEARCH):
            path.unlink(missing_ok=True)

    def remove(self) -> None:
        """The pieces go first, so that none is ever left without the record of its run."""
        self.discard_work()
        (self.folder / _MANIFEST).unlink(missing_ok=True)
        if self.folder.is_dir() and not any(self.folder.iterdir()):
            self.folder.rmdir()


def _write_piece(piece: xr.Dataset, path: Path) -> None:
    """Numbers and dates are all defined before any is written, which takes a fifth of xarray's time."""
    if any(variable.dtype.kind not in "fiuM" for variable in piece.variables.values()):
        piece.to_netcdf(path, engine="netcdf4")
        return
    with netCDF4.Dataset(path, "w") as file:
        others = " ".join(str(name) for name in piece.coords if name not in piece.dims)
        file.setncatts(piece.attrs | ({"coordinates": others} if others else {}))
        for dim, size in piece.sizes.items():
            file.createDimension(str(dim), size)
        arrays = {}
        for name, variable in piece.variables.items():
            values, attrs = variable.to_numpy(), variable.attrs
            if values.dtype.kind == "M":
                values, attrs = values.astype("datetime64[ns]").view("int64"), attrs | _DATES
            file.createVariable(str(name), values.dtype, tuple(map(str, variable.dims))).setncatts(attrs)
            arrays[str(name)] = values
        file.set_auto_maskandscale(False)
        for name, values in arrays.items():
            if values.size:
                file[name][...] = values
