/* The system handle: each form gives the right norm, and bad input is refused with its cause. */
#include "check.h"

enum { ORDER = 8, SECTIONS = ORDER / 2, SECTION_LENGTH = 6 };

static const double CUTOFF = 1e-3, ONE[] = {1}, LAG[] = {1, 1};

static eigenopt_system *zero_system(int64_t outputs, int64_t inputs, double sample_time) {
    eigenopt_system *system;
    OK(eigenopt_system_new(outputs, inputs, sample_time, &system));
    return system;
}

/* Rounding the coefficients of a filter moves its norm by far less than the slack. */
static int has_norm(const eigenopt_system *system, double truth) {
    const double slack = 1e-9 * truth;
    eigenopt_result *result;
    OK(eigenopt_system_hinf_norm(NULL, system, &result));
    const double lower = eigenopt_result_lower_bound(result);
    const double upper = eigenopt_result_upper_bound(result);
    const int is_certified = eigenopt_result_guarantee(result) == EIGENOPT_CERTIFIED;
    eigenopt_result_free(result);
    return is_certified && lower <= truth + slack && truth - slack <= upper && upper - lower <= 1e-6 * truth;
}

/* An analog Butterworth filter has its poles evenly spread over a half circle, and the norm 1. The substitution
   s = (z - 1) / (z + 1) gives a digital one with the same norm. */
static void slow_butterworth_filters(void) {
    const double angle = acos(-1) / (2 * ORDER);
    const double gain = pow(CUTOFF, ORDER);
    const double square = CUTOFF * CUTOFF;
    double poles[2 * ORDER];
    double denominator[ORDER + 1] = {1};
    double analog[SECTIONS * SECTION_LENGTH];
    double digital[SECTIONS * SECTION_LENGTH];
    for (int k = 0; k < ORDER; k++) {
        poles[2 * k] = -CUTOFF * sin((2 * k + 1) * angle);
        poles[2 * k + 1] = CUTOFF * cos((2 * k + 1) * angle);
        denominator[k + 1] = denominator[k] * CUTOFF * cos(k * angle) / sin((k + 1) * angle);
    }
    for (int k = 0; k < SECTIONS; k++) {
        const double damping = -2 * poles[2 * k];
        const double in_s[] = {0, 0, square, 1, damping, square};
        const double in_z[] = {square, 2 * square, square, 1 + damping + square, 2 * square - 2, 1 - damping + square};
        memcpy(analog + k * SECTION_LENGTH, in_s, sizeof in_s);
        memcpy(digital + k * SECTION_LENGTH, in_z, sizeof in_z);
    }
    eigenopt_system *continuous = zero_system(1, 1, 0);
    OK(eigenopt_system_set_polynomials(continuous, 0, 0, EIGENOPT_REAL, 1, &gain, ORDER + 1, denominator));
    CHECK(has_norm(continuous, 1));
    OK(eigenopt_system_set_zeros_poles(continuous, 0, 0, EIGENOPT_COMPLEX, 0, NULL, ORDER, poles, 0, 2 * gain));
    CHECK(has_norm(continuous, 2));
    OK(eigenopt_system_set_sections(continuous, 0, 0, EIGENOPT_REAL, SECTIONS, analog));
    CHECK(has_norm(continuous, 1));
    eigenopt_system_free(continuous);

    eigenopt_system *discrete = zero_system(1, 1, 0.1);
    OK(eigenopt_system_set_sections(discrete, 0, 0, EIGENOPT_REAL, SECTIONS, digital));
    CHECK(has_norm(discrete, 1));
    eigenopt_system_free(discrete);
}

/* [3 4 12i] / (s + 1) in the second row, with each entry in another form. */
static void transfer_matrix(void) {
    eigenopt_system *system = zero_system(2, 3, 0);
    CHECK(has_norm(system, 0));
    OK(eigenopt_system_set_polynomials(system, 1, 0, EIGENOPT_REAL, 1, (double[]){3}, 2, LAG));
    OK(eigenopt_system_set_zeros_poles(system, 1, 1, EIGENOPT_REAL, 0, NULL, 1, (double[]){-1}, 4, 0));
    const double section[] = {0, 0, 0, 0, 0, 12, 0, 0, 1, 0, 1, 0};
    OK(eigenopt_system_set_sections(system, 1, 2, EIGENOPT_COMPLEX, 1, section));
    CHECK(has_norm(system, 13));
    /* A refused entry leaves the old one in place. */
    REFUSED(eigenopt_system_set_polynomials(system, 1, 0, EIGENOPT_REAL, 1, ONE, 1, (double[]){0}), INVALID_ARGUMENT,
            "denominator is zero");
    CHECK(has_norm(system, 13));
    eigenopt_system_free(system);
}

