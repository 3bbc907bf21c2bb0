/* Dense problems: time in units of one full eigendecomposition, on one thread and on all. Every answer is checked. */
#define _DEFAULT_SOURCE
#include "measure.h"

enum { REPEATS = 3 };

typedef eigenopt_status (*problem_fn)(const eigenopt_solver *, const eigenopt_matrix *, eigenopt_result **);

struct problem {
    const char *name;
    problem_fn solve;
    int n;
    /* Whether the Hermitian parts, and so the unit, are real or complex. */
    int scalar;
    double tolerance;
    /* The published value, or NaN. */
    double reference;
    /* Complex entries. */
    double *entries;
};

static double *fiedler_moler(int n) {
    double *c = zeros(2 * (size_t)n * n), *entry = c;
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < n; i++) *entry++ = abs(i - j), *entry++ = i == j ? i + 1 : fmin(i, j) - 1;
    }
    return c;
}

static double *grcar(int n) {
    double *c = zeros(2 * (size_t)n * n), *entry = c;
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < n; i++, entry += 2) *entry = i == j + 1 ? -1 : j >= i && j <= i + 3;
    }
    return c;
}

static double *random_complex(int n, long seed) {
    double *c = zeros(2 * (size_t)n * n);
    srand48(seed);
    for (int k = 0; k < 2 * n * n; k++) c[k] = gaussian();
    return c;
}

/* Decomposes the Hermitian part of exp(-it) C. */
static double unit_at(const struct problem *p, double t, double *largest) {
    double *h = zeros((size_t)p->scalar * p->n * p->n), *entry = h, cosine = cos(t) / 2, sine = sin(t) / 2;
    for (int j = 0; j < p->n; j++) {
        for (int i = 0; i < p->n; i++) {
            const double *x = p->entries + 2 * (i + j * p->n), *y = p->entries + 2 * (j + i * p->n);
            *entry++ = cosine * (x[0] + y[0]) + sine * (x[1] + y[1]);
            if (p->scalar == EIGENOPT_COMPLEX) *entry++ = cosine * (x[1] - y[1]) - sine * (x[0] - y[0]);
        }
    }
    double seconds = decompose(p->n, p->scalar, h, largest);
    free(h);
    return seconds;
}

/* Prints a row with the best of a few runs, each beside a run of the unit. Returns the value. */
static double measure(const struct problem *p, const char *method, int threads, double agreed) {
    eigenopt_matrix *c;
    eigenopt_solver *solver;
    eigenopt_result *r = NULL;
    double seconds = INFINITY, unit = INFINITY, memory = 0, attained = 0;
    OK(eigenopt_matrix_from_dense(EIGENOPT_COMPLEX, p->n, p->n, p->entries, p->n, &c));
    OK(eigenopt_solver_new(&solver));
    OK(eigenopt_solver_set_number(solver, "tolerance", p->tolerance));
    OK(eigenopt_solver_set_number(solver, "threads", threads));
    OK(eigenopt_solver_set_text(solver, "method", method));
    openblas_set_num_threads(threads);
    for (int run = 0; run < REPEATS && !(run > 0 && seconds > 5); run++) {
        eigenopt_result_free(r);
        double resident = restart_peak(), start = now();
        OK(p->solve(solver, c, &r));
        seconds = fmin(seconds, now() - start);
        memory = fmax(memory, peak_bytes() - resident);
        unit = fmin(unit, unit_at(p, *eigenopt_result_point(r, NULL), &attained));
    }
    double value = eigenopt_result_value(r), lower = eigenopt_result_lower_bound(r),
           upper = eigenopt_result_upper_bound(r);
    require(eigenopt_result_guarantee(r) == EIGENOPT_CERTIFIED, "the result is certified");
    require(eigenopt_result_stop_reason(r) == EIGENOPT_STOP_CONVERGED, "the search converged");
    require(lower <= fabs(attained) && fabs(attained) <= upper, "LAPACK confirms the value");
    require(!(fabs(value - agreed) > p->tolerance * value), "the value agrees with the reference");
    printf("%-34s %-8s %7d %9.3f %9.4f %6.1f %7lld %6lld %9.1f %9.1e\n", p->name, method, threads, seconds, unit,
           seconds / unit, (long long)eigenopt_result_evaluations(r), (long long)eigenopt_result_factorizations(r),
           memory / (8.0 * p->scalar * p->n * p->n), (upper - lower) / value);
    char name[99];
    snprintf(name, sizeof name, threads > 1 ? "%s, %d threads" : "%s", p->name, threads);
    if (!strcmp(method, "auto"))
        table_row(name, p->scalar == EIGENOPT_REAL ? "one dsyevd" : "one zheevd", seconds, unit, memory);
    eigenopt_result_free(r);
    eigenopt_solver_free(solver);
    eigenopt_matrix_free(c);
    return value;
}

/* A(w) = M0 + M1 cos w1 + M2 sin w1 + M3 cos w2 + M4 sin w2, real and symmetric of order 5. */
static double terms[5][25];

static int32_t evaluate(void *user, const double *w, double *a) {
    const double factors[] = {1, cos(w[0]), sin(w[0]), cos(w[1]), sin(w[1])};
    (void)user;
    for (int k = 0; k < 5; k++) {
        for (int i = 0; i < 25; i++) a[i] += factors[k] * terms[k][i];
    }
    return 0;
}

