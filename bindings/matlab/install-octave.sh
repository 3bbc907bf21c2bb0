#!/bin/sh
# Installs what building the MEX file ("build") or testing it ("test") needs and this machine lacks.
# Fails if there is still no Octave with mkoctfile.
set -u

octave=$1
has_host() { command -v "$octave" >/dev/null && command -v mkoctfile >/dev/null; }

wanted=
has_host || wanted="octave octave-dev"
# The tests use the control package for ss objects, and gnuplot and a font for plots without a display.
if [ "$2" = test ]; then
    wanted="$wanted octave-control fonts-freefont-otf"
    command -v gnuplot >/dev/null || wanted="$wanted gnuplot-nox"
fi
# shellcheck disable=SC2086 # one word per package
"$(dirname "$0")/../../scripts/install-packages.sh" these $wanted
has_host || { echo "eigenopt: $octave or mkoctfile is missing" >&2; exit 1; }
