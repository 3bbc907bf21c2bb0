#!/bin/sh
# mpi.sh PROGRAM: a million unknowns on 1, 2 and 4 ranks, each the best of three runs.
set -eu
for ranks in 1 2 4 1 2 1 2; do
    scripts/mpirun.sh $ranks "$1" 100 | sed "s/^/$ranks /"
done | awk '
    $2 == "minimum" { value[$1] = $3; if ((value[$1] / value[1] - 1) ^ 2 > 1e-16) { print "FAILED: the values differ"; exit 1 } }
    $2 == "cost" && (!($1 in time) || $3 < time[$1]) { time[$1] = $3; memory[$1] = $5; sums[$1] = $9 / $11 }
    END {
        for (ranks = 1; ranks <= 4; ranks *= 2)
            printf "%d ranks: %.2f s, %.2f times the speed of one, %.0f MiB each (%.0f%%), %.2f sums a product\n", ranks, time[ranks],
                time[1] / time[ranks], memory[ranks], 100 * memory[ranks] / memory[1], sums[ranks]
        for (ranks = 2; ranks <= 4; ranks *= 2)
            printf "row\tlattice 1000000, %d processes\tone process\t%g\t%g\t%g\n", ranks, time[ranks], time[1], memory[ranks] * 2 ^ 20
    }'
