// The few helpers that the C++ tests share.
#ifndef CHECK_HPP
#define CHECK_HPP

#include <eigenopt.hpp>

#include <cmath>
#include <iostream>

using namespace eigenopt;

inline int passed, failed;

inline void record(bool holds, const char *file, int line, const std::string &claim) {
    if (!holds) std::cerr << file << ':' << line << ": FAILED " << claim << '\n';
    ++(holds ? passed : failed);
}

inline bool refused(const std::function<void()> &call, ErrorCode code, const char *cause) {
    try {
        call();
    } catch (const Error &error) {
        if (error.code() == code && std::string(error.what()).find(cause) != std::string::npos) return true;
        std::cerr << "another error: " << error.what() << '\n';
    }
    return false;
}

#define CHECK(...) record((__VA_ARGS__), __FILE__, __LINE__, #__VA_ARGS__)
// The call throws this error, and the message names the cause.
#define REFUSED(code, cause, ...)                                                                                      \
    record(refused([&] { (void)(__VA_ARGS__); }, ErrorCode::code, cause), __FILE__, __LINE__, #__VA_ARGS__)

inline bool near(Complex value, Complex truth, double accuracy = 1e-7) { return std::abs(value - truth) <= accuracy; }

/// [w 1; 1 -w], whose largest eigenvalue is sqrt(1 + w^2).
inline void line(const Vector &w, View<double> a) {
    a(0, 0) = w[0], a(1, 1) = -w[0];
    a(0, 1) = a(1, 0) = 1;
}

/// The upper bidiagonal matrix with `above` over the diagonal -1, -2, -3, ...
struct Bidiagonal {
    Index order;
    double above;

    Index rows() const { return order; }
    Index cols() const { return order; }
    double operator()(Index i, Index j) const { return i == j ? -1 - static_cast<double>(i) : j == i + 1 ? above : 0; }

    template <class T> void apply(bool adjoint, View<const T> x, View<T> y) const {
        for (Index k = 0; k < x.cols; ++k)
            for (Index i = 0; i < order; ++i) {
                const Index next = adjoint ? i - 1 : i + 1;
                y(i, k) = (*this)(i, i) * x(i, k) + (0 <= next && next < order ? above * x(next, k) : 0);
            }
    }

    void solve(Complex z, bool adjoint, View<const Complex> x, View<Complex> y) const {
        for (Index k = 0; k < x.cols; ++k)
            for (Index step = 0; step < order; ++step) {
                const Index i = adjoint ? step : order - 1 - step;
                const Complex known = step ? above * y(adjoint ? i - 1 : i + 1, k) : 0;
                y(i, k) = (x(i, k) - known) / ((*this)(i, i) - (adjoint ? std::conj(z) : z));
            }
    }
};

void test_cases(const char *answers_of_c);
void test_values();
void test_callbacks();
void test_stability();
void test_systems();
void test_failures();

#endif
