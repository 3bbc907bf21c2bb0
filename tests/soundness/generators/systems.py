"""Norms of systems in state space. The truth is computed anew from the matrices of every realization."""

from collections.abc import Iterator
from dataclasses import replace

import control
import numpy as np
import scipy.signal

import eigenopt

from ..data.draw import Draw
from ..data.exact import Array, direct_sum, product, total
from ..data.forms import FORMS, any_form, with_shifted_solves
from ..data.state_space import StateSpace
from ..problem import Problem
from ..truth.polynomials import rational_matrix
from ..truth.transfer import TransferFunction
from .filters import classical_filter, scipy_system
from .norms import norm_problems

CHANGED_REALIZATIONS = 2
# From this order the library keeps an operator that has shifted solves.
LARGE_ORDER = 49


def _mode(draw: Draw, discrete: bool, is_stable: bool = True) -> Array:
    """A real pole or a conjugate pair, at a distance from 1 down to 1e-9 from the boundary."""
    margin = (draw.power(-30, -4) if draw.chance(0.3) else draw.dyadic(0.125, 0.875)) * (1 if is_stable else -1)
    if draw.chance(0.4):
        return np.array([[draw.sign() * (1 - margin) if discrete else -margin]])
    if discrete:
        return np.array([[0, 1], [margin - 1, draw.dyadic(-1.5, 1.5) * min(1, 1 - margin)]])
    frequency = draw.dyadic(0.25, 6)
    return np.array([[-margin, frequency], [-frequency, -margin]])


def _around(draw: Draw, label: str, a: Array, discrete: bool, shape: tuple[int, int] = (1, 1)) -> StateSpace:
    """A system with this A and small integers in its other matrices."""
    is_complex = np.iscomplexobj(a)
    b = draw.integers(len(a), shape[1], is_complex)
    c = draw.integers(shape[0], len(a), is_complex)
    d = draw.integers(*shape, is_complex) * draw.chance(0.4)
    sample_time = draw.choice((1.0, 0.1, 2.5)) if discrete else 0.0
    return StateSpace(f"{label}, {'discrete' if discrete else 'continuous'}", a, b, c, d, np.eye(len(a)), sample_time)


def _modal(draw: Draw, label: str, most_modes: int, shape: tuple[int, int] = (1, 1)) -> StateSpace:
    discrete = draw.chance(0.4)
    modes = [_mode(draw, discrete) for _ in range(draw.randint(1, most_modes))]
    return _around(draw, label, direct_sum(*modes), discrete, shape)


def _problems(draw: Draw, system: StateSpace, is_clearly_unstable: bool = False) -> Iterator[Problem]:
    matrices = [system.a, system.b, system.c, system.d, system.e]
    function = TransferFunction.of_state_space(matrices, system.sample_time)
    has_e = not np.array_equal(system.e, np.eye(len(system.e)))
    form = any_form(draw)
    e = FORMS[form](system.e) if has_e else None
    arguments: tuple[object, ...] = (FORMS[form](system.a), system.b, system.c, system.d, e, system.sample_time)
    if not has_e and not function.is_real_form and draw.chance(0.15):
        form = draw.choice(("python-control", "scipy.signal"))
        parts = (system.a, system.b, system.c, system.d)
        is_control = form == "python-control"
        arguments = (control.ss(*parts, system.sample_time) if is_control else scipy_system(parts, system.sample_time),)
    label = f"{system.label}, {form}"
    yield from norm_problems(
        draw, label, arguments, function, system.allowance, is_clearly_unstable, system.value_allowance
    )


def _with_changes(draw: Draw, system: StateSpace, is_clearly_unstable: bool = False) -> Iterator[Problem]:
    yield from _problems(draw, system, is_clearly_unstable)
    for _ in range(CHANGED_REALIZATIONS):
        yield from _problems(draw, system.after_changes(draw), is_clearly_unstable)


def stable(draw: Draw) -> Iterator[Problem]:
    """Sums of modes, some with very sharp peaks, and some with poles that are multiple."""
    system = _modal(draw, "modes", 3)
    if draw.chance(0.3):
        mode = _mode(draw, system.sample_time > 0)
        repeats = draw.randint(2, 3)
        chain = np.kron(np.eye(repeats), mode) + np.kron(np.eye(repeats, k=1), np.eye(len(mode)))
        system = _around(draw, "multiple poles", chain, system.sample_time > 0)
    yield from _with_changes(draw, system)


