#include <cassert>
#include <cmath>
#include <csignal>
#include <eigenopt.hpp>
#include <iostream>

int main() {
    // SAMPLE 1
    std::cout << "stated 1e-9 // " << r << '\n';
    std::cout << "stated 1e-7 .value; // " << least << '\n';

    // SAMPLE 2
    std::cout.precision(12);
    std::cout << "stated 1e-7 {1, 0.2, 1})).value; // " << resonance << '\n';
    std::cout << "stated 1e-7 0.1)).value; // " << lowpass << '\n';
    std::cout << "stated 1e-7 hinf_norm(row).value; // " << both << '\n';

    // SAMPLE 3
    std::cout << "stated 1e-4 // " << damped.value << " at w = " << damped.point[0] << ", a local minimum\n";
    std::cout << "stated 0 // k(0, 0) is fixed at " << k(0, 0) << '\n';
    assert(damped.guarantee == Guarantee::local && design.answer == Answer::yes);

    // Ctrl-C comes in the middle of the search, when this matrix is first applied.
    const Matrix matrix = Matrix::from_operator<double>(100, 100, [](bool, View<const double> x, View<double> y) {
        std::raise(SIGINT);
        for (std::int64_t j = 0; j < x.cols; j++)
            for (std::int64_t i = 0; i < x.rows; i++) y(i, j) = static_cast<double>(i) * x(i, j);
    });
    // SAMPLE 4
    assert(so_far.stop_reason == StopReason::cancelled && so_far.lower_bound <= 99 && 99 <= so_far.upper_bound);
}
