/* At its k-th call, for every k, a callback fails, gives NaN, calls the library, or cancels. */
#include "gallery.h"

enum event { NOTHING, FAIL, GIVE_NAN, ENTER, CANCEL };

static struct {
    enum event event;
    long at, calls;
    int problem;
    const eigenopt_solver *solver;
    const struct gallery *gallery;
    struct outcome undisturbed;
} plan;

/* The same solve on the same handles, and a refusal, from within a callback. */
static void enter(void) {
    eigenopt_result *result;
    plan.event = NOTHING;
    CHECK(same_bits(outcome_of(plan.problem, plan.solver, plan.gallery), plan.undisturbed));
    REFUSED(eigenopt_numerical_radius(NULL, NULL, &result), INVALID_ARGUMENT, "A is NULL");
}

static int32_t interfere(double *output) {
    if (plan.event == CANCEL || ++plan.calls != plan.at) return 0;
    if (plan.event == GIVE_NAN) *output = NAN;
    if (plan.event == ENTER) enter();
    return plan.event == FAIL ? 42 : 0;
}

static int32_t watch(void *user, const eigenopt_result *so_far) {
    (void)user;
    return plan.event == CANCEL && eigenopt_result_stop_reason(so_far) == EIGENOPT_STOP_RUNNING &&
           ++plan.calls == plan.at;
}

static int32_t sum_alone(void *user, int64_t count, double *values) { return (void)user, (void)count, called(values); }

static struct outcome disturbed(enum event event, long at) {
    plan.event = event, plan.at = at, plan.calls = 0;
    return outcome_of(plan.problem, plan.solver, plan.gallery);
}

static int is_right(enum event event, struct outcome got) {
    /* The clock adds calls of the progress callback, so a faster run may end before the one that would cancel it. */
    if (event == ENTER || (event == CANCEL && plan.calls < plan.at)) return same_bits(got, plan.undisturbed);
    /* Two brackets of one number meet. */
    if (got.lower > plan.undisturbed.upper || got.upper < plan.undisturbed.lower) return 0;
    /* The clock may also call while an iterative value is sharpened, after the search has ended. */
    int is_late = plan.gallery->bands->n >= 50 && got.stop_reason == plan.undisturbed.stop_reason &&
                  fabs(got.value - plan.undisturbed.value) <= 1e-12 * fabs(got.value);
    if (event == CANCEL)
        return got.status == EIGENOPT_OK && (got.stop_reason == EIGENOPT_STOP_CANCELLED || is_late) &&
               plan.calls == plan.at;
    const char *cause = eigenopt_last_error();
    int names_cause = event == FAIL ? !!strstr(cause, "42") : strstr(cause, "NaN") || strstr(cause, "finite");
    /* A witness may need a product after the search has ended. */
    int has_ended = got.value == plan.undisturbed.value && got.stop_reason == plan.undisturbed.stop_reason;
    return got.status == EIGENOPT_ERROR_CALLBACK && names_cause &&
           (isnan(got.value) || has_ended || got.stop_reason == EIGENOPT_STOP_CALLBACK_FAILED);
}

/* Of more than `most` calls, that many are tried at even steps. */
static void disturb(int problem, eigenopt_solver *solver, const struct gallery *gallery, long most) {
    OK(eigenopt_solver_set_progress(solver, watch, NULL));
    plan.problem = problem, plan.solver = solver, plan.gallery = gallery;
    plan.undisturbed = disturbed(NOTHING, 0);
    OK(plan.undisturbed.status);
    for (enum event event = FAIL; event <= CANCEL; event++) {
        disturbed(event, 0);
        for (long calls = plan.calls, at = calls; at > 0; at -= 1 + (calls - 1) / most) {
            struct outcome got = disturbed(event, at);
            int holds = is_right(event, got);
            CHECK(holds);
            if (holds) continue;
            fprintf(stderr, "problem %d, order %d, event %d at %ld of %ld (%ld made): status %d, stop %d, [%g, %g]\n",
                    problem, (int)gallery->bands->n, event, at, calls, plan.calls, got.status, got.stop_reason,
                    got.lower, got.upper);
            break;
        }
    }
}

int main(void) {
    const struct {
        enum form form;
        int order, problems;
        long most;
    } rounds[] = {{DENSE, 4, PROBLEMS, 1000}, {OPERATOR, 4, PROBLEMS, 1000}, {OPERATOR, 50, FIRST_DENSE, 8},
                  {SPARSE, 210, 5, 4}};
    eigenopt_solver *solver = hasty_solver(is_brief() ? 2 : 12);
    on_call = interfere;
    for (int k = 0; k < 4; k++) {
        struct gallery *gallery = new_gallery(rounds[k].form, rounds[k].order);
        for (int problem = 0; problem < rounds[k].problems; problem += is_brief() && k >= 2 ? 3 : 1)
            disturb(problem, solver, gallery, is_brief() ? 1 + rounds[k].most / 300 : rounds[k].most);
        free_gallery(gallery);
    }
    struct gallery *gallery = new_gallery(OPERATOR, 50);
    eigenopt_function_free(gallery->callbacks);
    OK(eigenopt_function_from_local_rows(EIGENOPT_REAL, 50, 50, 1, apply_at, NULL, gallery, &gallery->callbacks));
    OK(eigenopt_solver_set_sum(solver, 0, sum_alone, NULL));
    disturb(3, solver, gallery, is_brief() ? 2 : 40);
    free_gallery(gallery);
    eigenopt_solver_free(solver);
    return report();
}
