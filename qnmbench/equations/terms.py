"""The functions in d²Ψ/dr*² + [(ω − qΦ)² − V]Ψ = 0, in r or in a coordinate that suits one end."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq, fmpq_poly

from qnmbench.expressions.formula import Formula, R, exp, log, number, polynomial_in, together
from qnmbench.expressions.real import Real


@dataclass(frozen=True)
class Terms:
    """The formulas of the equation in a coordinate z: `speed` is |dz/dr*|, and `shift` is qΦ."""

    speed: Formula
    speed_squared: Formula
    potential: Formula
    shift: Formula

    @property
    def formulas(self) -> tuple[Formula, Formula, Formula]:
        return self.speed, self.potential, self.shift

    @property
    def graph(self) -> Formula:
        return together(self.formulas)

    @property
    def is_rational(self) -> bool:
        """Whether the equation's coefficients are rational, which they can be even if `speed` is a root."""
        return all(formula.ratio for formula in (self.speed_squared, self.potential, self.shift))

    def replaced(self, replacements: Mapping[Formula, Formula]) -> Terms:
        formulas = (self.speed, self.speed_squared, self.potential, self.shift)
        return Terms(*(formula.replaced(replacements) for formula in formulas))

    def in_chart(self, chart: Chart) -> Terms:
        if chart.radius is R:
            return self
        moved = self.replaced(chart.replacements(self))
        stretch = chart.radius.derivative * chart.orientation
        return Terms(moved.speed / stretch, moved.speed_squared / stretch**2, moved.potential, moved.shift)


@dataclass(frozen=True)
class Chart:
    """A coordinate z: `radius` is r(z), `coordinate` is z(r), and `orientation` is the sign of dr/dz."""

    radius: Formula = R
    coordinate: Formula = R
    orientation: int = 1

    def replacements(self, terms: Terms) -> dict[Formula, Formula]:
        return {R: self.radius}


def power_chart(centre: Real, towards: int, power: Fraction, unit: Fraction) -> Chart:
    """Return the chart r = centre ± unit·(z/unit)^power, whose sign is `towards`."""
    radius = centre.formula + (R / unit) ** power * (towards * unit)
    coordinate = ((R - centre.formula) / (towards * unit)) ** (1 / power) * unit
    return Chart(radius, coordinate, towards if power > 0 else -towards)


@dataclass(frozen=True)
class LogarithmicChart(Chart):
    """The chart r = centre ± unit·exp(−z/unit). Near a simple horizon z is a multiple of r*."""

    centre: Fraction = Fraction(0)
    unit: Fraction = Fraction(1)

    @classmethod
    def about(cls, centre: Fraction, towards: int, unit: Fraction) -> LogarithmicChart:
        radius = exp(-R / unit) * (towards * unit) + centre
        coordinate = -log((R - centre) / (towards * unit)) * unit
        return cls(radius, coordinate, -towards, centre, unit)

    def replacements(self, terms: Terms) -> dict[Formula, Formula]:
        """Rational parts are written in exp(−z/unit) itself, since r − centre would cancel to nothing."""
        exponent = -R / self.unit
        nodes = together([*terms.formulas, terms.speed_squared]).nodes
        factored = {node: self._factored(node, exp(exponent)) for node in nodes if node.varies and node.ratio}
        found = {node: exp(exponent * power) * rest for node, (power, rest) in factored.items()}
        for node in nodes:
            if node.op == "log" and node.args[0] in factored:
                power, rest = factored[node.args[0]]
                found[node] = exponent * power + log(rest)
        return found

    def _factored(self, rational: Formula, gap: Formula) -> tuple[int, Formula]:
        """Write a rational function as gap^power·rest, and return the power and the rest."""
        assert rational.ratio
        if rational.is_zero:
            return 0, number(0)
        line = fmpq_poly([fmpq(*x.as_integer_ratio()) for x in (self.centre, -self.orientation * self.unit)])
        powers, rests = [], []
        for part in rational.ratio:
            shifted = part(line)
            power = next(k for k, term in enumerate(shifted.coeffs()) if term)
            powers.append(power)
            rests.append(polynomial_in(gap, shifted.right_shift(power)))
        return powers[0] - powers[1], rests[0] / rests[1]
