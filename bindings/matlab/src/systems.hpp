// Turns a transfer function of the host into the library's handle, in the form in which it was given.
#pragma once

#include "inputs.hpp"

// The struct of eigenopt.internal.read_system, for polynomials, zeros and poles, or sections.
Owned<eigenopt_system> read_transfer_function(const mxArray *array);
