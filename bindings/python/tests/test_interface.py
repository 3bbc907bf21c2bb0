"""The package against the C header, and its documentation against the package."""

import doctest
import graphlib
import importlib
import importlib.metadata
import inspect
import os
import pkgutil
import re
import subprocess
import sys
from pathlib import Path
from typing import Any, get_args

import pytest

import eigenopt
from eigenopt import _errors, _library, _solver

ROOT = Path(__file__).parents[3]
HEADER = re.sub(r"/\*.*?\*/", "", (ROOT / "include/eigenopt.h").read_text(), flags=re.DOTALL)
DEFINES = {name.lower(): int(value) for name, value in re.findall(r"#define EIGENOPT_(\w+) (-?\d+)", HEADER)}
PACKAGE = Path(eigenopt.__file__).parent


def letter(declaration: str) -> str:
    if "char *" in declaration:
        return "s"
    if "*" in declaration or "_fn " in declaration:
        return "p"
    return {"double": "d", "int32_t": "i", "eigenopt_status": "i", "int64_t": "l", "void": "v"}[declaration.split()[0]]


def signature(result: str, arguments: str) -> str:
    return letter(result) + " " + "".join(letter(part) for part in arguments.split(",") if part != "void")


def test_the_installed_wheel_is_under_test() -> None:
    assert PACKAGE.is_relative_to(sys.prefix)
    assert {"libeigenopt.so", "py.typed"} <= {file.name for file in PACKAGE.iterdir()}
    assert importlib.metadata.version("eigenopt") == eigenopt.__version__


@pytest.mark.parametrize(("name", "holder"), [("OpenBLAS", "The OpenBLAS Project"), ("LAPACK", "of Tennessee")])
def test_the_wheel_has_the_licences_of_what_it_contains(name: str, holder: str) -> None:
    licence = importlib.metadata.distribution("eigenopt").read_text(f"licenses/LICENSE.{name}")
    if licence is None and not Path("/etc/debian_version").exists():
        pytest.skip(f"this system has no licence of {name} in a known place")
    assert licence and holder in licence and "Redistributions in binary form" in licence


def test_no_module_imports_itself_through_others() -> None:
    imports = {
        file.stem: set(re.findall(r"^\s*from \.(\w+) import", file.read_text(), flags=re.MULTILINE))
        for file in PACKAGE.glob("*.py")
    }
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("_result") < order.index("_errors") < order.index("_solver")


def test_every_function_is_declared_as_in_the_header() -> None:
    found = re.findall(r"^([\w *]+?)eigenopt_(\w+)\((.*?)\);", HEADER, flags=re.MULTILINE | re.DOTALL)
    assert {name: signature(result, arguments) for result, name, arguments in found} == _library.FUNCTIONS


def test_every_callback_is_declared_as_in_the_header() -> None:
    found = re.findall(r"typedef (\w+) \(\*eigenopt_(\w+)_fn\)\((.*?)\);", HEADER, flags=re.DOTALL)
    assert {name: signature(result, arguments) for result, name, arguments in found} == _library.CALLBACKS


@pytest.mark.parametrize(
    ("words", "prefix", "first"),
    [
        (eigenopt.Objective, "", 1),
        (eigenopt.Constraint, "", 1),
        (eigenopt.Guarantee, "", 1),
        (eigenopt.StopReason, "stop_", 0),
        (_solver.OptionType, "option_", 1),
    ],
)
def test_words_are_in_the_order_of_the_constants(words: Any, prefix: str, first: int) -> None:
    assert [DEFINES[prefix + word] for word in get_args(words)] == list(range(first, first + len(get_args(words))))


def test_every_status_has_an_exception() -> None:
    assert set(_errors.BY_STATUS) == {value for name, value in DEFINES.items() if name.startswith("error_")}


def test_every_listed_option_is_taken_with_its_default() -> None:
    listed = eigenopt.options()
    assert listed["tolerance"][:3] == ("tolerance", "number", "1e-8")
    assert all(option.help for option in listed.values())
    defaults = {
        name: None if option.type == "vector" or option.default == "none" else option.default
        for name, option in listed.items()
    }
    given = {name: float(x) if x and listed[name].type != "text" else x for name, x in defaults.items()}
    assert (
        eigenopt.numerical_radius([[1, 2], [0, 1j]], **given).value
        == eigenopt.numerical_radius([[1, 2], [0, 1j]]).value
    )


def test_the_examples_in_docstrings() -> None:
    names = ["eigenopt"] + [f"eigenopt.{module.name}" for module in pkgutil.iter_modules([str(PACKAGE)])]
    counts = [doctest.testmod(importlib.import_module(name)) for name in names if "libeigenopt" not in name]
    assert sum(count.failed for count in counts) == 0
    assert sum(count.attempted for count in counts) > 20


def test_a_missing_library_is_an_import_error(tmp_path: Path) -> None:
    environment = {**os.environ, "EIGENOPT_LIBRARY": str(tmp_path / "none.so")}
    run = subprocess.run([sys.executable, "-c", "import eigenopt"], env=environment, capture_output=True, text=True)
    assert "ImportError: eigenopt cannot load its library" in run.stderr


def test_help_shows_short_signatures() -> None:
    public = [getattr(eigenopt, name) for name in eigenopt.__all__]
    signatures = [str(inspect.signature(function)) for function in public if inspect.isfunction(function)]
    assert len(signatures) > 20
    assert max(map(len, signatures)) < 400
