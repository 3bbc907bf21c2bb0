#!/usr/bin/env bash
# Runs a command of tests, and fails if it fails or if it says that it skipped any. The public test data may be
# missing, but only if the folder that holds them is absent as a whole.
set -euo pipefail

log=$(mktemp)
trap 'rm -f "$log"' EXIT
"$@" 2>&1 | tee "$log"

excused='^$'
[ -d "$(dirname "$0")/../../shared" ] || excused='SKIPPED: no public test data'
# A line with `echo` is a recipe that make has printed, and not a message.
if grep -E 'SKIPPED|[0-9] skipped.* in [0-9]' "$log" | grep -v -e 'echo ' -e "$excused"; then
    echo "eigenopt: the tests above were skipped, which is a failure when CI is set" >&2
    exit 1
fi
