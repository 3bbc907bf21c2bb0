#!/bin/sh
# run.sh SECONDS: fuzzes each parser for that long, from the inputs that the tests keep. It needs cargo-fuzz.
set -eu
cd "$(dirname "$0")"
for target in market formula; do
    mkdir -p corpus/$target
    while IFS= read -r line; do
        printf '%b' "${line#* }" >"corpus/$target/$(echo "$line" | cksum | tr ' ' -)"
    done <../tests/fuzzed/$target.txt
    # Without a sanitizer, a stable compiler will do.
    cargo fuzz run --sanitizer none --codegen-units 16 $target -- -max_total_time="$1" -max_len=400 -timeout=20
done
