// Feedback, the objectives of stability, and boxes that are left out.
#include "check.hpp"

namespace {

const Matrix integrators{{0, 1}, {0, 0}}, force{{0}, {1}}, identity{{1, 0}, {0, 1}};

void double_integrator() {
    const Result design = stabilize({integrators, force, identity}, {{"target", -1}});
    const Dense<double> k = design.witness<double>("gain");
    CHECK(design.answer == Answer::yes && k.rows == 1 && k.cols == 2 && k.values == design.point);
    // The poles are the roots of z^2 - k2 z - k1.
    const double abscissa = (k(0, 1) + std::sqrt(Complex(k(0, 1) * k(0, 1) + 4 * k(0, 0))).real()) / 2;
    CHECK(abscissa <= -1 + 1e-6 && near(design.value, abscissa, 1e-6));
    CHECK(stabilize({integrators, force, identity}, {{"start", design.witnesses.at("gain")}}).answer == Answer::yes);

    // With the position alone, the poles add up to 0.
    const Result none = stabilize({integrators, force, {{1, 0}}}, {{"starts", 2}});
    CHECK(none.answer != Answer::yes && none.stop_reason == StopReason::infeasible);
    CHECK(stabilize({{{2}}, {{1}}, {{1}}, Matrix{{0}}, std::nullopt, 0.1}).value < 1);
}

void shaped_bounds() {
    const System plant{identity, identity, {{1, 0}, {0, 1}, {1, 1}}};
    Options options{{"gain_lower", {{-9, 0.5, 0}, {-INFINITY, -9, 0}}}, {"start", {{-1, 0.5, 0}, {0, -1, 0}}}};
    options.set("gain_upper", Dense<double>{2, 3, {9, INFINITY, 0.5, 9, 0, 0}});
    const Result design = stabilize(plant, options);
    const Dense<double> k = design.witness<double>("gain");
    CHECK(design.answer == Answer::yes && k.rows == 2 && k.cols == 3);
    CHECK(k(0, 1) == 0.5 && k(0, 2) == 0 && k(1, 2) == 0 && k(0, 0) >= -9 && k(1, 1) >= -9);
    CHECK(2 + k(0, 0) + k(1, 1) < 0 && (1 + k(0, 0)) * (1 + k(1, 1)) > k(0, 1) * k(1, 0));

    REFUSED(invalid_argument, "gain_lower is 3 x 2", stabilize(plant, {{"gain_lower", {{0, 0}, {0, 0}, {0, 0}}}}));
    REFUSED(invalid_argument, "gain_upper", stabilize(plant, {{"gain_upper", {1, 2}}}));
    REFUSED(invalid_argument, "a row", stabilize(plant, {{"start", {{0, 0, 0}, {0, 0}}}}));
    REFUSED(invalid_argument, "B has the wrong shape", stabilize({identity, {{1}}, identity}));
    REFUSED(unsupported, "a D or an E", stabilize({identity, identity, identity, identity}));
    REFUSED(unsupported, "a D or an E", stabilize({identity, identity, identity, std::nullopt, identity}));
}

void open_boxes() {
    // Critical damping, at w = 2, gives a double pole at -1.
    const auto oscillator = Function::from_callbacks(
        2, 2, 1, [](const Vector &w, View<double> a) { a(0, 1) = 1, a(1, 0) = -1, a(1, 1) = -w[0]; });
    const Options watched = Options().on_progress([](const Result &) { return false; });
    const Result best = minimize(oscillator, Objective::spectral_abscissa(), {}, {}, watched);
    CHECK(near(best.value, -1, 1e-5) && near(best.point[0], 2, 1e-4) && best.guarantee == Guarantee::local);
    CHECK(best.witness<double>("minima").cols == 4 && near(best.witness("active_eigenvalues")(0, 0), -1, 1e-2));
    CHECK(near(minimize(oscillator, Objective::spectral_abscissa()).value, -1, 1e-5));

    const Function sum(2, {{{{1}}, "w1"}, {{{1}}, "w2"}});
    CHECK(near(minimize(sum, largest_eigenvalue(), {1}, {2, 3}).value, 2));
    CHECK(near(maximize_linear(sum, Constraint::positive_semidefinite, {1, 1}, {}, {2}).value, 4));

    const auto bowl = [](const Vector &w, Vector &g) {
        g = {2 * (w[0] - 1), 2 * (w[1] + 2)};
        return 3 + (g[0] * g[0] + g[1] * g[1]) / 4;
    };
    CHECK(near(minimize_scalar(bowl, {}, {}, {{"method", "bfgs"}, {"start", {0, 0}}}).value, 3));
    CHECK(near(minimize_scalar(bowl, {0}, {}, {{"method", "bfgs"}, {"start", {5, 5}}}).value, 7));
    REFUSED(invalid_argument, "number of parameters", minimize_scalar(bowl, {}, {}, {{"method", "bfgs"}}));
    REFUSED(invalid_argument, "finite box", maximize(oscillator, largest_singular_value()));
}

void robustness() {
    const Result r = robust_spectral_abscissa(integrators, 0.25);
    CHECK(near(r.value, 0.25) && r.point.empty() && r.witness("lyapunov").rows == 2);
}

} // namespace

void test_stability() {
    double_integrator();
    shaped_bounds();
    open_boxes();
    robustness();
}
