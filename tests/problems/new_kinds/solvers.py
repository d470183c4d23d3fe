"""Solvers for the made-up kinds, in two families each. They use public names alone."""

from fractions import Fraction

from flint import acb, acb_mat

from qnmbench import Feature, SeparationSolver, Solver, hookimpl
from qnmbench.numerics import find_root, rational, search_radius, separated_solution


def angular(system):
    def condition(omega, separation):
        twist = rational(Fraction(system.twist)) if isinstance(omega, acb) else float(system.twist)
        return separation - system.ell * (system.ell + 1) - twist * omega

    return condition


def radial(omega, separation):
    """Pöschl–Teller's Jost function, without its poles."""
    root, base = (acb(separation) - 0.25).sqrt(), 0.5 - 1j * acb(omega)
    value = ((base + 1j * root).rgamma() * (base - 1j * root).rgamma()).mid()
    return value if isinstance(omega, acb) else complex(value)


class Gamma(SeparationSolver):
    features = (Feature.TWIST,)

    def __init__(self, name):
        self.name = self.family = name

    def priority(self, problem):
        return 1 if Feature.TWIST in problem.features else None

    def solve(self, task):
        return separated_solution(task, radial, angular(task.problem.system))

    def angular_condition(self, system, omega, separation, digits):
        return angular(system)

    def radial_conditions(self, system, omega, separation, n):
        return radial, radial

    def radial_characteristic(self, system, omega, separation, digits):
        return radial


class Propagator(Solver):
    """It reads only `system.coefficients`, which it takes to be constant."""

    features = (Feature.MIXING,)

    def __init__(self, name):
        self.name = self.family = name

    def priority(self, problem):
        return 1 if Feature.MIXING in problem.features else None

    def characteristic(self, problem):
        size = problem.system.unknowns

        def determinant(omega):
            p, q = problem.system.coefficients(acb(1), omega)
            upper = [[0] * size + [int(j == k) for k in range(size)] for j in range(size)]
            lower = [a + b for a, b in zip(q.tolist(), p.tolist(), strict=True)]
            carried = (acb_mat(upper + lower) * acb.pi()).exp().tolist()
            return acb_mat([row[size:] for row in carried[:size]]).det().mid()

        return lambda omega, digits: determinant

    def solve(self, task):
        determinant = self.characteristic(task.problem)(task.guess, task.digits)
        return find_root(determinant, task.guess, task.digits, search_radius(task))


@hookimpl
def qnmbench_solvers():
    return [Gamma("gamma1"), Gamma("gamma2"), Propagator("propagator1"), Propagator("propagator2")]
