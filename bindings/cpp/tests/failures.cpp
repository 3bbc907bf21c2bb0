// Bad input, exceptions in callbacks, interruption and leaks.
#include "check.hpp"

#include <csignal>

#ifdef __SANITIZE_ADDRESS__
extern "C" std::size_t __sanitizer_get_current_allocated_bytes();
static std::size_t bytes_in_use() { return __sanitizer_get_current_allocated_bytes(); }
#else
#include <malloc.h>
static std::size_t bytes_in_use() { return mallinfo2().uordblks; }
#endif

namespace {

void bad_input() {
    const Matrix one{{1}};
    const Function a(1, {{one, "w1"}});
    REFUSED(invalid_argument, "NaN", Matrix{{1, NAN}});
    REFUSED(invalid_argument, "a row", Matrix{{1, 2}, {3}});
    REFUSED(invalid_argument, "rows * cols", Matrix(Dense<double>{2, 2, {1, 2, 3}}));
    REFUSED(invalid_argument, "rows", Matrix(Dense<double>{-2, 2, {}}));
    REFUSED(invalid_argument, "col_start", Matrix(Csc<double>{2, 2, {0, 1}, {0}, {1}}));
    REFUSED(invalid_argument, "col_start", Matrix(Csc<double>{2, 2, {0, 9, 1}, {0}, {1}}));
    REFUSED(invalid_argument, "row_index", Matrix(Csc<double>{2, 2, {0, 1, 2}, {0}, {1, 2}}));
    REFUSED(invalid_argument, "values", Matrix(Csc<double>{2, 2, {0, 1, 2}, {0, 1}, {1}}));
    REFUSED(invalid_argument, "not sparse", one.to_csc());
    REFUSED(invalid_argument, "complex", Matrix{{Complex(0, 1)}}.to_dense());
    REFUSED(invalid_argument, "square", numerical_radius({{1, 2}}));
    REFUSED(invalid_argument, "Hermitian", definite_pair({{1, 2}, {3, 4}}, {{1, 0}, {0, 1}}));
    REFUSED(invalid_argument, "did you mean \"tolerance\"", numerical_radius(one, {{"tolerence", 1}}));
    REFUSED(invalid_argument, "takes a number", numerical_radius(one, {{"tolerance", "small"}}));
    REFUSED(invalid_argument, "null character", numerical_radius(one, {{std::string("seed\0s", 6), 1}}));
    REFUSED(invalid_argument, "w2", Function(1, {{one, "w2"}}));
    REFUSED(invalid_argument, "upper has 2", minimize(a, largest_eigenvalue(), {0}, {1, 2}));
    REFUSED(invalid_argument, "lower", minimize(a, largest_eigenvalue(), {1}, {0}));
    REFUSED(invalid_argument, "index", maximize(a, largest_eigenvalue(2), {0}, {1}));
    REFUSED(invalid_argument, "c has 0", maximize_linear(a, Constraint::positive_semidefinite, {}));
    REFUSED(invalid_argument, "w has 2", a.check_derivatives({1, 2}));
    REFUSED(invalid_argument, "empty", Function::from_callbacks(1, 1, 1, nullptr));
    REFUSED(invalid_argument, "gradient",
            minimize_scalar([](const Vector &, Vector &g) { return g.clear(), 0.0; }, {0}, {1}));
    REFUSED(unsupported, "level_set", minimize(a, Objective::spectral_radius(), {0}, {1}, {{"method", "level_set"}}));
}

struct Mine {
    int mark;
};

void exceptions() {
    const std::exception_ptr original = std::make_exception_ptr(Mine{42});
    const auto fail = [&](auto &&...) { std::rethrow_exception(original); };
    const auto fail_with_value = [&](auto &&...) -> bool { std::rethrow_exception(original); };
    const auto comes_back = [&](const std::function<void()> &call) {
        try {
            call();
        } catch (const Mine &mine) {
            return mine.mark == 42 && std::current_exception() == original;
        }
        return false;
    };
    const auto least = [](const Function &a) { minimize(a, largest_eigenvalue(), {-1}, {2}); };
    const auto slope = [](const Vector &, Index, View<double> a) { a(0, 0) = 1, a(1, 1) = -1; };
    const Bidiagonal large{600, 2};
    const auto product = [&](bool adjoint, View<const double> x, View<double> y) { large.apply(adjoint, x, y); };

    CHECK(comes_back([&] { least(Function::from_callbacks(2, 2, 1, fail)); }));
    CHECK(comes_back([&] { least(Function::from_callbacks(2, 2, 1, line, fail)); }));
    CHECK(comes_back([&] { least(Function::from_callbacks(2, 2, 1, line, slope, fail)); }));
    CHECK(comes_back([&] { least(Function::from_operator(2, 2, 1, fail)); }));
    CHECK(comes_back([&] { least(Function(1).add_term({{1}}, fail_with_value)); }));
    CHECK(comes_back([&] { minimize_scalar(fail_with_value, {0}, {1}); }));
    CHECK(comes_back([&] { numerical_radius(Matrix::from_operator(9, 9, fail)); }));
    CHECK(comes_back([&] { distance_to_instability(Matrix::from_operator(600, 600, product, fail)); }));
    CHECK(comes_back([&] { numerical_radius(Bidiagonal{5, 2}, Options().on_progress(fail_with_value)); }));
    CHECK(comes_back([&] { Function::from_callbacks(2, 2, 1, line, fail).check_derivatives({0}); }));
    CHECK(near(numerical_radius({{2}}).value, 2));

    int calls = 0;
    const auto turns_nan = [&](const Vector &w, Vector &g) {
        return g[0] = std::cos(w[0]), ++calls > 6 ? NAN : std::sin(w[0]);
    };
    bool kept_best = false;
    try {
        minimize_scalar(turns_nan, {0}, {60}, {{"curvature_bound", 1}});
    } catch (const Error &error) {
        kept_best = error.code() == ErrorCode::callback && error.best() && std::abs(error.best()->value) <= 1;
    }
    CHECK(kept_best);
}

volatile std::sig_atomic_t interrupted;

void interruption() {
    const auto before = std::signal(SIGINT, [](int) { interrupted = 1; });
    int calls = 0;
    // A constant with a large curvature bound would use up the whole budget.
    const auto flat = [&](const Vector &, Vector &) { return ++calls == 50 ? std::raise(SIGINT) : 0; };
    Options options{{"curvature_bound", 1e9}};
    options.on_progress([](const Result &) { return interrupted != 0; });
    CHECK(minimize_scalar(flat, {0}, {1}, options).stop_reason == StopReason::cancelled && calls < 100);
    std::signal(SIGINT, before);
    CHECK(near(numerical_radius({{2}}).value, 2));
}

void no_growth() {
    int solved = 0;
    const auto solve = [&](int rounds) {
        for (int i = 0; i < rounds; ++i) {
            const Options options = Options{{"tolerance", 1e-3}}.on_progress([](const Result &) { return false; });
            const auto spoiled = [](const Vector &, Vector &) -> double { throw Error(ErrorCode::io, "mine"); };
            solved += near(distance_to_instability({{-1, 5}, {-5, -1}}, options).value, 1, 1e-2);
            solved += near(
                minimize(Function::from_callbacks(2, 2, 1, line), largest_eigenvalue(), {-1}, {1}, options).value, 1);
            solved += refused([&] { minimize_scalar(spoiled, {0}, {1}); }, ErrorCode::io, "mine");
            solved += refused([] { numerical_radius({{1, 2}}); }, ErrorCode::invalid_argument, "square");
        }
    };
    solve(10);
    const std::size_t before = bytes_in_use();
    solve(5000);
    const auto growth = static_cast<long>(bytes_in_use() - before);
    std::cout << "10,000 solves and 10,000 failures grew the heap by " << growth << " bytes\n";
    CHECK(solved == 4 * 5010 && growth < 10000);
}

} // namespace

void test_failures() {
    bad_input();
    exceptions();
    interruption();
    no_growth();
}
