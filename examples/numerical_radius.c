/* numerical_radius FILE [TOLERANCE]: the numerical radius of the matrix in a Matrix Market file. */
#include <eigenopt.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    char *end = NULL;
    double tolerance = argc == 3 ? strtod(argv[2], &end) : 1e-11;
    if (argc < 2 || argc > 3 || (end && (*end || end == argv[2]))) {
        fprintf(stderr, "usage: %s FILE.mtx [TOLERANCE]\n", argv[0]);
        return 2;
    }
    eigenopt_matrix *a = NULL;
    eigenopt_solver *solver = NULL;
    eigenopt_result *result = NULL;

    int failed = eigenopt_matrix_read(argv[1], &a) || eigenopt_solver_new(&solver) ||
                 eigenopt_solver_set_number(solver, "tolerance", tolerance) ||
                 eigenopt_numerical_radius(solver, a, &result);
    if (failed) {
        fprintf(stderr, "%s\n", eigenopt_last_error());
    } else {
        printf("numerical radius %.15g at the angle %.9f\n", eigenopt_result_value(result),
               *eigenopt_result_point(result, NULL));
        printf("bracket [%.17g, %.17g]%s\n", eigenopt_result_lower_bound(result), eigenopt_result_upper_bound(result),
               eigenopt_result_guarantee(result) == EIGENOPT_CERTIFIED ? " certified" : "");
    }
    eigenopt_result_free(result);
    eigenopt_solver_free(solver);
    eigenopt_matrix_free(a);
    return failed;
}
