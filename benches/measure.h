/* Clocks, peak memory, random numbers, and the unit of time: one full eigendecomposition by the system's LAPACK. */
#ifndef MEASURE_H
#define MEASURE_H

#include <eigenopt.h>
#include <malloc.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

void dsyevd_(const char *, const char *, const int *, double *, const int *, double *, double *, const int *, int *,
             const int *, int *, size_t, size_t);
void zheevd_(const char *, const char *, const int *, double *, const int *, double *, double *, const int *, double *,
             const int *, int *, const int *, int *, size_t, size_t);
void openblas_set_num_threads(int);
int openblas_get_num_threads(void);
char *openblas_get_config(void);

static inline void require(int holds, const char *what) {
    if (!holds) fprintf(stderr, "FAILED: %s %s\n", what, eigenopt_last_error()), exit(1);
}

#define OK(call) require((call) == EIGENOPT_OK, #call)

static inline double *zeros(size_t count) {
    double *values = calloc(count, sizeof *values);
    require(values != NULL, "calloc");
    return values;
}

static inline double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* A standard normal number, from a generator that POSIX fixes. */
static inline double gaussian(void) {
    double radius = sqrt(-2 * log(1 - drand48()));
    return radius * cos(2 * M_PI * drand48());
}

static inline double status_bytes(const char *field) {
    char line[256];
    double kibibytes = NAN;
    FILE *status = fopen("/proc/self/status", "r");
    while (status && fgets(line, sizeof line, status)) {
        if (!strncmp(line, field, strlen(field))) kibibytes = atof(line + strlen(field));
    }
    if (status) fclose(status);
    return 1024 * kibibytes;
}

/* Gives freed memory back and restarts the peak. Returns the resident bytes, to subtract from `peak_bytes`. */
static inline double restart_peak(void) {
    malloc_trim(0);
    FILE *control = fopen("/proc/self/clear_refs", "w");
    return control && fputs("5", control) >= 0 && !fclose(control) ? status_bytes("VmRSS:") : NAN;
}

static inline double peak_bytes(void) { return status_bytes("VmHWM:"); }

/* A row of the table that table.sh prints. */
static inline void table_row(const char *problem, const char *peer, double seconds, double peer_seconds, double bytes) {
    printf("row\t%s\t%s\t%g\t%g\t%g\n", problem, peer, seconds, peer_seconds, bytes);
    fflush(stdout);
}

/* The seconds that ?syevd or ?heevd takes for all eigenvalues and vectors. It also leaves the largest eigenvalue. */
static inline double decompose(int n, int scalar, const double *hermitian, double *largest) {
    int lwork = 2 * n * n + 70 * n + 1, liwork = 5 * n + 3, info;
    size_t size = (size_t)scalar * n * n;
    double *a = zeros(size + 2 * n), *w = zeros(n), *work = zeros(2 * (size_t)lwork), *rwork = zeros(lwork);
    int *iwork = (int *)zeros(liwork);
    /* Touched now, so that page faults do not lengthen the unit. */
    memset(work, 1, 2 * sizeof *work * lwork), memset(rwork, 1, sizeof *rwork * lwork);
    memcpy(a, hermitian, size * sizeof *a);
    double start = now();
    if (scalar == EIGENOPT_REAL) {
        dsyevd_("V", "L", &n, a, &n, w, work, &lwork, iwork, &liwork, &info, 1, 1);
    } else {
        zheevd_("V", "L", &n, a, &n, w, work, &lwork, rwork, &lwork, iwork, &liwork, &info, 1, 1);
    }
    double seconds = now() - start;
    require(info == 0, "LAPACK");
    *largest = w[n - 1];
    free(a), free(w), free(work), free(rwork), free(iwork);
    return seconds;
}

#endif
