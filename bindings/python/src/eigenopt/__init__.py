"""Global optimization of eigenvalues and singular values, with a bracket that contains the true optimum.

A matrix is anything that NumPy takes, a SciPy sparse matrix, a `LinearOperator` or an `Operator`. Every problem takes
the keyword arguments that `options()` lists, and `progress`: a function that sees the `Result` so far after each step,
and cancels the search by returning True. `eigenopt.plot` draws results, and needs Matplotlib.

>>> radius = numerical_radius([[0, 1], [0, 0]], tolerance=1e-11)
>>> radius.lower_bound <= 0.5 <= radius.upper_bound, radius.guarantee
(True, 'certified')
"""

from ._errors import (
    CallbackError,
    Error,
    FileError,
    InternalError,
    InvalidArgumentError,
    LimitError,
    NumericalError,
    OutOfMemoryError,
    UnsupportedError,
)
from ._feedback import stabilize
from ._field_of_values import (
    crawford_number,
    definite_pair,
    field_of_values_boundary,
    hyperbolic,
    inner_numerical_radius,
    nearest_definite_pair,
    numerical_radius,
    saddle_point_shift,
)
from ._function import Function, check_derivatives
from ._library import C as _C
from ._matrix import Operator, read_matrix
from ._optimize import Constraint, Objective, maximize, maximize_linear, maximize_scalar, minimize, minimize_scalar
from ._result import Guarantee, Result, StopReason
from ._solver import Option, options
from ._stability import (
    distance_to_defectiveness,
    distance_to_instability,
    distance_to_uncontrollability,
    hinf_norm,
    linf_norm,
    pseudospectral_abscissa,
    pseudospectral_radius,
    robust_spectral_abscissa,
    singular_value_grid,
)
from ._transfer import sections_system

__version__: str = _C["version"]().decode()

__all__ = [
    "CallbackError",
    "Constraint",
    "Error",
    "FileError",
    "Function",
    "Guarantee",
    "InternalError",
    "InvalidArgumentError",
    "LimitError",
    "NumericalError",
    "Objective",
    "Operator",
    "Option",
    "OutOfMemoryError",
    "Result",
    "StopReason",
    "UnsupportedError",
    "check_derivatives",
    "crawford_number",
    "definite_pair",
    "distance_to_defectiveness",
    "distance_to_instability",
    "distance_to_uncontrollability",
    "field_of_values_boundary",
    "hinf_norm",
    "hyperbolic",
    "inner_numerical_radius",
    "linf_norm",
    "maximize",
    "maximize_linear",
    "maximize_scalar",
    "minimize",
    "minimize_scalar",
    "nearest_definite_pair",
    "numerical_radius",
    "options",
    "pseudospectral_abscissa",
    "pseudospectral_radius",
    "read_matrix",
    "robust_spectral_abscissa",
    "saddle_point_shift",
    "sections_system",
    "singular_value_grid",
    "stabilize",
]
