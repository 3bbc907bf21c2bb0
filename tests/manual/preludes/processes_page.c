#include <assert.h>
#include <eigenopt.h>
#include <math.h>
#include <mpi.h>

enum { local_rows = 60 };

/* The diagonal matrix with the entries 1, 2, 3, ... */
static int32_t apply(void *rank, int32_t adjoint, int64_t count, const double *x, int64_t ldx, double *y, int64_t ldy) {
    (void)adjoint;
    for (int64_t j = 0; j < count; j++)
        for (int i = 0; i < local_rows; i++) y[i + j * ldy] = (*(int *)rank * local_rows + i + 1) * x[i + j * ldx];
    return 0;
}

// SAMPLE 1

int main(void) {
    MPI_Init(NULL, NULL);
    MPI_Comm comm = MPI_COMM_WORLD;
    int rank, size;
    MPI_Comm_rank(comm, &rank), MPI_Comm_size(comm, &size);
    void *user = &rank;
    eigenopt_matrix *a = NULL;
    eigenopt_solver *solver = NULL;
    eigenopt_result *result = NULL;
    eigenopt_solver_new(&solver);

    // SAMPLE 2

    assert(result && fabs(eigenopt_result_value(result) - size * local_rows) < 1e-5);
    assert(eigenopt_result_guarantee(result) == EIGENOPT_CONDITIONAL);
    return MPI_Finalize();
}
