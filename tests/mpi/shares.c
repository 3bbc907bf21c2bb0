/* Problems on uneven and empty shares beside the same ones on a single process, and failures on one process. */
#include "../../examples/mpi/lattice.h"
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { SIDE = 9, PROBLEMS = 11 };
static int rank, size, passed, failed;
/* The last process fails at this call of `skewed`. */
static long countdown = -1;

static void check(int holds, const char *what, long which) {
    if (!holds)
        fprintf(stderr, "FAILED on process %d of %d: %s %ld. %s\n", rank, size, what, which, eigenopt_last_error());
    MPI_Allreduce(MPI_IN_PLACE, &holds, 1, MPI_INT, MPI_LAND, MPI_COMM_WORLD);
    *(holds ? &passed : &failed) += 1;
}

static int is_same_everywhere(double value) {
    double ends[] = {value, -value};
    MPI_Allreduce(MPI_IN_PLACE, ends, 2, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    return ends[0] == -ends[1];
}

/* Hopping with a drift and a shift, which is not normal. */
static int32_t skewed(void *user, int32_t adjoint, int64_t count, const double *x, int64_t ldx, double *y,
                      int64_t ldy) {
    hop(user, adjoint ? -1 : 2, adjoint ? 2 : -1, count, x, ldx, y, ldy);
    add_defect(user, 2, 3, count, x, ldx, y, ldy);
    return rank == size - 1 && countdown-- == 0;
}

static int32_t identity(void *user, int32_t adjoint, int64_t count, const double *x, int64_t ldx, double *y,
                        int64_t ldy) {
    (void)adjoint;
    for (int64_t j = 0; j < count; j++) memcpy(y + j * ldy, x + j * ldx, local_rows(user) * sizeof *y);
    return 0;
}

/* The crystal with a transfer of sin(w). */
static int32_t moving(void *user, const double *w, int32_t adjoint, int64_t count, const double *x, int64_t ldx,
                      double *y, int64_t ldy) {
    crystal(user, adjoint, count, x, ldx, y, ldy);
    add_defect(user, SIDE / 2 - 2, -sin(w[0]), count, x, ldx, y, ldy);
    add_defect(user, SIDE / 2 + 1, sin(w[0]), count, x, ldx, y, ldy);
    return 0;
}

static int32_t cancel_on_last(void *user, const eigenopt_result *so_far) {
    (void)user, (void)so_far;
    return rank == size - 1;
}

/* Poses a problem on local rows, or with `is_serial` by the calls that know nothing of processes. */
static eigenopt_status pose(int problem, Lattice *lattice, int is_serial, eigenopt_solver *solver,
                            eigenopt_result **out) {
    const int64_t n = local_rows(lattice);
    const eigenopt_apply_fn actions[] = {crystal, transfer, skewed, identity};
    const double lower[] = {-1, -1}, upper[] = {problem == -2 && rank == 0 ? -3 : problem == -3 ? 1 + rank : 1.5, 1};
    eigenopt_matrix *a[4];
    eigenopt_function *f;
    for (int k = 0; k < 4; k++)
        (is_serial ? eigenopt_matrix_from_operator : eigenopt_matrix_from_local_rows)(EIGENOPT_REAL, n, n, actions[k],
                                                                                      lattice, a + k);
    if (problem == 5) {
        (is_serial ? eigenopt_function_from_operator : eigenopt_function_from_local_rows)(EIGENOPT_REAL, n, n, 1,
                                                                                          moving, NULL, lattice, &f);
    } else {
        eigenopt_function_new(1, &f);
        eigenopt_function_add_term(f, a[problem == 4 ? 2 : 0], "1"), eigenopt_function_add_term(f, a[1], "2*sin(w1)");
    }
    eigenopt_status status;
    switch (problem) {
    case 1: status = eigenopt_maximize(solver, f, EIGENOPT_LARGEST_EIGENVALUE, 1, lower, upper, out); break;
    case 2: status = eigenopt_minimize(solver, f, EIGENOPT_SUM_OF_LARGEST_EIGENVALUES, 2, lower, upper, out); break;
    case 3: status = eigenopt_maximize(solver, f, EIGENOPT_SMALLEST_EIGENVALUE, 1, lower, upper, out); break;
    case 4: status = eigenopt_minimize(solver, f, EIGENOPT_LARGEST_SINGULAR_VALUE, 1, lower, upper, out); break;
    case 6: status = eigenopt_numerical_radius(solver, a[2], out); break;
    case 7: status = eigenopt_inner_numerical_radius(solver, a[2], out); break;
    case 8: status = eigenopt_definite_pair(solver, a[0], a[3], out); break;
    case 9: status = eigenopt_nearest_definite_pair(solver, a[0], a[1], 0.5, out); break;
    case 10: status = eigenopt_hyperbolic(solver, a[3], a[0], a[1], out); break;
    case -1:
        status = eigenopt_minimize(solver, rank == 0 ? NULL : f, EIGENOPT_LARGEST_EIGENVALUE, 1, lower, upper, out);
        break;
    case -4: status = eigenopt_minimize(solver, f, EIGENOPT_SMALLEST_SINGULAR_VALUE, 1, lower, upper, out); break;
    case -5: status = eigenopt_minimize(solver, f, EIGENOPT_SPECTRAL_ABSCISSA, 1, lower, upper, out); break;
    case -6: status = eigenopt_distance_to_instability(solver, a[2], NULL, 0, out); break;
    case -7:
        status = eigenopt_maximize_linear(solver, f, EIGENOPT_NEGATIVE_SEMIDEFINITE, upper, NULL, NULL, out);
        break;
    case -8: status = eigenopt_hinf_norm(solver, a[2], a[3], a[3], NULL, NULL, 0, out); break;
    default: status = eigenopt_minimize(solver, f, EIGENOPT_LARGEST_EIGENVALUE, 1, lower, upper, out);
    }
    for (int k = 0; k < 4; k++) eigenopt_matrix_free(a[k]);
    eigenopt_function_free(f);
    return status;
}

static void check_failures(Lattice *lattice, eigenopt_solver *solver) {
    eigenopt_result *result;
    for (long call = 0; call < 400; call += 1 + call / 3) {
        countdown = call;
        check(pose(6, lattice, 0, solver, &result) == EIGENOPT_ERROR_CALLBACK, "a callback fails at call", call);
        eigenopt_result_free(result);
    }
    countdown = -1;
    for (int problem = -1; problem >= -8; problem--) {
        const eigenopt_status expected = problem < -3                 ? EIGENOPT_ERROR_UNSUPPORTED
                                         : problem == -3 && size == 1 ? EIGENOPT_OK
                                                                      : EIGENOPT_ERROR_INVALID_ARGUMENT;
        check(pose(problem, lattice, 0, solver, &result) == expected, "refusal", problem);
        eigenopt_result_free(result);
    }
    check(pose(0, lattice, 0, NULL, &result) == EIGENOPT_ERROR_UNSUPPORTED, "local rows without a sum", 0);

    eigenopt_solver_set_progress(solver, rank == size - 1 ? cancel_on_last : NULL, NULL);
    check(!pose(6, lattice, 0, solver, &result) && eigenopt_result_stop_reason(result) == EIGENOPT_STOP_CANCELLED,
          "cancelling", 0);
    eigenopt_result_free(result);
    eigenopt_solver_set_progress(solver, NULL, NULL);
    eigenopt_solver_set_number(solver, "time_limit", rank == 0 ? 1e-3 : 1e3);
    check(!pose(6, lattice, 0, solver, &result) && eigenopt_result_stop_reason(result) == EIGENOPT_STOP_TIME_LIMIT,
          "the time limit", 0);
    check(is_same_everywhere(eigenopt_result_value(result)), "the value at the time limit", 0);
    eigenopt_result_free(result);
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank), MPI_Comm_size(MPI_COMM_WORLD, &size);
    const int whole[] = {0, SIDE}, two[][3] = {{0, 2, SIDE}, {0, 0, SIDE}},
              four[][5] = {{0, 1, 1, 6, SIDE}, {0, 4, 7, SIDE, SIDE}};
    Lattice alone = lattice_new(MPI_COMM_SELF, SIDE, whole);
    for (int layout = 0; layout < (size > 1 ? 2 : 1); layout++) {
        Lattice shared = lattice_new(MPI_COMM_WORLD, SIDE, size == 1 ? whole : size == 2 ? two[layout] : four[layout]);
        eigenopt_solver *solvers[2];
        for (int k = 0; k < 2; k++)
            eigenopt_solver_new(solvers + k), eigenopt_solver_set_number(solvers[k], "tolerance", 2e-11);
        eigenopt_solver_set_sum(solvers[1], rank, sum, &shared);
        for (int problem = layout; problem < PROBLEMS; problem += 1 + 2 * layout) {
            eigenopt_result *serial, *spread;
            check(!pose(problem, &alone, 1, solvers[0], &serial) & !pose(problem, &shared, 0, solvers[1], &spread),
                  "problem", problem);
            const double expected = eigenopt_result_value(serial), value = eigenopt_result_value(spread);
            check(fabs(value - expected) <= 1e-10 * fabs(expected), "the value of problem", problem);
            check(is_same_everywhere(value) & is_same_everywhere(eigenopt_result_lower_bound(spread)),
                  "the bits of problem", problem);
            check(eigenopt_result_stop_reason(spread) == EIGENOPT_STOP_CONVERGED, "the end of problem", problem);
            check(eigenopt_matrix_rows(eigenopt_result_matrix(spread, "vectors")) ==
                      (problem == 10 ? 2 : 1) * local_rows(&shared),
                  "the vectors of problem", problem);
            eigenopt_result_free(serial), eigenopt_result_free(spread);
        }
        check_failures(&shared, solvers[1]);
        eigenopt_solver_free(solvers[0]), eigenopt_solver_free(solvers[1]), free(shared.halo);
    }
    free(alone.halo);
    if (rank == 0) printf("%d passed, %d failed\n", passed, failed);
    MPI_Finalize();
    return failed > 0;
}
