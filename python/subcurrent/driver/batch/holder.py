"""Who holds a folder on a file system without locks, and whether that process has certainly ended."""

import os
import socket
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

_SQUEUE_WAIT = 60  # s, chosen to outlast the retries of a busy controller


class Holder(NamedTuple):
    host: str
    process: int
    started: str  # in clock ticks since the boot, which tells a process from a later one of its number
    system: str  # the boot and the namespace in which that number holds; two hosts may share a name
    user: int
    cluster: str
    job: str
    restarts: int

    @classmethod
    def this_process(cls) -> Self:
        # The shell of salloc knows its job too, but outlives it.
        slurm = os.environ if "SLURMD_NODENAME" in os.environ else {}
        restarts = slurm.get("SLURM_RESTART_COUNT", "")
        return cls(
            socket.gethostname(),
            os.getpid(),
            _started(os.getpid()),
            _system(),
            os.getuid(),
            slurm.get("SLURM_CLUSTER_NAME", ""),
            slurm.get("SLURM_JOB_ID", ""),
            int(restarts) if restarts.isdecimal() else 0,
        )

    def __str__(self) -> str:
        return f"process {self.process} on {self.host}" + (f", in Slurm job {self.job}" if self.job else "")

    def has_ended(self) -> bool:
        """False in any doubt."""
        own = self.this_process()
        if self.system and (self.host, self.system) == (own.host, own.system):
            try:
                os.kill(self.process, 0)
            except ProcessLookupError:
                return True
            except PermissionError:
                pass
            return _started(self.process) not in ("", self.started)
        if not (self.job and self.cluster) or (self.cluster, self.user) != (own.cluster, own.user):
            return False
        return self.restarts < own.restarts if self.job == own.job else _has_left_the_queue(self.job)


def _system() -> str:
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    return ""


def _started(process: int) -> str:
    """Empty if unknown. The fields are 3, 20 and 22 of proc(5)."""
    with suppress(OSError, IndexError):
        fields = Path(f"/proc/{process}/stat").read_text(errors="replace").rpartition(")")[2].split()
        return "ended" if (fields[0], fields[17]) == ("Z", "1") else fields[19]
    return ""


def _has_left_the_queue(job: str) -> bool:
    command = ["squeue", "--noheader", "--all", "--format=%A", f"--user={os.getuid()}"]
    unfiltered = {name: text for name, text in os.environ.items() if not name.startswith(("SQUEUE_", "SLURM_CLUSTERS"))}
    try:
        listed = subprocess.run(command, env=unfiltered, capture_output=True, text=True, timeout=_SQUEUE_WAIT).stdout
    except (OSError, subprocess.TimeoutExpired):
        return False
    jobs = listed.split()
    return os.environ.get("SLURM_JOB_ID") in jobs and job not in jobs  # a list without this job is no answer
