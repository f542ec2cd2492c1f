#!/bin/sh
# Make sure that the compilers and a usable Python are there. Install what is missing where that needs no
# password; otherwise print the command that does.
set -eu
python=${1:-python3}
has() { command -v "$1" >/dev/null 2>&1; }

if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
    echo "subcurrent needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.12" >&2
    exit 1
fi

compilers="" headers=""
{ has "${FC:-gfortran}" && has "${CC:-cc}"; } || compilers=yes
"$python" -c 'import ensurepip, os, sys, sysconfig
sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' 2>/dev/null || headers=yes
[ -n "$compilers$headers" ] || exit 0

sudo="sudo "
[ "$(id -u)" != 0 ] || sudo=""
if has apt-get; then
    install="${sudo}apt-get update && ${sudo}apt-get install -y${compilers:+ gfortran gcc}${headers:+ python3-venv python3-dev}"
elif has dnf; then
    install="${sudo}dnf install -y${compilers:+ gcc-gfortran gcc}${headers:+ python3-devel}"
elif has zypper; then
    install="${sudo}zypper --non-interactive install${compilers:+ gcc-fortran gcc}${headers:+ python3-devel}"
elif has pacman; then
    install="${sudo}pacman -S --needed --noconfirm gcc-fortran"
elif has apk; then
    install="${sudo}apk add gfortran build-base python3-dev"
elif has brew; then
    install="brew install gcc" sudo=""
else
    echo "subcurrent needs gfortran, a C compiler and Python's headers. Install them, or load their modules." >&2
    exit 1
fi

if [ -n "$sudo" ] && ! sudo -n true 2>/dev/null; then
    echo "subcurrent needs ${compilers:+gfortran and a C compiler}${compilers:+${headers:+, and }}${headers:+the venv module and headers of Python}." >&2
    echo "On a cluster, try 'module load gcc'. Otherwise run this, and then make again:" >&2
    echo "    $install" >&2
    exit 1
fi
echo "Installing what the build needs: $install"
DEBIAN_FRONTEND=noninteractive sh -c "$install"
