"""Norms of systems, distances and pseudospectra.

For a large problem, a rank-one witness "perturbation" comes as the columns "perturbation_left" and
"perturbation_right", and the change is left @ right.conj().T.
"""

# Annotations stay as they are written, so that help() does not spell out every alias.
from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from ._convert import real, vector
from ._matrix import MatrixLike, from_handle, to_handle
from ._result import Result
from ._scope import Scope
from ._solver import make_solver, search, solve
from ._system import Realization, System, own_form, realization
from ._transfer import TransferMatrix, transfer_handle
from ._types import Array


def _norm(problem: str, system: Realization | TransferMatrix, options: dict[str, Any]) -> Result:
    if isinstance(system, Realization):
        return solve(problem, options, system.sample_time, A=system.a, B=system.b, C=system.c, D=system.d, E=system.e)
    with Scope() as scope:
        return search(scope, "system_" + problem, options, transfer_handle(scope, system))


def hinf_norm(
    a: MatrixLike | System,
    b: MatrixLike | None = None,
    c: MatrixLike | None = None,
    d: MatrixLike | None = None,
    e: MatrixLike | None = None,
    sample_time: float | None = None,
    **options: Any,
) -> Result:
    """The peak gain of C inv(zE - A) B + D, or of a system of python-control, scipy.signal or `sections_system`.

    A transfer function is taken in its own form, and the bracket holds for its numbers. The norm is infinite if the
    system is improper, or if (A, E) or a denominator has an eigenvalue or root that is not stable, hidden or not.
    Without a sample time, or with 0, time is continuous. The point is the peak frequency in rad/s, possibly infinite.

    >>> round(hinf_norm(-1, 2, 1, 0.5).value, 6)
    2.5
    """
    return _norm("hinf_norm", own_form(a, b, c, d, e, sample_time), options)


def linf_norm(
    a: MatrixLike | System,
    b: MatrixLike | None = None,
    c: MatrixLike | None = None,
    d: MatrixLike | None = None,
    e: MatrixLike | None = None,
    sample_time: float | None = None,
    **options: Any,
) -> Result:
    """As `hinf_norm`, stable or not. Only a pole on the boundary, or being improper in s, makes it infinite.

    >>> round(linf_norm(5, 1, 1).value, 6)
    0.2
    """
    return _norm("linf_norm", own_form(a, b, c, d, e, sample_time), options)


def distance_to_instability(
    a: MatrixLike | System, e: MatrixLike | None = None, sample_time: float | None = None, **options: Any
) -> Result:
    """The least 2-norm of a complex change to A that makes (A, E) unstable; 0 if it is.

    The point is the frequency, and the witness "perturbation" is the change.

    >>> round(distance_to_instability([[-1, 5], [-5, -1]]).value, 6)
    1.0
    """
    s = realization(a, e=e, sample_time=sample_time)
    return solve("distance_to_instability", options, s.sample_time, A=s.a, E=s.e)


def distance_to_uncontrollability(a: MatrixLike | System, b: MatrixLike | None = None, **options: Any) -> Result:
    """The least 2-norm of a complex change [dA dB] that makes (A, B) uncontrollable.

    The point is the eigenvalue (re, im) that the input then cannot reach, and the witness "perturbation" is [dA dB].

    >>> round(distance_to_uncontrollability([[0, 1], [0, 0]], [0, 1]).value, 6)
    0.866025
    """
    s = realization(a, b)
    if s.e is not None:
        raise TypeError("distance_to_uncontrollability takes no system with an E")
    return solve("distance_to_uncontrollability", options, A=s.a, B=s.b)


def distance_to_defectiveness(a: MatrixLike, **options: Any) -> Result:
    """The least 2-norm of a complex change that gives A a multiple eigenvalue.

    The point is that eigenvalue (re, im), and the witness "perturbation" is the change.

    >>> round(distance_to_defectiveness([[1, 0], [0, 4]]).value, 6)
    1.5
    """
    return solve("distance_to_defectiveness", options, A=a)


def pseudospectral_abscissa(a: MatrixLike, epsilon: float, **options: Any) -> Result:
    """The largest real part of an eigenvalue of a matrix within epsilon of A.

    The point is (re, im), and the witness "perturbation" moves an eigenvalue there.

    >>> round(pseudospectral_abscissa([[-1, 5], [-5, -1]], 0.25).value, 6)
    -0.75
    """
    return solve("pseudospectral_abscissa", options, real(epsilon, "epsilon"), A=a)


def pseudospectral_radius(a: MatrixLike, epsilon: float, **options: Any) -> Result:
    """The largest modulus of an eigenvalue of a matrix within epsilon of A, with the same point and witness.

    >>> round(pseudospectral_radius([[3, 0], [0, 4j]], 0.5).value, 6)
    4.5
    """
    return solve("pseudospectral_radius", options, real(epsilon, "epsilon"), A=a)


def robust_spectral_abscissa(a: MatrixLike, delta: float, **options: Any) -> Result:
    """The least g for which 2gP - PA - A*P is semidefinite for some P with delta I <= P <= I.

    The norm of exp(tA) is then at most exp(tg) / sqrt(delta). The witness "lyapunov" is P.

    >>> round(robust_spectral_abscissa([[0, 1], [0, 0]], 0.25).value, 6)
    0.25
    """
    return solve("robust_spectral_abscissa", options, real(delta, "delta"), A=a)


def singular_value_grid(a: MatrixLike, re: ArrayLike, im: ArrayLike, **options: Any) -> Array:
    """The smallest singular value of A - zI for z = re[j] + 1j * im[i] in row i and column j, to about six digits.

    >>> singular_value_grid(0, [0, 3], [4]).round(4).tolist()
    [[4.0, 5.0]]
    """
    x, y = vector(re, "re"), vector(im, "im")
    with Scope() as scope:
        arguments = make_solver(scope, options), to_handle(scope, a, "A"), x.size, x.ctypes, y.size, y.ctypes
        grid: Array = from_handle(scope.make("matrix", "singular_value_grid", *arguments))
        return grid
