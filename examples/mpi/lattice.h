/* A 3-D lattice cut into slabs, one for each MPI process, and operators on it. */
#ifndef LATTICE_H
#define LATTICE_H

#include <eigenopt.h>
#include <mpi.h>
#include <stdlib.h>

/* This process has `planes` planes of side x side points, from plane `first` on. It may have none. */
typedef struct {
    MPI_Comm comm;
    int side, first, planes;
    int below, above; /* The nearest processes that have planes, or MPI_PROC_NULL. */
    double *halo;     /* The plane under the slab, and the one over it. */
    long sums, products;
} Lattice;

static inline int64_t local_rows(const Lattice *lattice) {
    return (int64_t)lattice->planes * lattice->side * lattice->side;
}

/* Process p has the planes from cuts[p] up to cuts[p + 1]. */
static inline Lattice lattice_new(MPI_Comm comm, int side, const int *cuts) {
    int rank, size;
    MPI_Comm_rank(comm, &rank), MPI_Comm_size(comm, &size);
    Lattice lattice = {comm, side, cuts[rank], cuts[rank + 1] - cuts[rank], MPI_PROC_NULL, MPI_PROC_NULL, NULL, 0, 0};
    for (int p = 0; p < size; p++) {
        if (cuts[p] < cuts[p + 1] && cuts[p + 1] == cuts[rank]) lattice.below = p;
        if (cuts[p] < cuts[p + 1] && cuts[p] == cuts[rank + 1]) lattice.above = p;
    }
    lattice.halo = calloc(2 * (size_t)side * side, sizeof *lattice.halo);
    if (!lattice.halo) MPI_Abort(comm, 1);
    return lattice;
}

/* The only callback that the library needs beside the operators. */
static inline int32_t sum(void *user, int64_t count, double *values) {
    Lattice *lattice = user;
    lattice->sums++;
    return MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_DOUBLE, MPI_SUM, lattice->comm);
}

/* Y = the sum of X over the six neighbours of each point. Those along the third axis have these weights. */
static inline void hop(Lattice *lattice, double down, double up, int64_t count, const double *x, int64_t ldx, double *y,
                       int64_t ldy) {
    const int side = lattice->side, area = side * side, planes = lattice->planes;
    double *under = lattice->halo, *over = lattice->halo + area;
    lattice->products++;
    for (int64_t column = 0; column < count && planes > 0; column++, x += ldx, y += ldy) {
        MPI_Sendrecv(x, area, MPI_DOUBLE, lattice->below, 0, over, area, MPI_DOUBLE, lattice->above, 0, lattice->comm,
                     MPI_STATUS_IGNORE);
        MPI_Sendrecv(x + (size_t)(planes - 1) * area, area, MPI_DOUBLE, lattice->above, 1, under, area, MPI_DOUBLE,
                     lattice->below, 1, lattice->comm, MPI_STATUS_IGNORE);
        for (int k = 0; k < planes; k++) {
            const double *own = x + (size_t)k * area, *lower = k > 0 ? own - area : under,
                         *upper = k < planes - 1 ? own + area : over;
            for (int j = 0, at = 0; j < side; j++) {
                for (int i = 0; i < side; i++, at++) {
                    y[(size_t)k * area + at] = (i > 0 ? own[at - 1] : 0) + (i < side - 1 ? own[at + 1] : 0) +
                                               (j > 0 ? own[at - side] : 0) + (j < side - 1 ? own[at + side] : 0) +
                                               down * lower[at] + up * upper[at];
                }
            }
        }
    }
}

/* Adds `strength` times X at the middle point of one plane to Y. */
static inline void add_defect(const Lattice *lattice, int plane, double strength, int64_t count, const double *x,
                              int64_t ldx, double *y, int64_t ldy) {
    const int k = plane - lattice->first, side = lattice->side;
    const int64_t at = ((int64_t)k * side + side / 2) * side + side / 2;
    for (int64_t column = 0; column < count && k >= 0 && k < lattice->planes; column++)
        y[at + column * ldy] += strength * x[at + column * ldx];
}

/* Hopping, with two defects of strengths 6 and 5 near the middle. */
static inline int32_t crystal(void *user, int32_t adjoint, int64_t count, const double *x, int64_t ldx, double *y,
                              int64_t ldy) {
    Lattice *lattice = user;
    (void)adjoint;
    hop(lattice, 1, 1, count, x, ldx, y, ldy);
    add_defect(lattice, lattice->side / 2 - 2, 6, count, x, ldx, y, ldy);
    add_defect(lattice, lattice->side / 2 + 1, 5, count, x, ldx, y, ldy);
    return 0;
}

/* Moves strength from the first defect to the second. */
static inline int32_t transfer(void *user, int32_t adjoint, int64_t count, const double *x, int64_t ldx, double *y,
                               int64_t ldy) {
    Lattice *lattice = user;
    (void)adjoint;
    lattice->products++;
    add_defect(lattice, lattice->side / 2 - 2, -1, count, x, ldx, y, ldy);
    add_defect(lattice, lattice->side / 2 + 1, 1, count, x, ldx, y, ldy);
    return 0;
}

#endif
