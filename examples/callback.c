/* Minimizes the largest eigenvalue of A(w) = [sin 3w, 1/2; 1/2, w^2/4 - 2] for w in [-3, 3]. */
#include <eigenopt.h>
#include <math.h>
#include <stdio.h>

static int32_t evaluate(void *user, const double *w, double *a) {
    (void)user;
    a[0] = sin(3 * w[0]);
    a[1] = a[2] = 0.5;
    a[3] = w[0] * w[0] / 4 - 2;
    return 0;
}

static int32_t derivative(void *user, const double *w, int64_t parameter, double *a) {
    (void)user, (void)parameter;
    a[0] = 3 * cos(3 * w[0]);
    a[3] = w[0] / 2;
    return 0;
}

int main(void) {
    const double lower = -3, upper = 3;
    eigenopt_function *function = NULL;
    eigenopt_solver *solver = NULL;
    eigenopt_result *result = NULL;

    /* The norm of A'' is at most 9. Without that bound the library estimates it, and proves one side only. */
    int failed = eigenopt_function_from_callbacks(EIGENOPT_REAL, 2, 2, 1, evaluate, derivative, NULL, &function) ||
                 eigenopt_solver_new(&solver) || eigenopt_solver_set_number(solver, "curvature_bound", 9) ||
                 eigenopt_minimize(solver, function, EIGENOPT_LARGEST_EIGENVALUE, 1, &lower, &upper, &result);
    if (failed) {
        fprintf(stderr, "%s\n", eigenopt_last_error());
    } else {
        printf("minimum %.10f at w = %.6f\n", eigenopt_result_value(result), *eigenopt_result_point(result, NULL));
        printf("bracket [%.10f, %.10f]\n", eigenopt_result_lower_bound(result), eigenopt_result_upper_bound(result));
    }
    eigenopt_result_free(result);
    eigenopt_solver_free(solver);
    eigenopt_function_free(function);
    return failed;
}
