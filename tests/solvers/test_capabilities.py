"""Who is asked for a capability, shown with one that only these tests know."""

import pytest
from flint import ctx

import qnmbench
from qnmbench.solvers.calls import SolverFault
from qnmbench.solvers.capabilities import Capability, offers
from qnmbench.solvers.discovery import Plugins
from qnmbench.solvers.guard import GuardedSolver
from qnmbench.solvers.registry import Registry

PLAIN = qnmbench.Problem()


class ShadowSolver(qnmbench.Solver):
    def shadow(self):
        raise NotImplementedError

    def shadow_priority(self, problem):
        return None


class GuardedShadow(GuardedSolver, ShadowSolver):
    def shadow(self):
        with self.guard("shadow()"):
            return float(self.inner.shadow())


SHADOW = Capability("shadow", ShadowSolver, GuardedShadow, "shadow_priority")


def solver(name, rank=1, base=ShadowSolver, **members):
    usual = {"shadow": lambda self: 5, "shadow_priority": lambda self, problem: rank}
    return type("Made", (base,), {"name": name, "family": name} | usual | members)()


def registry(outside=(), built_in=()):
    made = Registry(Plugins())
    for each in (*built_in, *outside):
        made._admit(each, "here", is_built_in=each in built_in)
    assert not made.faults
    return made


def volunteers(found, problem=PLAIN):
    return [each.name for each in found.offering(SHADOW, problem)]


def test_volunteers_come_by_priority_features_and_good_conduct():
    wide = solver("wide", 2, features={qnmbench.Feature.DIMENSION})
    found = registry([wide, solver("shy", None), solver("first", 1)])
    assert volunteers(found) == ["first", "wide"]
    assert volunteers(found, qnmbench.Problem(metric="1 - 1/r^2", dimension=5, potential="scalar")) == [
        "wide"
    ]
    assert volunteers(found.for_job(["first"], {})) == ["wide"]


def test_a_method_of_the_same_name_is_no_offer():
    found = registry([solver("old", base=qnmbench.Solver), solver("new")])
    assert volunteers(found) == ["new"]
    with pytest.raises(qnmbench.InputError, match="'old' offers no shadow; those that do: new"):
        found.choose("old", SHADOW)


def test_a_solver_without_solve_is_kept_from_frequencies():
    eager = {"priority": lambda self, problem: 0}
    found = registry([solver("only", **eager), solver("both", solve=lambda self, task: 1, **eager)])
    assert found.default_specs() == [each.name for each in found.by_priority(PLAIN)] == ["both"]
    assert offers(found.choose("both").solver) == ("frequency", "shadow")


def test_a_built_in_solver_still_serves_what_the_taker_of_its_name_does_not():
    ours = solver("late")
    found = registry([solver("late", base=qnmbench.Solver)], [ours])
    assert found.choose("late").solver is not ours
    assert found.provider(SHADOW, "late") is ours
    assert found.for_job(["late"], {}).offering(SHADOW, PLAIN) == [ours]


def test_a_later_name_changes_neither_the_order_of_older_solvers_nor_the_names_suggested():
    older = [solver(name, base=qnmbench.Solver) for name in ("first", "late")]
    found = registry(older, [solver("late"), solver("later")])
    assert found.default_specs() == ["first", "late"]
    with pytest.raises(qnmbench.InputError, match=r"Known: first, late$"):
        found.choose("nothing")


def test_nonsense_is_a_fault_by_name_and_precision_is_restored():
    def shadow(self):
        ctx.prec = 999
        return "round"

    before = ctx.prec
    with pytest.raises(SolverFault, match=r"'odd': shadow\(\) raised ValueError"):
        registry([solver("odd", shadow=shadow)]).provider(SHADOW, "odd").shadow()
    assert ctx.prec == before
