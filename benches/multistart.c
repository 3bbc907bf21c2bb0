/* Minimizing a spectral abscissa of order 50: the share of the time inside LAPACK, and what a second thread gains. */
#define _GNU_SOURCE
#include "measure.h"
#include <dlfcn.h>
#include <signal.h>
#include <sys/time.h>
#include <ucontext.h>

enum { ORDER = 50, PARAMETERS = 10, MOST_SAMPLES = 100000 };

static uintptr_t samples[MOST_SAMPLES];
static volatile sig_atomic_t sample_count;

static void take_sample(int signal, siginfo_t *info, void *context) {
    (void)signal, (void)info, (void)context;
#ifdef __x86_64__
    if (sample_count < MOST_SAMPLES) samples[sample_count++] = ((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP];
#endif
}

static void sample_every(long microseconds) {
    struct sigaction action = {.sa_sigaction = take_sample, .sa_flags = SA_SIGINFO | SA_RESTART};
    struct itimerval timer = {{0, microseconds}, {0, microseconds}};
    require(!sigaction(SIGPROF, &action, NULL) && !setitimer(ITIMER_PROF, &timer, NULL), "the profiling timer");
}

/* The share of the samples in OpenBLAS's part of the library, whose symbols are those that are not Rust's. Time in the
 * C library counts as outside, although LAPACK calls it too. */
static double share_in_lapack(void) {
    Dl_info library;
    char command[4200], line[4200], name[4200], kind;
    require(dladdr(eigenopt_version(), &library), "finding the library");
    snprintf(command, sizeof command, "nm -S --defined-only '%s'", library.dli_fname);
    FILE *symbols = popen(command, "r");
    require(symbols != NULL, "nm");
    int inside = 0;
    for (unsigned long start, size; fgets(line, sizeof line, symbols);) {
        if (sscanf(line, "%lx %lx %c %s", &start, &size, &kind, name) != 4) continue;
        if (name[0] == '_' || !strncmp(name, "eigenopt", 8)) continue;
        for (int k = 0; k < sample_count; k++) inside += samples[k] - (uintptr_t)library.dli_fbase - start < size;
    }
    pclose(symbols);
    return (double)inside / sample_count;
}

static eigenopt_result *solve(const eigenopt_function *function, int threads) {
    eigenopt_solver *solver;
    eigenopt_result *result;
    OK(eigenopt_solver_new(&solver));
    OK(eigenopt_solver_set_number(solver, "threads", threads));
    OK(eigenopt_minimize(solver, function, EIGENOPT_SPECTRAL_ABSCISSA, 1, NULL, NULL, &result));
    eigenopt_solver_free(solver);
    return result;
}

int main(void) {
    eigenopt_function *function;
    OK(eigenopt_function_new(PARAMETERS, &function));
    for (int k = 0; k <= PARAMETERS; k++) {
        double entries[ORDER * ORDER];
        char coefficient[16] = "1";
        eigenopt_matrix *term;
        for (int i = 0; i < ORDER * ORDER; i++) entries[i] = gaussian();
        if (k > 0) snprintf(coefficient, sizeof coefficient, "w%d", k);
        OK(eigenopt_matrix_from_dense(EIGENOPT_REAL, ORDER, ORDER, entries, ORDER, &term));
        OK(eigenopt_function_add_term(function, term, coefficient));
        eigenopt_matrix_free(term);
    }
    double resident = restart_peak();
    sample_every(2000);
    eigenopt_result *alone = solve(function, 1);
    sample_every(0);
    double memory = peak_bytes() - resident;
    eigenopt_result *shared = solve(function, 2);
    double both = peak_bytes() - resident, lapack = share_in_lapack();
    require(eigenopt_result_value(alone) == eigenopt_result_value(shared), "the same bits");
    double seconds[] = {eigenopt_result_seconds(alone), eigenopt_result_seconds(shared)};
    printf("spectral abscissa, %d parameters: %ld evaluations\n", PARAMETERS, (long)eigenopt_result_evaluations(alone));
    table_row("spectral abscissa, order 50", "its time in LAPACK", seconds[0], seconds[0] * lapack, memory);
    table_row("spectral abscissa, order 50, 2 threads", "one thread", seconds[1], seconds[0], both);
    eigenopt_result_free(alone), eigenopt_result_free(shared), eigenopt_function_free(function);
    return 0;
}
