/* The few helpers that the C tests share. */
#ifndef CHECK_H
#define CHECK_H

#include <eigenopt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int passed, failed;

static inline void record(int holds, int line, const char *claim) {
    if (!holds) fprintf(stderr, "line %d: FAILED %s\n    last error: %s\n", line, claim, eigenopt_last_error());
    *(holds ? &passed : &failed) += 1;
}

#define CHECK(claim) record((claim) != 0, __LINE__, #claim)
#define OK(call) CHECK((call) == EIGENOPT_OK)
/* The call gives this error, and the message names the cause. */
#define REFUSED(call, error, cause) CHECK((call) == EIGENOPT_ERROR_##error && strstr(eigenopt_last_error(), cause))

/* Under valgrind, the sweeps take longer steps. */
static inline int is_brief(void) { return getenv("EIGENOPT_TEST_BRIEFLY") != NULL; }

static inline int report(void) {
    printf("%d passed, %d failed\n", passed, failed);
    return failed != 0;
}

static inline eigenopt_matrix *real_matrix(int64_t rows, int64_t cols, const double *values) {
    eigenopt_matrix *matrix;
    OK(eigenopt_matrix_from_dense(EIGENOPT_REAL, rows, cols, values, rows, &matrix));
    return matrix;
}

static inline int brackets(const eigenopt_result *result, double truth) {
    double lower = eigenopt_result_lower_bound(result), upper = eigenopt_result_upper_bound(result);
    return lower <= truth && truth <= upper && upper - lower <= 1e-8 * fabs(truth) + 1e-13;
}

/* Checks a converged result, and frees it. */
#define SOLVED(result, guarantee, truth)                                                                    \
    (CHECK(brackets(result, truth) && eigenopt_result_guarantee(result) == EIGENOPT_##guarantee &&          \
           eigenopt_result_stop_reason(result) == EIGENOPT_STOP_CONVERGED),                                 \
     eigenopt_result_free(result))

#endif