static void unstable_and_improper(void) {
    eigenopt_system *system = zero_system(1, 1, 0);
    eigenopt_result *result;
    OK(eigenopt_system_set_polynomials(system, 0, 0, EIGENOPT_REAL, 1, ONE, 2, (double[]){1, -2}));
    OK(eigenopt_system_hinf_norm(NULL, system, &result));
    CHECK(eigenopt_result_lower_bound(result) == INFINITY);
    eigenopt_result_free(result);
    OK(eigenopt_system_linf_norm(NULL, system, &result));
    SOLVED(result, CERTIFIED, 0.5);
    OK(eigenopt_system_set_polynomials(system, 0, 0, EIGENOPT_REAL, 2, LAG, 1, ONE));
    OK(eigenopt_system_linf_norm(NULL, system, &result));
    CHECK(eigenopt_result_lower_bound(result) == INFINITY);
    eigenopt_result_free(result);
    eigenopt_system_free(system);
}

static int32_t free_the_system(void *user, const eigenopt_result *so_far) {
    eigenopt_system **system = user;
    (void)so_far;
    eigenopt_system_free(*system);
    *system = NULL;
    return 0;
}

/* 1 / (2z + 1) + 1 has its peak at z = 1. */
static void state_space_outlives_its_matrices(void) {
    eigenopt_matrix *a = real_matrix(1, 1, (double[]){-1});
    eigenopt_matrix *one = real_matrix(1, 1, ONE);
    eigenopt_matrix *e = real_matrix(1, 1, (double[]){2});
    eigenopt_system *system;
    eigenopt_solver *solver;
    eigenopt_result *result;
    OK(eigenopt_system_from_state_space(a, one, one, one, e, 0.5, &system));
    eigenopt_matrix_free(a);
    eigenopt_matrix_free(one);
    eigenopt_matrix_free(e);
    REFUSED(eigenopt_system_set_polynomials(system, 0, 0, EIGENOPT_REAL, 1, ONE, 1, ONE), INVALID_ARGUMENT,
            "state space");
    OK(eigenopt_solver_new(&solver));
    OK(eigenopt_solver_set_progress(solver, free_the_system, &system));
    OK(eigenopt_system_hinf_norm(solver, system, &result));
    SOLVED(result, CERTIFIED, 4.0 / 3);
    CHECK(system == NULL);
    eigenopt_solver_free(solver);
}

static void refusals(void) {
    eigenopt_matrix *one = real_matrix(1, 1, ONE);
    eigenopt_matrix *tall = real_matrix(2, 1, LAG);
    eigenopt_result *result;
    eigenopt_system *system = (eigenopt_system *)&system;
    REFUSED(eigenopt_system_new(0, 1, 0, &system), INVALID_ARGUMENT, "0 outputs");
    CHECK(system == NULL);
    REFUSED(eigenopt_system_new(1, -1, 0, &system), INVALID_ARGUMENT, "inputs is -1");
    REFUSED(eigenopt_system_new(1, 1, -1, &system), INVALID_ARGUMENT, "sample_time");
    REFUSED(eigenopt_system_new(INT32_MAX, INT32_MAX, 0, &system), LIMIT, "entries");
    REFUSED(eigenopt_system_from_state_space(one, NULL, one, NULL, NULL, 0, &system), INVALID_ARGUMENT, "B is NULL");
    REFUSED(eigenopt_system_from_state_space(one, tall, one, NULL, NULL, 0, &system), INVALID_ARGUMENT,
            "B has the wrong shape");
    REFUSED(eigenopt_system_hinf_norm(NULL, NULL, &result), INVALID_ARGUMENT, "system is NULL");

    system = zero_system(2, 3, 0);
    REFUSED(eigenopt_system_set_polynomials(system, 2, 0, EIGENOPT_REAL, 1, ONE, 1, ONE), INVALID_ARGUMENT, "2 x 3");
    REFUSED(eigenopt_system_set_polynomials(system, 0, 3, EIGENOPT_REAL, 1, ONE, 1, ONE), INVALID_ARGUMENT, "2 x 3");
    REFUSED(eigenopt_system_set_polynomials(system, 0, 0, EIGENOPT_REAL, 1, NULL, 1, ONE), INVALID_ARGUMENT,
            "numerator is NULL");
    REFUSED(eigenopt_system_set_polynomials(system, 0, 0, EIGENOPT_REAL, 1, ONE, 0, NULL), INVALID_ARGUMENT,
            "denominator");
    REFUSED(eigenopt_system_set_zeros_poles(system, 0, 0, EIGENOPT_REAL, 0, NULL, 1, (double[]){INFINITY}, 1, 0),
            INVALID_ARGUMENT, "poles");
    REFUSED(eigenopt_system_set_zeros_poles(system, 0, 0, EIGENOPT_REAL, 0, NULL, 0, NULL, 1, NAN), INVALID_ARGUMENT,
            "gain");
    REFUSED(eigenopt_system_set_sections(system, 0, 0, EIGENOPT_REAL, 1, (double[6]){1}), INVALID_ARGUMENT,
            "denominator of section 1");
    eigenopt_system_free(system);
    eigenopt_system_free(NULL);
    eigenopt_matrix_free(one);
    eigenopt_matrix_free(tall);
}

int main(void) {
    slow_butterworth_filters();
    transfer_matrix();
    unstable_and_improper();
    state_space_outlives_its_matrices();
    refusals();
    return report();
}
