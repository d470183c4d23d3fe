"""The names that a problem's expressions may use: its parameters, its own functions, and the metric."""

from __future__ import annotations

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from qnmbench.errors import InputError
from qnmbench.expressions.building import UnknownName, build
from qnmbench.expressions.evaluation import SURVEY_BITS, evaluate, is_real
from qnmbench.expressions.formula import Formula, R, number
from qnmbench.expressions.parser import names_in
from qnmbench.numerics.precision import working_precision
from qnmbench.problems.definition import Definition, Value
from qnmbench.problems.fields import SPINS

_RESERVED = ("r", "f", "df", "ell", "pi")
_LARGEST_CONSTANT = 1e100
#: The keys that other expressions may use by name, unless the user has a parameter of that name.
_METRIC_KEYS = ("g_rr", "areal_radius")


class Scope:
    """`constants` are the names that do not depend on r, and `names` are all."""

    def __init__(self, definition: Definition) -> None:
        self._functions = frozenset(definition.define)
        self.constants = {"ell": number(definition.ell), "dimension": number(definition.dimension)}
        if definition.mass is not None:
            self.constants["M"] = number(definition.mass)
        self._add_parameters(definition)
        self.names = {"l": self.constants["ell"], **self.constants, "r": R}
        self._add_functions(definition)

    def _add_parameters(self, definition: Definition) -> None:
        parameters = definition.parameters
        for name in parameters:
            _check_name("parameters", name)
        for name in _in_order("parameters", parameters):
            self.constants[name] = self.constant(f"parameters.{name}", parameters[name])
        if definition.mass is not None and self.constants["M"].exact != definition.mass:
            raise InputError(
                f"mass = {definition.mass} contradicts the parameter M = {parameters['M']}; give one of them"
            )

    def _add_functions(self, definition: Definition) -> None:
        """f and the user's functions may be written in terms of each other, in any order."""
        for name in definition.define:
            _check_name("define", name)
            if name in definition.parameters or (name == "M" and definition.mass is not None):
                raise InputError(f"define.{name}: that is also the name of a parameter; rename one of them")
        texts: dict[str, Value] = {"f": definition.metric_text, **definition.define}
        keys = {"f": "metric"} | {name: f"define.{name}" for name in definition.define}
        for key in _METRIC_KEYS:
            if (text := getattr(definition, key)) is not None and key not in (*texts, *definition.parameters):
                texts[key], keys[key] = text, key
        for name in _in_order("define", texts):
            # In a metric, a lone l is a forgotten length far more often than the multipole number.
            self.names[name] = self.function(keys[name], texts[name], knows_l=name in definition.define)
            if name == "f":
                self.names["df"] = self.names["f"].derivative

    def function(self, key: str, value: Value, *, knows_l: bool = False) -> Formula:
        """The formula of r that the value of `key` spells. With `knows_l`, l is the multipole number."""
        names = self.names
        if not knows_l and "l" not in self.constants and "l" not in self._functions:
            names = {name: formula for name, formula in names.items() if name != "l"}
        return _formula(key, value, names, self._functions)

    def constant(self, key: str, value: Value, *, squared: bool = False) -> Formula:
        """A real number; with `squared`, the square of one that may be imaginary."""
        constant = _formula(key, value, self.constants, frozenset())
        if squared:
            constant = constant**2
        with working_precision(SURVEY_BITS):
            if not (is_real(size := evaluate(constant)) and abs(size) < _LARGEST_CONSTANT):
                raise InputError(f"{key}: '{str(value)[:60]}' is not a real number within the limit of 1e100")
        return constant


def _check_name(table: str, name: str) -> None:
    if name in _RESERVED:
        raise InputError(f"{table}.{name}: that name is reserved, as are {', '.join(_RESERVED)}")
    if not (name.isascii() and name.isidentifier()):
        raise InputError(f"{table}: '{name}' is not a name; use letters, digits and _")


def _in_order(table: str, values: Mapping[str, Value]) -> list[str]:
    """The names, each after those that its value uses."""
    needs = {}
    for name, value in values.items():
        used = names_in(value) if isinstance(value, str) else set()
        needs[name] = [other for other in values if other in used or (other == "f" and "df" in used)]
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = error.args[1][1:]
        if circle == ["f"]:
            raise InputError("metric: it is f, so it cannot use f") from None
        raise InputError(f"{table}: {' and '.join(circle)} are defined in a circle") from None


def _formula(
    key: str, value: Value | Formula, names: Mapping[str, Formula], functions: frozenset[str]
) -> Formula:
    if not isinstance(value, str):
        return number(value)
    try:
        formula = build(value, names, functions)
        _ = formula.ratio  # finds a denominator that is zero for every r
    except InputError as error:
        is_misspelt = isinstance(error, UnknownName) and key.split(": ")[-1] == "potential"
        hint = f"\nThe named potentials are {', '.join(SPINS)}." if is_misspelt else ""
        raise InputError(f"{key}: {error}{hint}") from None
    return formula
