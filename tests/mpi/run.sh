#!/bin/sh
# run.sh FOLDER: the tests and the example on 1, 2 and 4 ranks.
set -u
for ranks in 1 2 4; do
    scripts/mpirun.sh $ranks "$1/shares" || echo "0 passed, 1 failed"
    # By symmetry the defects are best when they are equally strong.
    scripts/mpirun.sh $ranks "$1/defects" 14 |
        awk '$1 == "minimum" { good = ($6 - 0.5) ^ 2 < 1e-4 } END { print good + 0, "passed,", !good, "failed" }'
done | awk '
    $2 == "passed," { passed += $1; failed += $3 }
    END { print passed + 0, "passed,", failed + 0, "failed"; exit failed > 0 || passed == 0 }'
