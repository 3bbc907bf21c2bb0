#!/bin/sh
# openblas.sh CARGO_OUTPUT [FOLDER...]
# Tests threads, forks and installation with the libopenblas.a in each folder, or else with each of Debian's three builds.
# Those are unpacked into build/, so the system stays as it is. The compiled Rust code is only linked again.
set -eu
cargo_output=$1
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if [ $# = 0 ]; then
    if ! command -v apt-get >/dev/null; then
        echo "******** SKIPPED test-openblas: there is no apt-get here; name other builds in OPENBLAS_DIRS ********"
        exit
    fi
    for build in serial openmp pthread; do
        folder=$PWD/build/openblas/$build
        if [ ! -d "$folder" ]; then
            echo "eigenopt: unpacking libopenblas-$build-dev into build/openblas"
            (cd "$work" && apt-get -qq -o APT::Sandbox::User="$(id -un)" download "libopenblas-$build-dev") ||
                { echo "eigenopt: the download failed; run apt-get update and try again" >&2; exit 1; }
            dpkg-deb --extract "$work/libopenblas-$build-dev"*.deb "$work/$build"
            mkdir -p build/openblas
            mv "$work/$build"/usr/lib/*/"openblas-$build" "$folder"
        fi
        set -- "$@" "$folder"
    done
fi

# Cargo's archive less the OpenBLAS in it: rustc's objects, and those of the compiler's runtime, named by a hash.
mkdir "$work/objects"
archive=$(realpath "$cargo_output/libeigenopt.a")
# shellcheck disable=SC2046 # one word per member
(cd "$work/objects" && ar x "$archive" $(ar t "$archive" | grep -E '\.rcgu\.o$|^[0-9a-f]{16}-'))
# shellcheck disable=SC2012 # Cargo's names are plain
build_script=$(ls -t "$cargo_output"/build/eigenopt-*/build-script-build | head -n 1)
exported=$(nm -D --defined-only "$cargo_output/libeigenopt.so" | awk '{ print $3 }')

for folder in "$@"; do
    echo "eigenopt: testing with $folder/libopenblas.a"
    shared=$work/lib/libeigenopt.so.1
    static=$work/lib/libeigenopt.a
    mkdir -p "$work/lib" "$work/tests"
    printf 'INPUT("%s")\n' "$work"/objects/* "$(realpath "$folder/libopenblas.a")" >"$work/inputs.ld"
    scripts/seal-archive.sh "$work/inputs.ld" "$cargo_output/libeigenopt.so" "$static"
    # The libraries that build.rs names for this OpenBLAS must leave no symbol undefined.
    needs=$(EIGENOPT_OPENBLAS_DIR=$folder "$build_script" | sed -n 's/^cargo:rustc-link-lib=dylib=/-l/p')
    # shellcheck disable=SC2046,SC2086 # one word per flag
    ${CC:-cc} -shared -o "$shared" -Wl,-soname,libeigenopt.so.1,-z,defs,--gc-sections \
        $(printf -- '-Wl,--undefined=%s ' $exported) "$static" $needs -lm -pthread -ldl

    # These programs look for the library in ../lib.
    for program in simultaneous concurrency; do
        cp "build/tests/$program" "$work/tests"
        env -u LD_LIBRARY_PATH "$work/tests/$program"
    done
    MAKE="${MAKE:-make} -o $shared -o $static SHARED=$shared STATIC=$static" tests/install.sh
done
