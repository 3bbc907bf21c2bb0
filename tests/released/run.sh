#!/bin/sh
# run.sh LIBRARY: what has been released is still there, and means the same. $COMPILE is the compiler with its options.
set -eu
library=$1 here=$(dirname "$0") work=build/tests/released
mkdir -p $work

# Declaring something twice is an error unless both declarations agree.
$COMPILE -fsyntax-only -include eigenopt.h -x c "$here/interface.h"

constants() { sed -n 's/^#define \(EIGENOPT_[A-Z_]*\) -\{0,1\}[0-9].*/\1/p' "$1" | sort; }
constants "$here/interface.h" >$work/constants
constants include/eigenopt.h | diff $work/constants -
sed -n '/^typedef/!s/.*\(eigenopt_[a-z_]*\)(.*/\1/p' "$here/interface.h" | sort >$work/symbols
nm -D --defined-only "$library" | awk '{ print $3 }' | sort | diff $work/symbols -

$COMPILE "$here/program.c" -o $work/program "$library" -lm
LD_LIBRARY_PATH=$(dirname "$library") $work/program
echo "the released interface holds: $(wc -l <$work/symbols) functions and $(wc -l <$work/constants) constants"
