"""A real Slurm of one node on the loopback address, with all its state in one folder."""

import getpass
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

PATIENCE = 240  # s for anything to happen, which only a failing test uses up
PATH = os.pathsep.join([os.environ["PATH"], str(Path(sys.executable).parent), "/usr/sbin"])
PROGRAMS = ("slurmctld", "slurmd", "sbatch", "srun", "salloc", "scancel", "scontrol", "squeue", "sinfo")
FOREIGN = ("SLURM", "SBATCH_", "SRUN_", "SALLOC_", "SCANCEL_", "SCONTROL_", "SQUEUE_", "SINFO_", "PMI", "OMPI_")
AS_LOCALHOST = ("unshare", "--uts", "sh", "-c", 'hostname localhost && exec "$@"', "sh")
CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=pmi2
MailProg=/bin/true
PlugStackConfig={folder}/plugstack.conf
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
FirstJobId={first_job}
MessageTimeout=60
MinJobAge=0
OverTimeLimit=10
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=16 RealMemory=65536
PartitionName=all Nodes=ALL Default=YES State=UP
"""


class UnavailableError(Exception):
    """Why this machine cannot run the cluster."""


class Cluster:
    def __init__(self, folder, prefix):
        self.folder, self._prefix = folder, prefix
        own = {"PATH": PATH, "SLURM_CONF": str(folder / "slurm.conf"), "OMP_NUM_THREADS": "1"}
        own |= {"UCX_TLS": "self,sm", "FI_PROVIDER": "shm"}  # or MPI would listen on every network
        self._variables = {name: text for name, text in os.environ.items() if not name.startswith(FOREIGN)} | own

    def start(self, *words, **options):
        command = [*self._prefix, *map(str, words)]
        return subprocess.Popen(command, env=self._variables, **{"stdin": subprocess.DEVNULL} | options)

    def call(self, *words, check=True, **options):
        """What a command prints."""
        with self.start(*words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options) as process:
            try:
                out, error = process.communicate(timeout=PATIENCE)
            finally:
                process.kill()
        assert not check or process.returncode == 0, (words, out, error)
        return out.strip()

    def job(self, number):
        words = self.call("scontrol", "--oneliner", "show", "job", number).split()
        return dict(word.split("=", 1) for word in words if "=" in word)

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, self.call("scontrol", "show", "job")
            time.sleep(0.2)

    def is_empty(self):
        return not self.call("squeue", "--noheader")

    def clear(self):
        self.call("scancel", "--partition=all", check=False)
        self.wait_until(self.is_empty)

    def processes(self):
        """The daemons, and all that they or a client started: no other process has this configuration."""
        mark = f"SLURM_CONF={self._variables['SLURM_CONF']}".encode()
        for path in Path("/proc").glob("[0-9]*/environ"):
            with suppress(OSError):
                if mark in path.read_bytes().split(b"\0"):
                    yield int(path.parent.name)

    def kill(self):
        for process in self.processes():
            with suppress(ProcessLookupError):
                os.kill(process, signal.SIGKILL)


def _host():
    """A host name and a prefix for commands. Slurm listens on the address of that name, whatever it is told."""
    with suppress(OSError):
        if socket.gethostbyname(socket.gethostname()) == "127.0.0.1":
            return socket.gethostname().partition(".")[0], ()
    if shutil.which("unshare") and subprocess.run([*AS_LOCALHOST, "true"], capture_output=True).returncode == 0:
        return "localhost", AS_LOCALHOST
    raise UnavailableError("this host's name does not stand for 127.0.0.1, and only root can give Slurm another")


def _free_ports():
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
        return one.getsockname()[1], other.getsockname()[1]


@contextmanager
def private_cluster(folder):
    if missing := [name for name in PROGRAMS if not shutil.which(name, path=PATH)]:
        raise UnavailableError(f"Slurm is not installed: no {missing[0]}")
    host, prefix = _host()
    ports = _free_ports()
    # MPICH names its shared memory after the job, so two clusters on a machine must not number theirs alike.
    facts = {"host": host, "ports": ports, "user": getpass.getuser(), "folder": folder, "first_job": 1000 * ports[0]}
    (folder / "slurm.conf").write_text(CONFIGURATION.format(**facts))
    for name in ("state", "spool"):
        (folder / name).mkdir()
    cluster, daemons = Cluster(folder, prefix), []
    with ExitStack() as stack:
        log = stack.enter_context((folder / "daemons.log").open("w"))
        stack.callback(lambda: [daemon.wait() for daemon in daemons])
        stack.callback(cluster.kill)
        for name in ("slurmctld", "slurmd"):
            daemons.append(cluster.start(name, "-D", stdout=log, stderr=log, cwd=folder))

        def is_up():
            assert all(daemon.poll() is None for daemon in daemons), (folder / "daemons.log").read_text()
            return cluster.call("sinfo", "--noheader", "--format=%T", check=False) == "idle"

        cluster.wait_until(is_up)
        stack.callback(cluster.clear)
        yield cluster
