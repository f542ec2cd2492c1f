#!/bin/sh
# Install Slurm for `make test-slurm`, where that needs no password. Without it the tests skip, and say why.
set -eu
PATH=$PATH:/usr/sbin
has() { command -v "$1" >/dev/null 2>&1; }

# A machine with sbatch may belong to a cluster, whose Slurm is not ours to change.
if has sbatch; then exit 0; fi

install="apt-get update && apt-get install -y --no-install-recommends slurmctld slurmd slurm-client"
sudo="sudo -n"
[ "$(id -u)" != 0 ] || sudo=""
if has apt-get && $sudo true 2>/dev/null; then
    echo "Installing Slurm: $install"
    $sudo env DEBIAN_FRONTEND=noninteractive sh -c "$install"
else
    echo "Slurm is missing. On Debian or Ubuntu, run as root: $install" >&2
fi
