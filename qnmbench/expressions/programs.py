"""Formulas on the kernel's arrays: at many points at once, or as a Taylor series."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from flint import acb, acb_poly

from qnmbench.expressions.formula import Formula, together
from qnmbench.numerics.precision import working_precision
from qnmbench.numerics.vectors import INPUT_BITS, Array, arrays


class _Instruction(NamedTuple):
    node: Formula
    #: The node's own, or `fixed` with its value as `data`, or `ratio` with its two polynomials.
    op: str
    data: Any = None


class Program:
    """Every part that is constant or rational is done in one step. `value_of` evaluates a constant."""

    def __init__(self, formulas: tuple[Formula, ...], value_of: Callable[[Formula], acb]) -> None:
        self._formulas, self._instructions = formulas, []
        needed = set(formulas)
        with working_precision(INPUT_BITS):
            for node in reversed(together(formulas).nodes):
                if node in needed:
                    instruction = _instruction(node, value_of)
                    self._instructions.append(instruction)
                    needed.update(node.args if instruction.data is None else ())
        self._instructions.reverse()

    def run(self, r: Array, angles: dict[Formula, float]) -> list[Array]:
        """Each logarithm takes the branch nearest to its entry in `angles`, and leaves its own there."""
        values: dict[Formula, Array] = {}
        for node, op, data in self._instructions:
            if op == "fixed":
                x = data
            elif op == "ratio":
                x = r.polynomial(data[0])
                if len(data[1]) > 1:
                    x = x / r.polynomial(data[1])
            else:
                x = values[node.args[0]]
            if op == "*":
                x = x * values[node.args[1]]
            elif op == "+":
                x = x + values[node.args[1]]
            elif op == "inverse":
                x = 1.0 / x
            elif op == "power":
                x = x ** int(node.value)
            elif op == "exp":
                x = x.exp()
            elif op == "log":
                x = x.log(angles.get(node))
                angles[node] = complex(x[0 if x.is_series else -1]).imag
            values[node] = x
        # A constant is spread over the whole array.
        return [values[g] if g.varies else r.polynomial(values[g]) for g in self._formulas]


def _instruction(node: Formula, value_of: Callable[[Formula], acb]) -> _Instruction:
    vector = arrays().vector
    if not node.varies:
        return _Instruction(node, "fixed", vector([value_of(node)]))
    if node.ratio:  # whose denominator leads with 1
        parts: Any = node.ratio
        return _Instruction(node, "ratio", [vector(acb_poly(part).coeffs()) for part in parts])
    if node.op == "erf":
        raise ArithmeticError("arrays have no error function")
    return _Instruction(node, node.op)


program_for = lru_cache(maxsize=16)(Program)