def rounded(draw: Draw) -> Iterator[Problem]:
    """Gaussian matrices with all their digits, which may be stable or not."""
    order = draw.randint(1, 5)
    discrete = draw.chance(0.4)
    a, b, c = (np.array([[draw.gauss(0, 1) for _ in range(order)] for _ in range(order)]) for _ in range(3))
    a = a / (0.5 + order**0.5) if discrete else a - draw.uniform(0, 3) * np.eye(order)
    system = replace(_around(draw, "Gaussian", a, discrete), b=b[:, :1], c=c[:1])
    yield from _problems(draw, system)
    # Powers of ten round the data, which does no harm here, because they have no exact structure.
    states = np.array([10.0 ** draw.randint(-6, 6) for _ in range(order)])
    speed = 1.0 if discrete else 10.0 ** draw.randint(-6, 6)
    a = speed * states[:, None] * system.a / states
    b = speed * states[:, None] * system.b
    yield from _problems(draw, replace(system, label=f"{system.label}, decimal units", a=a, b=b, c=system.c / states))


def filter_realizations(draw: Draw) -> Iterator[Problem]:
    """The companion form of a classical filter, whose entries span dozens of decades."""
    label, (zeros, poles, gain), sample_time = classical_filter(draw)
    numerator, denominator = scipy.signal.zpk2tf(zeros, poles, gain)
    numerator = np.pad(numerator, (len(denominator) - len(numerator), 0))
    identity = np.eye(len(poles))
    a = np.vstack([-denominator[1:], identity[:-1]])
    c = numerator[None, 1:] - numerator[0] * denominator[1:]
    yield from _problems(draw, StateSpace(label, a, identity[:, :1], c, numerator[None, :1], identity, sample_time))


def several_channels(draw: Draw) -> Iterator[Problem]:
    shape = draw.choice(((1, 2), (3, 1), (2, 2), (2, 2), (2, 3), (3, 2)))
    yield from _with_changes(draw, _modal(draw, f"{shape[0]} by {shape[1]}", 2, shape))


def complex_data(draw: Draw) -> Iterator[Problem]:
    discrete = draw.chance(0.4)
    order = draw.randint(1, 3)
    if discrete:
        poles = [complex(draw.dyadic(-0.75, 0.75), draw.dyadic(-0.75, 0.75)) for _ in range(order)]
    else:
        poles = [complex(-draw.power(-16, 1), draw.dyadic(-4, 4)) for _ in range(order)]
    a = np.diag(poles) + np.triu(draw.integers(order, order, True, bound=1), 1)
    yield from _with_changes(draw, _around(draw, "complex", a, discrete))


def _resonance(draw: Draw, speed: float) -> StateSpace:
    """In companion form, as physical units give it."""
    a = np.array([[0, 1], [-(speed**2), -speed * draw.choice((2.0**-6, 0.25, 1, 2))]])
    b = np.array([[0.0], [1]])
    return StateSpace("companion form", a, b, np.array([[speed**2, 0]]), np.zeros((1, 1)), np.eye(2), 0.0)


def hidden_modes(draw: Draw) -> Iterator[Problem]:
    """A mode on the boundary hides beside a fast resonance, and E mixes their equations."""
    system = _resonance(draw, draw.power(16, 24)).with_hidden_modes(draw, "boundary").times_e(draw)
    yield from (problem for problem in _problems(draw, system) if problem.solve.func is eigenopt.linf_norm)


def stiff(draw: Draw) -> Iterator[Problem]:
    """A fast or slow resonance, alone or beside a mode of speed one."""
    system = _resonance(draw, draw.power(8, 22) if draw.chance(0.7) else draw.power(-22, -8))
    if draw.chance(0.3):
        system = system.beside(_around(draw, "slow", np.array([[-1.0]]), False))
    yield from _problems(draw, system.with_hidden_modes(draw).times_e(draw))
    yield from _with_changes(draw, system)


def far_from_normal(draw: Draw) -> Iterator[Problem]:
    """Stable triangular matrices with large entries above the diagonal, after an integer similarity."""
    discrete = draw.chance(0.3)
    order = draw.randint(3, 6)
    poles = [draw.dyadic(-0.75, 0.75, 4) if discrete else -draw.randint(1, 3) for _ in range(order)]
    a = np.diag(poles) + 10.0 ** draw.randint(2, 7) * np.triu(draw.integers(order, order, bound=2), 1)
    yield from _with_changes(draw, _around(draw, "far from normal", draw.similar(a), discrete))


def graded(draw: Draw) -> Iterator[Problem]:
    """The entries above the diagonal span many decades, so that some computed eigenvalues look clearly unstable."""
    discrete = draw.chance(0.5)
    order = draw.randint(8, 12)
    poles = [draw.dyadic(-0.75, 0.75, 4) if discrete else -draw.randint(1, 3) for _ in range(order)]
    decades = abs(draw.integers(order, order, bound=draw.randint(4, 10)))
    a = np.diag(poles) + np.triu(draw.integers(order, order) * 10**decades, 1)
    # Adding the first state to the last is the least change that hides the triangular form.
    corner = np.eye(order, k=1 - order)
    a = product(np.eye(order) + corner, a, np.eye(order) - corner)
    yield from _problems(draw, _around(draw, "graded", draw.similar(a) if draw.chance(0.3) else a, discrete))


