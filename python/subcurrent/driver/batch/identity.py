"""What makes two runs the same: their settings, their input files and the code."""

import hashlib
import json
import os
import re
import stat
from collections.abc import Collection, Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from subcurrent.config.render import to_namelist
from subcurrent.config.schema import Settings
from subcurrent.driver.sweeps.members import varied_files
from subcurrent.io.files import matches
from subcurrent.kernels import instruction_set
from subcurrent.kernels.extension import INSTRUCTION_SETS

# Chosen so that knowing an input by its content costs well under a second.
_MOST_READ = 64 * 2**20  # bytes of one input; a larger one is known by its files' sizes and times
_MOST_FILES = 200
_DIGITS = 32  # hexadecimal, of a digest; stored files fix this
_FREE = ("run.threads", "output.figures")  # they change no result


class Identity(NamedTuple):
    settings: dict[str, str]  # by group.key
    inputs: dict[str, str]  # a digest for each key that names files
    code: str

    @property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(self, sort_keys=True).encode()).hexdigest()[:_DIGITS]

    def difference(self, earlier: "Identity") -> str:
        """The first thing that has changed, or nothing. Another release is no change: it is the same run, done anew."""
        if changed := changed_setting(earlier.settings, self.settings):
            return changed
        for key, digest in self.inputs.items():
            if earlier.inputs.get(key) != digest:
                return f"the files of {key} have changed"
        if earlier.code != self.code and earlier.code in _builds(version("subcurrent")):
            return f"it was started by {earlier.code}, and this is {self.code}"
        return ""

    def made(self, attrs: Mapping[Any, Any]) -> bool:
        """Whether the result with these attributes is this run's, by any release and with the keys that it knew."""
        then = _binding(attrs.get("settings", ""))
        digests = [Identity(then, self.inputs, code).digest for code in _builds(attrs["subcurrent_version"])]
        return attrs.get("run_digest") in digests and not changed_setting(then, self.settings)


def identify(settings: Settings, extra: str = "") -> Identity:
    """`extra` stands for the result that the run extends. Such a run leaves old files unopened."""
    paths = named_files(settings) | varied_files(settings)
    inputs = {key: _digest(path, may_open=not extra) for key, path in paths.items()}
    inputs |= {"the earlier result": extra} if extra else {}
    return Identity(_binding(to_namelist(settings)), inputs, _build(version("subcurrent"), instruction_set()))


def named_files(settings: Settings) -> dict[str, Path]:
    return {f"{name}.{key}": value for name, group in settings for key, value in group if isinstance(value, Path)}


def _build(release: str, kernels: str) -> str:
    return f"subcurrent {release} with {kernels} kernels"


def _builds(release: str) -> list[str]:
    return [_build(release, kernels) for kernels in INSTRUCTION_SETS]


def _binding(namelist: str) -> dict[str, str]:
    """The settings that a result depends on."""
    return {key: text for key, text in setting_texts(namelist).items() if key not in _FREE}


def setting_texts(namelist: str) -> dict[str, str]:
    """The value of each key in a text from `to_namelist`."""
    texts: dict[str, str] = {}
    for group, body in re.findall(r"^&(\w+)\n(.*?)^/$", namelist, re.MULTILINE | re.DOTALL):
        texts |= {f"{group}.{key}": "not set" for key in re.findall(r"^  ! (\w+) is not set$", body, re.MULTILINE)}
        for key, text in re.findall(r"^  (\w+) = (.*(?:\n   .*)*)", body, re.MULTILINE):
            texts[f"{group}.{key}"] = re.sub(r"\n +", " ", text)
    return texts


def changed_setting(earlier: dict[str, str], now: dict[str, str], ignored: Collection[str] = ()) -> str:
    """A key that only a later release has does not count."""
    for key, text in now.items():
        if earlier.get(key, text) != text and key not in (*ignored, *_FREE):
            return f"{key} was {earlier[key]}, and is now {text}"
    return ""


def _digest(pattern: Path, *, may_open: bool) -> str:
    """What is not a readable file is left for its reader to report."""
    files = []
    for name in matches(pattern):
        try:
            facts = os.stat(name)  # noqa: PTH116
        except OSError:
            continue
        if stat.S_ISREG(facts.st_mode):
            files.append((name, facts.st_size, facts.st_mtime_ns))
    is_read = may_open and len(files) <= _MOST_FILES and sum(size for _, size, _ in files) <= _MOST_READ
    digest = hashlib.sha256()
    for name, size, time in files:
        digest.update(ascii((name.rpartition(os.sep)[2], size)).encode())
        if not is_read:
            digest.update(str(time).encode())
            continue
        with suppress(OSError):
            digest.update(Path(name).read_bytes())
    return digest.hexdigest()[:_DIGITS]
