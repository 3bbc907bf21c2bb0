// Turns the host's arguments into the library's handles.
#pragma once

#include "callbacks.hpp"

struct FreeHandle {
    void operator()(eigenopt_matrix *handle) const { eigenopt_matrix_free(handle); }
    void operator()(eigenopt_function *handle) const { eigenopt_function_free(handle); }
    void operator()(eigenopt_system *handle) const { eigenopt_system_free(handle); }
    void operator()(eigenopt_solver *handle) const { eigenopt_solver_free(handle); }
    void operator()(eigenopt_result *handle) const { eigenopt_result_free(handle); }
};
template <class T> using Owned = std::unique_ptr<T, FreeHandle>;

// A full or sparse matrix, or the struct of eigenopt.operator.
Owned<eigenopt_matrix> read_matrix(Session &session, const mxArray *array, const std::string &name);

// The struct of eigenopt.matrix_function or eigenopt.operator_function, once it has its size.
Owned<eigenopt_function> read_function(Session &session, const mxArray *array, int64_t parameters);

// A struct of options. The solver always has a progress callback, which looks out for Ctrl-C.
Owned<eigenopt_solver> read_solver(Session &session, const mxArray *options);

// The constant that a word such as 'largest_eigenvalue' stands for.
int32_t read_objective(const mxArray *array);
int32_t read_constraint(const mxArray *array);
