"""The cases of tests/cases.txt, which C and every wrapper must solve alike."""

from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import eigenopt

TEXT = (Path(__file__).parents[3] / "tests/cases.txt").read_text()
LINES = [line.split() for line in TEXT.splitlines() if line.strip() and not line.startswith("#")]
DEFINITIONS = {words[1]: words for words in LINES if words[0] != "case"}
CASES = {words[1]: words[2:] for words in LINES if words[0] == "case"}
FORMULAS = {
    "1": lambda w: 1,
    "w1": lambda w: w[0],
    "w2": lambda w: w[1],
    "cos(w1)": lambda w: np.cos(w[0]),
    "sin(w1)": lambda w: np.sin(w[0]),
}


def pairs(words: list[Any]) -> list[tuple[Any, Any]]:
    return list(zip(words[::2], words[1::2], strict=True))


def matrix(storage: str, scalar: str, rows: str, cols: str, layout: str, *words: str) -> Any:
    shape, values = (int(rows), int(cols)), np.array(words, float)
    if layout == "bands":
        a = sum(value * np.eye(*shape, k=int(offset)) for offset, value in pairs(list(values)))
    else:
        a = (values.view(complex) if scalar == "complex" else values).reshape(shape, order="F")
    return {"dense": np.asarray, "sparse": scipy.sparse.csc_array, "operator": aslinearoperator}[storage](a)


def function(form: str, _parameters: str, *words: str) -> Any:
    terms = [(argument(name), formula) for name, formula in pairs(list(words))]
    return terms if form == "terms" else lambda w: sum(FORMULAS[formula](w) * a for a, formula in terms)


def argument(word: str) -> Any:
    if word in DEFINITIONS:
        kind, _, *rest = DEFINITIONS[word]
        return {"matrix": matrix, "function": function}[kind](*rest)
    if word == "-" or word[0].isalpha():
        return None if word == "-" else word
    if "," in word:
        return [float(part) for part in word.split(",")]
    return int(word) if word.lstrip("-").isdigit() else float(word)


@pytest.mark.parametrize("name", CASES)
def test_case(name: str) -> None:
    problem, *words, _gives, expected, accuracy, guarantee = CASES[name]
    end = words.index("with") if "with" in words else len(words)
    arguments = [argument(word) for word in words[:end]]
    if problem in ("minimize", "maximize"):
        arguments = [arguments[0], *arguments[3:], *arguments[1:3]]
    options = {key: argument(word) for key, word in pairs(words[end + 1 :])}
    if problem == "stabilize":
        options["sample_time"] = arguments.pop()
    result = getattr(eigenopt, problem)(*arguments, **options)
    assert abs(result.value - float(expected)) <= float(accuracy)
    assert result.lower_bound - float(accuracy) <= float(expected) <= result.upper_bound + float(accuracy)
    assert (result.guarantee, result.stop_reason) == (guarantee, "converged")