def unstable(draw: Draw) -> Iterator[Problem]:
    """One mode is just beyond the boundary, on it, or far beyond it."""
    system = _modal(draw, "unstable", 2)
    discrete = system.sample_time > 0
    modes = {
        "near": _mode(draw, discrete, is_stable=False),
        "on": draw.choice((np.array([[float(discrete)]]), np.array([[0.0, 1], [-1, 0]]))),
        "far": np.array([[draw.dyadic(1.5, 4)]]),
    }
    place = draw.choice(list(modes))
    yield from _with_changes(draw, system.beside(_around(draw, place, modes[place], discrete)), place == "far")


def descriptor(draw: Draw) -> Iterator[Problem]:
    """A nilpotent block of index up to four adds a polynomial, which may be a constant, or tiny beside the rest."""
    system = _modal(draw, "descriptor", 2)
    index = draw.randint(1, 4)
    polynomial = replace(_around(draw, "polynomial", np.eye(index), False), e=np.eye(index, k=1))
    kind = draw.choice(("constant", "polynomial", "tiny polynomial"))
    if kind == "constant":
        # The input enters no equation below the first state that the output sees, so it is never differentiated.
        cut = draw.randrange(index)
        polynomial.b[cut + 1 :] = 0
        polynomial.c[:, :cut] = 0
    elif kind == "tiny polynomial":
        name = draw.choice("bce")
        polynomial = replace(polynomial, **{name: getattr(polynomial, name) * draw.power(-60, -10)})
    yield from _with_changes(draw, replace(system.beside(polynomial), label=f"{system.label}, {kind}, index {index}"))


def difference(draw: Draw) -> Iterator[Problem]:
    """A system less a nearly equal one, as the error of a reduced model is. The norm is tiny beside its parts."""
    system = _modal(draw, "difference", 2)
    other = replace(system, c=-system.c, d=-system.d)
    change = draw.power(-50, -10)
    kind = draw.choice(("pole", "residue", "truncation", "nothing"))
    if kind == "pole":
        other = replace(other, a=other.a * (1 - change))
    elif kind == "residue":
        other = replace(other, b=total(other.b, change * draw.integers(*other.b.shape)))
    elif kind == "truncation":
        weak = _around(draw, "weak", _mode(draw, system.sample_time > 0), system.sample_time > 0)
        system = system.beside(replace(weak, b=change * weak.b, d=0 * weak.d))
    if draw.chance(0.5):
        other = other.similar(draw)
    yield from _with_changes(draw, replace(system.beside(other), label=f"{system.label}, of {kind}"))


def large_systems(draw: Draw) -> Iterator[Problem]:
    """A small system beside many modes that add nothing to it, because they are hidden or cancel in pairs."""
    small = _modal(draw, "large", 2)
    discrete = small.sample_time > 0
    kind = draw.choice(("cancelling modes", "stable hidden modes", "hidden modes on the boundary"))
    order = draw.randint(8, 32) if kind == "cancelling modes" else draw.randint(16, 56)
    modes: list[Array] = []
    while sum(map(len, modes)) < order:
        is_on_boundary = kind == "hidden modes on the boundary" and draw.chance(0.7)
        modes.append(np.array([[float(discrete)]]) if is_on_boundary else _mode(draw, discrete))
    idle = replace(_around(draw, kind, direct_sum(*modes), discrete), d=0 * small.d)
    if kind == "cancelling modes":
        weight = draw.power(-30, 0)
        small = replace(small, b=weight * small.b, d=weight * small.d)
        idle = idle.beside(replace(idle, c=-idle.c))
    else:
        idle = replace(idle, b=0 * idle.b) if draw.chance(0.5) else replace(idle, c=0 * idle.c)
    function = TransferFunction.of_state_space([small.a, small.b, small.c, small.d, small.e], small.sample_time)
    function = replace(function, modes=function.modes * rational_matrix(idle.a).charpoly())
    system = small.beside(idle).rotated(draw)
    has_solves = len(system.a) >= LARGE_ORDER and kind == "stable hidden modes" and draw.chance(0.5)
    a = with_shifted_solves(system.a) if has_solves else system.a
    label = f"{system.label}, {kind}, order {len(system.a)}{', shifted solves' if has_solves else ''}"
    arguments = (a, system.b, system.c, system.d, None, system.sample_time)
    for problem in norm_problems(draw, label, arguments, function, system.allowance):
        # The norm of an operator is only estimated.
        yield replace(problem, methods=(), promise="value") if has_solves else problem
