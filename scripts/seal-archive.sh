#!/bin/sh
# seal-archive.sh ARCHIVE SHARED_LIBRARY OUTPUT
# Links Cargo's archive into one object whose only global symbols are those that the shared library exports.
# Otherwise a program that has a LAPACK of its own would capture our calls to it, or clash with them.
set -eu

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
nm -D --defined-only "$2" | awk '{ print $3 }' >"$work/public"
# shellcheck disable=SC2046 # one word per symbol
ld -r -d --force-group-allocation --strip-debug $(sed 's/^/--undefined=/' "$work/public") "$1" -o "$work/whole.o"
objcopy --keep-global-symbols="$work/public" -R .llvmbc -R .llvmcmd "$work/whole.o" "$work/eigenopt.o"
rm -f "$3"
ar rcs "$3" "$work/eigenopt.o"
