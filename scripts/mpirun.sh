#!/bin/sh
# mpirun.sh RANKS PROGRAM...: runs ranks on this machine alone, through shared memory, even if it has fewer cores.
set -eu
ranks=$1
shift
as_root=
[ "$(id -u)" != 0 ] || as_root=--allow-run-as-root
OPENBLAS_NUM_THREADS=1 exec mpirun $as_root --oversubscribe --bind-to none --timeout 600 \
    --mca plm isolated --mca oob_tcp_if_include lo --mca pml ob1 --mca btl self,vader \
    --mca btl_vader_single_copy_mechanism none --mca mpi_yield_when_idle 1 -n "$ranks" "$@"
