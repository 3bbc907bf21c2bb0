/* When memory runs out, a call returns EIGENOPT_ERROR_OUT_OF_MEMORY. It does not abort, print or hang. */
#define _GNU_SOURCE
#include "gallery.h"
#include <execinfo.h>
#include <malloc.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

/* Under any limit, the request that fails is one that takes the process to a new peak. The allocator of this program
 * refuses each such request in a child, once for each place in the library. */
enum { DEPTH = 7, PLACES = 1 << 16, LARGE = 1 << 20 };

static int is_watching, is_child;
static size_t held, peak;
static uintptr_t places[PLACES];

static int is_refused(size_t size) {
    if (!is_watching || size < LARGE || held + size <= peak) return 0;
    if (is_child) return 1;
    void *frames[DEPTH + 1];
    int depth = backtrace(frames, DEPTH + 1), status;
    uintptr_t place = 0;
    for (int k = 0; k < depth; k++) place = place * 1000003 + (uintptr_t)frames[k];
    if (places[place % PLACES] != place) {
        places[place % PLACES] = place;
        /* Not fork(), whose handlers would wait for the call that is allocating. */
        pid_t child = (pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);
        if (child == 0) return alarm(300), is_child = 1;
        CHECK(waitpid(child, &status, 0) == child && status == 0);
        if (status) backtrace_symbols_fd(frames, depth, 2);
    }
    peak = held + size;
    return 0;
}

void *__libc_malloc(size_t), *__libc_realloc(void *, size_t), *__libc_calloc(size_t, size_t), __libc_free(void *);
void *__libc_memalign(size_t, size_t);

static void *counted(void *block) { return held += malloc_usable_size(block), block; }

void free(void *block) { held -= malloc_usable_size(block), __libc_free(block); }
void *malloc(size_t size) { return is_refused(size) ? NULL : counted(__libc_malloc(size)); }
void *calloc(size_t n, size_t size) { return is_refused(n * size) ? NULL : counted(__libc_calloc(n, size)); }

void *realloc(void *old, size_t size) {
    size_t had = malloc_usable_size(old);
    void *block = size > had && is_refused(size - had) ? NULL : __libc_realloc(old, size);
    if (block || !size) held -= had;
    return counted(block);
}

int posix_memalign(void **out, size_t alignment, size_t size) {
    return !(*out = is_refused(size) ? NULL : counted(__libc_memalign(alignment, size)));
}

static int is_graceful(eigenopt_status status) {
    /* The callbacks of the gallery allocate too. */
    return status == EIGENOPT_OK || status == EIGENOPT_ERROR_CALLBACK ||
           (status == EIGENOPT_ERROR_OUT_OF_MEMORY && strstr(eigenopt_last_error(), "memory"));
}

static void refuse_each_place(enum form form, int64_t order, int first, int end) {
    struct gallery *gallery = new_gallery(form, order);
    eigenopt_solver *solver = hasty_solver(1);
    OK(eigenopt_solver_set_number(solver, "threads", 1));
    for (int problem = first; problem < end; problem++) {
        is_watching = 1, peak = held;
        eigenopt_status status = outcome_of(problem, solver, gallery).status;
        is_watching = 0;
        if (is_child && !is_graceful(status)) fprintf(stderr, "problem %d: %s\n", problem, eigenopt_last_error());
        if (is_child) _exit(!is_graceful(status));
        OK(status);
    }
    eigenopt_solver_free(solver);
    free_gallery(gallery);
}

static rlim_t address_space(void) {
    unsigned long pages = 0;
    FILE *file = fopen("/proc/self/statm", "r");
    CHECK(fscanf(file, "%lu", &pages) == 1 && !fclose(file));
    return pages * (rlim_t)sysconf(_SC_PAGESIZE);
}

/* Runs a call in a child that has `room` MiB of address space left, as under `ulimit -v`, and returns its status. */
static eigenopt_status with_room(int room, eigenopt_status (*call)(void)) {
    int status;
    pid_t child = fork();
    if (child == 0) {
        rlim_t limit = address_space() + ((rlim_t)room << 20);
        setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit});
        alarm(300);
        _exit(-call());
    }
    CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status));
    return WIFEXITED(status) ? -WEXITSTATUS(status) : EIGENOPT_ERROR_INTERNAL;
}

static int32_t diagonal(void *order, const double *w, double *a) {
    for (int64_t n = *(int64_t *)order, i = 0; i < n; i++) a[i * (n + 1)] = *w / (double)(i + 1);
    return 0;
}

static int64_t order;

static eigenopt_status solve_dense(void) {
    eigenopt_function *f;
    eigenopt_result *result;
    eigenopt_status status = eigenopt_function_from_callbacks(1, order, order, 1, diagonal, NULL, &order, &f);
    if (status == EIGENOPT_OK) status = eigenopt_maximize(NULL, f, 1, 1, (double[]){2}, (double[]){2}, &result);
    return status == EIGENOPT_OK && fabs(eigenopt_result_value(result) - 2) > 1e-12 ? EIGENOPT_ERROR_INTERNAL : status;
}

static const char *size_line;

static eigenopt_status solve_file(void) {
    char path[] = "/tmp/eigenopt-XXXXXX";
    eigenopt_matrix *a;
    eigenopt_result *result;
    dprintf(mkstemp(path), "%%%%MatrixMarket matrix %s\n", size_line);
    eigenopt_status status = eigenopt_matrix_read(path, &a);
    unlink(path);
    return status ? status : eigenopt_numerical_radius(NULL, a, &result);
}

/* This comes first, so that each child also has to start OpenBLAS. */
static void limit_the_address_space(void) {
    int solved = 0;
    order = 420;
    for (int room = 0; room <= 800; room += room < 240 ? 6 : 40) {
        eigenopt_status status = with_room(room, solve_dense);
        CHECK(status == EIGENOPT_OK || (status == EIGENOPT_ERROR_OUT_OF_MEMORY && room < 220));
        solved += status == EIGENOPT_OK;
    }
    CHECK(solved > 0 && with_room(0, solve_dense) == EIGENOPT_ERROR_OUT_OF_MEMORY);
    order = 40000;
    CHECK(with_room(1000, solve_dense) == EIGENOPT_ERROR_OUT_OF_MEMORY);

    size_line = "array real general\n40000 40000\n1";
    CHECK(with_room(1000, solve_file) == EIGENOPT_ERROR_IO);
    size_line = "coordinate real general\n9 9 9000000000000\n1 1 1";
    CHECK(with_room(1000, solve_file) == EIGENOPT_ERROR_IO);
    size_line = "coordinate real general\n9000000000 9000000000 1\n1 1 1";
    CHECK(with_room(1000, solve_file) == EIGENOPT_ERROR_LIMIT);
    size_line = "coordinate real general\n2000000000 2000000000 1\n1 1 1";
    CHECK(with_room(1000, solve_file) == EIGENOPT_ERROR_LIMIT);
    size_line = "coordinate real general\n30000000 30000000 1\n1 2 1";
    CHECK(with_room(1000, solve_file) == EIGENOPT_ERROR_OUT_OF_MEMORY);
}

int main(void) {
    void *frame;
    /* Its first call loads a library. */
    backtrace(&frame, 1);
    limit_the_address_space();
    refuse_each_place(DENSE, 400, 0, FIRST_DENSE - 1);
    refuse_each_place(SPARSE, 1000000, 0, 1);
    refuse_each_place(SPARSE, 1000000, 6, 7);
    refuse_each_place(OPERATOR, 1000000, 3, 4);
    return report();
}
