#!/bin/sh
# examples.sh FOLDER: runs the built examples and compares what they print with independent values.
set -eu
examples=$1
passed=0

# expect VALUE RELATIVE_ACCURACY COMMAND...: the printed bracket is narrow and contains the value.
expect() {
    value=$1 accuracy=$2
    shift 2
    "$@" | tr -d '[],' | awk -v value="$value" -v accuracy="$accuracy" '
        { print }
        $1 == "bracket" {
            room = accuracy * (value < 0 ? -value : value)
            good = $2 - room <= value && value <= $3 + room && $3 - $2 <= 100 * room
        }
        END { exit !good }' || { echo "FAILED: $* should give $value"; exit 1; }
    passed=$((passed + 1))
}

# The larger root of the characteristic polynomial, on a fine grid.
least=$(awk 'BEGIN {
    for (w = -3; w <= 3; w += 5e-6) {
        a = sin(3 * w); b = w * w / 4 - 2; top = (a + b) / 2 + sqrt((a - b) ^ 2 + 1) / 2
        if (top < least) least = top
    }
    printf "%.15g", least
}')
expect "$least" 1e-9 "$examples/callback"
expect "$least" 1e-9 "$examples/formulas"
# The field of values of [1 2; 0 -1] is an ellipse with the major semi-axis sqrt 2.
printf '%%%%MatrixMarket matrix array real general\n2 2\n1\n0\n2\n-1\n' >"$examples/ellipse.mtx"
expect 1.4142135623730951 1e-12 "$examples/numerical_radius" "$examples/ellipse.mtx"

data=${EIGENOPT_DATA:-../shared/data}
skipped=0
if [ -f "$data/expected.tsv" ]; then
    for row in $(awk -F '\t' '$2 == "numerical_radius" { print $1 "," $3 "," $5 }' "$data/expected.tsv"); do
        numbers=${row#*,}
        expect "${numbers%,*}" "${numbers#*,}" "$examples/numerical_radius" "$data/${row%%,*}"
    done
else
    echo "SKIPPED: no public test data; set EIGENOPT_DATA"
    skipped=1
fi
echo "$passed passed, 0 failed, $skipped skipped"
