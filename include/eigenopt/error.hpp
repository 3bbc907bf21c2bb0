// Errors, and the passage of exceptions around the C library.

#ifndef EIGENOPT_ERROR_HPP
#define EIGENOPT_ERROR_HPP

#include "../eigenopt.h"

#include <exception>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

namespace eigenopt {

struct Result;

enum class ErrorCode : eigenopt_status {
    invalid_argument = EIGENOPT_ERROR_INVALID_ARGUMENT,
    callback = EIGENOPT_ERROR_CALLBACK,
    numerical = EIGENOPT_ERROR_NUMERICAL,
    out_of_memory = EIGENOPT_ERROR_OUT_OF_MEMORY,
    limit = EIGENOPT_ERROR_LIMIT,
    io = EIGENOPT_ERROR_IO,
    unsupported = EIGENOPT_ERROR_UNSUPPORTED,
    internal = EIGENOPT_ERROR_INTERNAL,
};

/// A failed call. `what()` gives the argument, the cause and the remedy.
class Error : public std::runtime_error {
public:
    Error(ErrorCode code, const std::string &message, std::shared_ptr<const Result> best = nullptr)
        : std::runtime_error(message), code_(code), best_(std::move(best)) {}

    ErrorCode code() const noexcept { return code_; }

    /// The result so far of a search that failed part way, or null.
    const Result *best() const noexcept { return best_.get(); }

private:
    ErrorCode code_;
    std::shared_ptr<const Result> best_;
};

namespace detail {

/// What a callback threw, until the library has returned.
inline std::exception_ptr &thrown() noexcept {
    static thread_local std::exception_ptr exception;
    return exception;
}

/// Runs the body of a C callback, and gives what the callback returns.
template <class Body> int32_t guarded(Body body) noexcept {
    if (thrown()) return 1;
    try {
        body();
        return 0;
    } catch (...) {
        thrown() = std::current_exception();
        return 1;
    }
}

inline void check(eigenopt_status status) {
    if (thrown()) std::rethrow_exception(std::exchange(thrown(), nullptr));
    if (status != EIGENOPT_OK) throw Error(static_cast<ErrorCode>(status), eigenopt_last_error());
}

[[noreturn]] inline void refuse(const std::string &message) { throw Error(ErrorCode::invalid_argument, message); }

inline const char *c_string(const std::string &text) {
    if (text.find('\0') != std::string::npos) refuse("a string contains a null character");
    return text.c_str();
}

struct Free {
    void operator()(eigenopt_matrix *matrix) const noexcept { eigenopt_matrix_free(matrix); }
    void operator()(eigenopt_function *function) const noexcept { eigenopt_function_free(function); }
    void operator()(eigenopt_system *system) const noexcept { eigenopt_system_free(system); }
    void operator()(eigenopt_solver *solver) const noexcept { eigenopt_solver_free(solver); }
    void operator()(eigenopt_result *result) const noexcept { eigenopt_result_free(result); }
};

template <class Handle> using Owned = std::unique_ptr<Handle, Free>;

/// Calls a C function whose last argument receives a new handle.
template <class Handle, class Make, class... Arguments> Owned<Handle> create(Make make, Arguments... arguments) {
    Handle *out = nullptr;
    const eigenopt_status status = make(arguments..., &out);
    Owned<Handle> handle(out);
    check(status);
    return handle;
}

} // namespace detail
} // namespace eigenopt

#endif
