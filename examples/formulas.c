/* The problem of callback.c as a sum of terms. With formulas there is nothing to bound, and the result is certified. */
#include <eigenopt.h>
#include <stdio.h>

static eigenopt_status add(eigenopt_function *function, const double entries[4], const char *coefficient) {
    eigenopt_matrix *matrix;
    eigenopt_status status = eigenopt_matrix_from_dense(EIGENOPT_REAL, 2, 2, entries, 2, &matrix);
    if (status == EIGENOPT_OK) status = eigenopt_function_add_term(function, matrix, coefficient);
    eigenopt_matrix_free(matrix);
    return status;
}

int main(void) {
    const double lower = -3, upper = 3;
    eigenopt_function *function = NULL;
    eigenopt_result *result = NULL;

    int failed = eigenopt_function_new(1, &function) || add(function, (double[]){1, 0, 0, 0}, "sin(3*w1)") ||
                 add(function, (double[]){0, 1, 1, 0}, "1/2") || add(function, (double[]){0, 0, 0, 1}, "w1^2/4 - 2") ||
                 eigenopt_minimize(NULL, function, EIGENOPT_LARGEST_EIGENVALUE, 1, &lower, &upper, &result);
    if (failed) {
        fprintf(stderr, "%s\n", eigenopt_last_error());
    } else {
        printf("minimum %.10f at w = %.6f\n", eigenopt_result_value(result), *eigenopt_result_point(result, NULL));
        printf("bracket [%.10f, %.10f]%s\n", eigenopt_result_lower_bound(result), eigenopt_result_upper_bound(result),
               eigenopt_result_guarantee(result) == EIGENOPT_CERTIFIED ? " certified" : "");
    }
    eigenopt_result_free(result);
    eigenopt_function_free(function);
    return failed;
}
