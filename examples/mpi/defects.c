/* The least top eigenvalue of a crystal with two defects, with its rows spread over MPI processes.
 *
 *     mpirun -n 2 build/mpi/defects [SIDE]
 *
 * The lattice has SIDE^3 points. The last line gives the cost, for the benchmark. */
#include "lattice.h"
#include <stdio.h>
#include <sys/resource.h>

static eigenopt_status add(eigenopt_function *function, Lattice *lattice, eigenopt_apply_fn apply,
                           const char *coefficient) {
    eigenopt_matrix *matrix;
    eigenopt_status status = eigenopt_matrix_from_local_rows(EIGENOPT_REAL, local_rows(lattice), local_rows(lattice),
                                                             apply, lattice, &matrix);
    if (status == EIGENOPT_OK) status = eigenopt_function_add_term(function, matrix, coefficient);
    eigenopt_matrix_free(matrix);
    return status;
}

int main(int argc, char **argv) {
    int rank, size;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank), MPI_Comm_size(MPI_COMM_WORLD, &size);
    int side = argc > 1 ? atoi(argv[1]) : 30, cuts[size + 1];
    for (int p = 0; p <= size; p++) cuts[p] = side * p / size;
    Lattice lattice = lattice_new(MPI_COMM_WORLD, side, cuts);

    const double lower = -2, upper = 2;
    eigenopt_function *function = NULL;
    eigenopt_solver *solver = NULL;
    eigenopt_result *result = NULL;
    int failed = eigenopt_function_new(1, &function) || add(function, &lattice, crystal, "1") ||
                 add(function, &lattice, transfer, "w1") || eigenopt_solver_new(&solver) ||
                 eigenopt_solver_set_sum(solver, rank, sum, &lattice) ||
                 eigenopt_minimize(solver, function, EIGENOPT_LARGEST_EIGENVALUE, 1, &lower, &upper, &result);

    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    MPI_Allreduce(MPI_IN_PLACE, &usage.ru_maxrss, 1, MPI_LONG, MPI_MAX, MPI_COMM_WORLD);
    if (failed) {
        fprintf(stderr, "process %d: %s\n", rank, eigenopt_last_error());
    } else if (rank == 0) {
        printf("minimum %.10f at w = %.6f\n", eigenopt_result_value(result), *eigenopt_result_point(result, NULL));
        printf("bracket [%.10f, %.10f]\n", eigenopt_result_lower_bound(result), eigenopt_result_upper_bound(result));
        printf("cost %.3f s, %.0f MiB a process, %ld sums, %ld products\n", eigenopt_result_seconds(result),
               usage.ru_maxrss / 1024.0, lattice.sums, lattice.products);
    }
    eigenopt_result_free(result), eigenopt_solver_free(solver), eigenopt_function_free(function), free(lattice.halo);
    MPI_Finalize();
    return failed;
}
