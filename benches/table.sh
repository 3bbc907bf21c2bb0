#!/bin/bash
# table.sh LOG COMMAND...: runs each command, and prints their rows as one table. All that they print goes to the log.
set -euo pipefail
log=$1
shift
for command in "$@"; do sh -c "$command" || exit; done | tee "$log" | {
    format='%-52s %-30s %10s %10s %8s %9s\n'
    # shellcheck disable=SC2059
    printf "$format" problem peer "our s" "peer's s" ratio "peak MiB"
    while IFS= read -r line; do
        echo "$line" | LC_ALL=C awk -F '\t' -v format="$format" '
            function digits(x) { return sprintf(x >= 100 ? "%.0f" : "%.3g", x) }
            $1 == "row" { printf format, $2, $3, digits($4), digits($5), digits($4 / $5), sprintf("%.1f", $6 / 2 ^ 20) }
            /^(SKIPPED|FAILED)/'
    done
}
echo "The ratio is our time over the peer's. Counts and brackets are in $log."
