#!/bin/sh
# Installs what this machine lacks for building ("build"), `pip install .` ("python"), testing ("test") or the tests on
# several processes ("mpi"); or of the packages after "these".
set -eu

# Of liblapack3 only the licence is used, for the wheel.
build="build-essential pkg-config gfortran libopenblas-dev liblapack3"
case $1 in
build) wanted=$build ;;
python) wanted="$build python3-venv" ;;
test) wanted="cmake python3-venv valgrind" ;;
mpi) wanted="libopenmpi-dev openmpi-bin" ;;
these) shift; wanted=$* ;;
*) echo "usage: $0 build|python|test|mpi|these PACKAGE..." >&2; exit 2 ;;
esac

if command -v apt-get >/dev/null; then
    missing=
    for package in $wanted; do
        dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q ' installed$' || missing="$missing $package"
    done
    if [ -n "$missing" ]; then
        echo "eigenopt: installing missing system packages:$missing"
        as_root=
        [ "$(id -u)" = 0 ] || as_root=sudo
        $as_root apt-get update -qq || echo "eigenopt: could not refresh every package list; trying the known ones"
        # shellcheck disable=SC2086 # one word per package
        $as_root env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=300 install -y -qq \
            --no-install-recommends $missing
    fi
else
    echo "eigenopt: no apt-get here, so assuming that the equivalents of these are installed: $wanted"
fi

if [ "${1:-}" = test ] && ! { cargo fmt --version && cargo clippy --version; } >/dev/null 2>&1; then
    echo "eigenopt: installing rustfmt and clippy"
    rustup component add rustfmt clippy
fi
