// Linear systems, in the form in which they are given.

#ifndef EIGENOPT_SYSTEM_HPP
#define EIGENOPT_SYSTEM_HPP

#include "matrix.hpp"

#include <algorithm>
#include <optional>

namespace eigenopt {

/// The transfer function C inv(zE - A) B + D. A sample time of 0 is continuous time.
struct System {
    Matrix a, b, c;
    std::optional<Matrix> d = std::nullopt, e = std::nullopt;
    double sample_time = 0;
};

namespace detail {

inline const eigenopt_matrix *handle_of(const std::optional<Matrix> &matrix) {
    return matrix ? matrix->handle() : nullptr;
}

/// An argument that is a list of real or complex numbers, in braces or in a vector.
class Numbers {
public:
    Numbers(std::initializer_list<Complex> values) : values_(values) {}
    Numbers(std::vector<Complex> values) : values_(std::move(values)) {}
    Numbers(const Vector &values) : values_(values.begin(), values.end()) {}

    Index count() const noexcept { return length(values_); }

    bool is_real() const {
        return std::all_of(values_.begin(), values_.end(), [](Complex z) { return z.imag() == 0; });
    }

    /// The numbers as the C interface takes them for a kind of scalar.
    Vector as(int32_t scalar) const {
        Vector parts;
        for (const Complex z : values_) {
            parts.push_back(z.real());
            if (scalar == EIGENOPT_COMPLEX) parts.push_back(z.imag());
        }
        return parts;
    }

private:
    std::vector<Complex> values_;
};

inline int32_t common_scalar(const Numbers &first, const Numbers &second = {}) {
    return first.is_real() && second.is_real() ? EIGENOPT_REAL : EIGENOPT_COMPLEX;
}

} // namespace detail

/// A transfer function in the library, which keeps the numbers as they were given, so that a bracket holds for those.
/// It can be moved but not copied. A sample time of 0 is continuous time, with the variable s in place of z.
class TransferFunction {
public:
    static TransferFunction from_state_space(const System &system) {
        TransferFunction g(detail::create<eigenopt_system>(eigenopt_system_from_state_space, system.a.handle(),
                                                           system.b.handle(), system.c.handle(),
                                                           detail::handle_of(system.d), detail::handle_of(system.e),
                                                           system.sample_time));
        g.matrices_ = system;
        return g;
    }

    /// A transfer matrix whose entries are zero until they are set.
    static TransferFunction zero(Index outputs, Index inputs, double sample_time = 0) {
        return TransferFunction(detail::create<eigenopt_system>(eigenopt_system_new, outputs, inputs, sample_time));
    }

    /// One input and one output, as for `set_polynomials`.
    static TransferFunction from_polynomials(const detail::Numbers &numerator, const detail::Numbers &denominator,
                                             double sample_time = 0) {
        TransferFunction g = zero(1, 1, sample_time);
        g.set_polynomials(0, 0, numerator, denominator);
        return g;
    }

    /// One input and one output, as for `set_zeros_poles`.
    static TransferFunction from_zeros_poles(const detail::Numbers &zeros, const detail::Numbers &poles, Complex gain,
                                             double sample_time = 0) {
        TransferFunction g = zero(1, 1, sample_time);
        g.set_zeros_poles(0, 0, zeros, poles, gain);
        return g;
    }

    /// Sets an entry to a quotient of polynomials, whose coefficients are in descending powers of s or z.
    void set_polynomials(Index row, Index col, const detail::Numbers &numerator, const detail::Numbers &denominator) {
        const int32_t scalar = detail::common_scalar(numerator, denominator);
        detail::check(eigenopt_system_set_polynomials(handle_.get(), row, col, scalar, numerator.count(),
                                                      numerator.as(scalar).data(), denominator.count(),
                                                      denominator.as(scalar).data()));
    }

    /// Sets an entry to the gain times the product of the (z - zero), over the product of the (z - pole).
    void set_zeros_poles(Index row, Index col, const detail::Numbers &zeros, const detail::Numbers &poles,
                         Complex gain) {
        const int32_t scalar = detail::common_scalar(zeros, poles);
        detail::check(eigenopt_system_set_zeros_poles(handle_.get(), row, col, scalar, zeros.count(),
                                                      zeros.as(scalar).data(), poles.count(), poles.as(scalar).data(),
                                                      gain.real(), gain.imag()));
    }

    /// Sets an entry to a product of second-order sections. A row {b0, b1, b2, a0, a1, a2} of `sos` stands for
    /// (b0 z^2 + b1 z + b2) / (a0 z^2 + a1 z + a2).
    void set_sections(Index row, Index col, const Matrix &sos) {
        constexpr Index section_length = 6;
        if (sos.cols() != section_length)
            detail::refuse("sos has " + std::to_string(sos.cols()) + " columns, and must have 6: b0 b1 b2 a0 a1 a2");
        const Dense<Complex> by_columns = sos.to_dense<Complex>();
        std::vector<Complex> by_rows;
        for (Index i = 0; i < by_columns.rows; ++i)
            for (Index j = 0; j < section_length; ++j) by_rows.push_back(by_columns(i, j));
        const detail::Numbers sections(std::move(by_rows));
        const int32_t scalar = detail::common_scalar(sections);
        detail::check(
            eigenopt_system_set_sections(handle_.get(), row, col, scalar, sos.rows(), sections.as(scalar).data()));
    }

    const eigenopt_system *handle() const noexcept { return handle_.get(); }

private:
    explicit TransferFunction(detail::Owned<eigenopt_system> handle) noexcept : handle_(std::move(handle)) {}

    /// Keeps the callbacks of an operator alive.
    std::optional<System> matrices_;
    detail::Owned<eigenopt_system> handle_;
};

/// A filter from its second-order sections, as for `TransferFunction::set_sections`.
inline TransferFunction sections_system(const Matrix &sos, double sample_time) {
    TransferFunction g = TransferFunction::zero(1, 1, sample_time);
    g.set_sections(0, 0, sos);
    return g;
}

} // namespace eigenopt

#endif
