// Transfer functions in each form.
#include "check.hpp"

namespace {

const double pi = std::acos(-1.0);

bool encloses(const Result &r, double truth, double accuracy = 1e-6) {
    // The data are rounded, which moves the norm by far less than this.
    const double slack = 1e-9 * truth;
    return r.guarantee == Guarantee::certified && r.lower_bound <= truth + slack && truth - slack <= r.upper_bound &&
           r.upper_bound - r.lower_bound <= accuracy * truth;
}

// An analog Butterworth filter has its poles evenly spread over a half circle, and the norm 1.
void slow_butterworth_filters() {
    const int order = 8;
    const double cutoff = 1e-3;
    std::vector<Complex> poles;
    Vector denominator{1};
    for (int k = 0; k < order; ++k) {
        poles.push_back(std::polar(cutoff, pi / 2 + pi * (2 * k + 1) / (2 * order)));
        const double angle = pi / (2 * order);
        denominator.push_back(denominator.back() * cutoff * std::cos(k * angle) / std::sin((k + 1) * angle));
    }
    const double gain = std::pow(cutoff, order);
    CHECK(encloses(hinf_norm(TransferFunction::from_polynomials({gain}, denominator)), 1));
    CHECK(encloses(hinf_norm(TransferFunction::from_zeros_poles({}, poles, gain)), 1));

    const auto analog = [&](Index i, Index j) {
        const double damping = -2 * poles[static_cast<std::size_t>(i)].real();
        const double row[] = {0, 0, cutoff * cutoff, 1, damping, cutoff * cutoff};
        return row[j];
    };
    CHECK(encloses(hinf_norm(sections_system(Matrix::generate(order / 2, 6, analog), 0)), 1));

    // The substitution s = (z - 1) / (z + 1) keeps the norm.
    const auto digital = [&](Index i, Index j) {
        const double damping = -2 * poles[static_cast<std::size_t>(i)].real();
        const double square = cutoff * cutoff;
        const double row[] = {square, 2 * square, square, 1 + damping + square, 2 * square - 2, 1 - damping + square};
        return row[j];
    };
    CHECK(encloses(hinf_norm(sections_system(Matrix::generate(order / 2, 6, digital), 0.1)), 1));
}

void unusual_functions() {
    CHECK(encloses(hinf_norm(TransferFunction::from_polynomials({-3}, {2})), 1.5));
    CHECK(encloses(hinf_norm(TransferFunction::from_zeros_poles({}, {}, Complex(3, 4))), 5));
    CHECK(std::isinf(linf_norm(TransferFunction::from_polynomials({1, 0}, {1})).lower_bound));
    // Filter taps have their peak at the Nyquist frequency if their signs alternate.
    const Result taps = hinf_norm(TransferFunction::from_polynomials({1, -2, 3}, {1, 0, 0}, 0.5));
    CHECK(encloses(taps, 6) && near(taps.point[0], 2 * pi, 1e-3));

    const TransferFunction unstable = TransferFunction::from_polynomials({1}, {1, -2});
    CHECK(std::isinf(hinf_norm(unstable).value) && encloses(linf_norm(unstable, {{"tolerance", 1e-10}}), 0.5, 1e-9));
    const Result turning = hinf_norm(TransferFunction::from_polynomials({1}, {1, Complex(0.5, 3)}));
    CHECK(encloses(turning, 2) && near(turning.point[0], -3, 1e-3));
}

void transfer_matrices() {
    // [3 4 12] / (s + 1) in the second row, with each entry in another form.
    TransferFunction g = TransferFunction::zero(2, 3);
    g.set_polynomials(1, 0, {3}, {1, 1});
    g.set_zeros_poles(1, 1, {}, {-1}, 4);
    g.set_sections(1, 2, {{0, 0, 12, 0, 1, 1}});
    const TransferFunction moved = std::move(g);
    const Result r = hinf_norm(moved);
    CHECK(encloses(r, 13) && r.witness("vectors").rows == 3);
    CHECK(near(std::abs(r.witness("left_vectors")(1, 0)), 1));
}

void an_operator_outlives_its_matrix() {
    const auto make = [] {
        const auto apply = [rate = Vector{-2}](bool, View<const double> x, View<double> y) {
            for (Index k = 0; k < x.cols; ++k) y(0, k) = rate[0] * x(0, k);
        };
        return TransferFunction::from_state_space({Matrix::from_operator<double>(1, 1, apply), {{3}}, {{1}}});
    };
    CHECK(near(hinf_norm(make()).value, 1.5));
}

void refusals() {
    REFUSED(invalid_argument, "must have 6", sections_system({{1, 2, 3, 4, 5}}, 1));
    REFUSED(invalid_argument, "sample_time", sections_system({{1, 0, 0, 1, 0, 0}}, -1));
    REFUSED(invalid_argument, "denominator", TransferFunction::from_polynomials({1}, {0, 0}));
    REFUSED(invalid_argument, "finite", TransferFunction::from_zeros_poles({NAN}, {-1}, 1));
    REFUSED(invalid_argument, "2", TransferFunction::zero(2, 3).set_polynomials(2, 0, {1}, {1}));
    REFUSED(invalid_argument, "B has the wrong shape", TransferFunction::from_state_space({{{1}}, {{1}, {1}}, {{1}}}));
}

} // namespace

void test_systems() {
    slow_butterworth_filters();
    unusual_functions();
    transfer_matrices();
    an_operator_outlives_its_matrix();
    refusals();
}