static int32_t derivative(void *user, const double *w, int64_t axis, double *a) {
    const double cosine = cos(w[axis]), sine = sin(w[axis]);
    (void)user;
    for (int i = 0; i < 25; i++) a[i] = cosine * terms[2 * axis + 2][i] - sine * terms[2 * axis + 1][i];
    return 0;
}

/* Draws the terms, and describes the function by formulas and by callbacks. */
static void small_problem(eigenopt_function *forms[2]) {
    OK(eigenopt_function_new(2, &forms[0]));
    OK(eigenopt_function_from_callbacks(EIGENOPT_REAL, 5, 5, 2, evaluate, derivative, NULL, &forms[1]));
    for (int k = 0; k < 5; k++) {
        eigenopt_matrix *m;
        for (int i = 0; i < 5; i++) {
            for (int j = 0; j <= i; j++) terms[k][i + 5 * j] = terms[k][j + 5 * i] = gaussian();
        }
        OK(eigenopt_matrix_from_dense(EIGENOPT_REAL, 5, 5, terms[k], 5, &m));
        OK(eigenopt_function_add_term(forms[0], m,
                                      (const char *[]){"1", "cos(w1)", "sin(w1)", "cos(w2)", "sin(w2)"}[k]));
        eigenopt_matrix_free(m);
    }
}

static void bookkeeping(void) {
    enum { PROBLEMS = 300 };
    const double lower[] = {-3, -3}, upper[] = {3, 3};
    printf("\n%d problems of order 5 with two parameters\n%-20s %12s %13s %12s\n", PROBLEMS, "", "evaluations",
           "microseconds", "bookkeeping");
    for (int maximize = 0; maximize <= 1; maximize++) {
        double total[2] = {0}, evaluating[2] = {0}, count[2] = {0}, value[2], resident = restart_peak();
        srand48(1);
        for (int problem = 0; problem < PROBLEMS; problem++) {
            eigenopt_function *forms[2];
            small_problem(forms);
            for (int form = 0; form < 2; form++) {
                eigenopt_result *r;
                double start = now();
                OK((maximize ? eigenopt_maximize : eigenopt_minimize)(NULL, forms[form], EIGENOPT_LARGEST_EIGENVALUE, 1,
                                                                      lower, upper, &r));
                total[form] += now() - start;
                require(eigenopt_result_stop_reason(r) == EIGENOPT_STOP_CONVERGED, "the search converged");
                evaluating[form] += eigenopt_result_evaluation_seconds(r);
                count[form] += (double)eigenopt_result_evaluations(r);
                value[form] = eigenopt_result_value(r);
                eigenopt_result_free(r);
                eigenopt_function_free(forms[form]);
            }
            require(fabs(value[0] - value[1]) <= 1e-8 * fabs(value[0]) + 1e-12, "formulas and callbacks agree");
        }
        for (int form = 0; form < 2; form++) {
            printf("%-9s %-10s %12.0f %13.0f %11.0f%%\n", maximize ? "maximize" : "minimize",
                   form ? "callbacks" : "formulas", count[form] / PROBLEMS, 1e6 * total[form] / PROBLEMS,
                   100 * (1 - evaluating[form] / total[form]));
            char name[99];
            snprintf(name, sizeof name, "%s, order 5, %s", maximize ? "maximum" : "minimum",
                     form ? "callbacks" : "formulas");
            table_row(name, "its evaluations", total[form] / PROBLEMS, evaluating[form] / PROBLEMS,
                      peak_bytes() - resident);
        }
    }
}

int main(void) {
    const int cores = openblas_get_num_threads();
    const struct problem problems[] = {
        {"inner radius, Fiedler/Moler 480", eigenopt_inner_numerical_radius, 480, EIGENOPT_REAL, 1e-7, 0.00279438678,
         fiedler_moler(480)},
        {"radius, random complex 800 (1)", eigenopt_numerical_radius, 800, EIGENOPT_COMPLEX, 1e-10, NAN,
         random_complex(800, 1)},
        {"radius, random complex 800 (2)", eigenopt_numerical_radius, 800, EIGENOPT_COMPLEX, 1e-10, NAN,
         random_complex(800, 2)},
        {"radius, random complex 800 (3)", eigenopt_numerical_radius, 800, EIGENOPT_COMPLEX, 1e-10, NAN,
         random_complex(800, 3)},
        {"radius, Grcar 320", eigenopt_numerical_radius, 320, EIGENOPT_COMPLEX, 1e-10, 3.240793870067, grcar(320)},
    };
    printf("eigenopt %s beside %s\n\n", eigenopt_version(), openblas_get_config());
    printf("%-34s %-8s %7s %9s %9s %6s %7s %6s %9s %9s\n", "problem", "method", "threads", "seconds", "unit", "units",
           "solves", "tests", "matrices", "rel. gap");
    for (int threads = 1;; threads = cores) {
        for (size_t k = 0; k < sizeof problems / sizeof *problems; k++) {
            double value = measure(&problems[k], "auto", threads, problems[k].reference);
            measure(&problems[k], "support", threads, value);
        }
        if (threads == cores) break;
    }
    bookkeeping();
    return 0;
}
