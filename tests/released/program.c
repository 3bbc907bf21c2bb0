/* A program written against the first release. It must keep compiling and passing as it stands. */
#include "interface.h"
#include <math.h>
#include <stddef.h>

static int32_t oscillator(void *user, const double *w, double *out) {
    (void)user;
    out[1] = -1, out[2] = 1, out[3] = -w[0];
    return 0;
}

static int gives(eigenopt_status status, eigenopt_result **result, double expected, int32_t guarantee) {
    int holds = status == EIGENOPT_OK && fabs(eigenopt_result_value(*result) - expected) < 1e-6 &&
                eigenopt_result_guarantee(*result) == guarantee && eigenopt_result_matrix(*result, "history");
    eigenopt_result_free(*result);
    return holds;
}

int main(void) {
    const char *numbers[] = {"tolerance",       "absolute_tolerance",
                             "max_evaluations", "time_limit",
                             "target",          "curvature_bound",
                             "acceleration",    "seed",
                             "threads",         "verbose",
                             "starts",          "robustness",
                             "epsilon",         NULL};
    const char *vectors[] = {"start", "weights", "linear_term", "gain_lower", "gain_upper", NULL};
    const char *methods[] = {
        "auto", "support", "subspace", "extended_subspace", "level_set", "bfgs", "gradient_sampling", "barrier", NULL};
    const double one = 1, minus_two = -2;
    eigenopt_solver *solver;
    eigenopt_matrix *jordan, *unit;
    eigenopt_function *damped, *line;
    eigenopt_result *r;
    int failed = eigenopt_solver_new(&solver) ||
                 eigenopt_matrix_from_dense(EIGENOPT_REAL, 2, 2, (double[]){0, 0, 1, 0}, 2, &jordan) ||
                 eigenopt_matrix_from_dense(EIGENOPT_REAL, 1, 1, &one, 1, &unit) ||
                 eigenopt_function_from_callbacks(EIGENOPT_REAL, 2, 2, 1, oscillator, NULL, NULL, &damped) ||
                 eigenopt_function_new(1, &line) || eigenopt_function_add_term(line, unit, "3 - w1");
    if (failed) return 1;
    for (const char **name = numbers; *name; name++) failed |= eigenopt_solver_set_number(solver, *name, 1);
    for (const char **name = vectors; *name; name++) failed |= eigenopt_solver_set_vector(solver, *name, 1, &one);
    for (const char **name = methods; *name; name++) failed |= eigenopt_solver_set_text(solver, "method", *name);
    failed |= !gives(eigenopt_numerical_radius(NULL, jordan, &r), &r, 0.5, EIGENOPT_CERTIFIED);
    failed |= !gives(eigenopt_robust_spectral_abscissa(NULL, jordan, 0.25, &r), &r, 0.25, EIGENOPT_CERTIFIED);
    failed |= !gives(eigenopt_linf_norm(NULL, unit, unit, unit, NULL, NULL, 0, &r), &r, 1, EIGENOPT_CERTIFIED);
    failed |=
        !gives(eigenopt_minimize(NULL, damped, EIGENOPT_SPECTRAL_ABSCISSA, 1, NULL, NULL, &r), &r, -1, EIGENOPT_LOCAL);
    failed |= !gives(eigenopt_maximize(NULL, line, EIGENOPT_LARGEST_EIGENVALUE, 1, &minus_two, &one, &r), &r, 5,
                     EIGENOPT_CERTIFIED);
    failed |= !gives(eigenopt_maximize_linear(NULL, line, EIGENOPT_POSITIVE_SEMIDEFINITE, &one, NULL, NULL, &r), &r, 3,
                     EIGENOPT_CERTIFIED);
    eigenopt_solver_free(solver), eigenopt_matrix_free(jordan), eigenopt_matrix_free(unit);
    eigenopt_function_free(damped), eigenopt_function_free(line);
    return failed != 0;
}
