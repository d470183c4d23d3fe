"""Solvers that are given as objects, as one that is defined in a notebook's cell is."""

import os
import pickle
import subprocess
import sys
import threading
from types import ModuleType

import mpmath
import pytest
from flint import acb, acb_mat, arb, fmpq_poly
from helpers import FUNDAMENTAL, digits
from hypothesis import given, settings
from hypothesis import strategies as st

import qnmbench
from qnmbench import InputError, Solver
from qnmbench.numerics import working_precision
from qnmbench.solvers.discovery import Plugins, wanted_plugins
from qnmbench.solvers.objects import packed
from qnmbench.solvers.pickling import fingerprint, pickled
from qnmbench.solvers.registry import Registry

CELL = """
from functools import cache, cached_property
from mpmath import mp, mpc, pi, sqrt
from qnmbench import Feature, Solver

@cache
def factorial(k):
    return k * factorial(k - 1) if k else 1

class Eikonal(Solver):
    name, needs_guess, features = "eikonal", False, {Feature.G_RR, Feature.DIMENSION, Feature.THROAT}

    def __init__(self, shift):
        self.shift = shift

    @cached_property
    def radius(self):
        return sqrt(27) / factorial(2)

    def solve(self, task):
        assert task.settings is not mp and pi > 3 and "a" in {"a", "b", "c"}
        return mpc(task.problem.ell + self.shift, -task.n - HALF) / self.radius

HALF = 0.5
"""


def defined(cell=CELL, file="<cell>"):
    names = {"__name__": "__main__"}
    exec(compile(cell, file, "exec"), names)
    return names["Eikonal"]


def renamed(name, **attributes):
    solver = defined()(0.5)
    vars(solver).update(attributes, name=name)
    return solver


def test_a_solver_of_a_cell_runs_at_the_precision_of_the_cell():
    with mpmath.workdps(40):
        mode = qnmbench.solve(n=1, solver=defined()(0.25), digits=35)
        assert digits(mode.omega, mpmath.mpc(4.5, -3) / mpmath.sqrt(27)) > 33
    assert mode.solvers == ("eikonal",)


def test_objects_are_compared_beside_names_and_a_crash_costs_its_own_rows(small_suite):
    status = 7

    class Crashing(Solver):
        name = "crashing"

        def solve(self, task):
            os._exit(status)

    table = qnmbench.compare(small_suite, [defined()(0.5), Crashing(), "leaver"], jobs=2)
    first = table.iloc[:3]
    assert list(first.status) == ["ok", "failed", "ok"] and "exit status 7" in first.message[1]
    assert digits(first.omega[0], complex(5, -1) / 27**0.5) > 14 and digits(first.omega[2], FUNDAMENTAL) > 15


def test_resuming_keeps_the_work_of_the_same_code_and_repeats_that_of_an_edited_cell(tmp_path):
    journal = tmp_path / "journal"
    first = qnmbench.solve(solver=defined()(0.5), resume=journal)
    kept = journal.read_bytes()
    assert qnmbench.solve(solver=defined(file="<later>")(0.5), resume=journal) == first
    assert journal.read_bytes() == kept
    with pytest.warns(UserWarning, match="code has changed: the solver eikonal"):
        edited = qnmbench.solve(solver=defined(CELL + "HALF = 1")(0.5), resume=journal)
    assert float(edited.imag / first.imag) == pytest.approx(2)


def test_the_fingerprint_outlasts_the_session_but_no_change_of_code_or_state():
    program = f"{CELL}\nfrom qnmbench.solvers.pickling import fingerprint\nprint(fingerprint(Eikonal(0.5)))"
    elsewhere = {
        subprocess.check_output([sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(elsewhere) == 1
    edits = [("27", "28"), ("k * f", "k + f"), ("= 0.5", "= 0.6"), ("THROAT", "ROTATION"), ('"c"', '"d"')]
    solvers = [defined()(0.5), defined()(1), *(defined(CELL.replace(*edit))(0.5) for edit in edits)]
    assert len(set(map(fingerprint, solvers))) == len(solvers)


def test_a_class_travels_whole_if_no_worker_could_import_its_module(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "by_hand", module := ModuleType("by_hand"))
        exec("class Mine:\n    def value(self): return VALUE\nVALUE = 7", vars(module))
        content = pickled(module.Mine())
    assert pickle.loads(content).value() == 7


@settings(max_examples=25)
@given(st.integers(-(2**300), 2**300), st.integers(-500, 500))
def test_numbers_of_flint_and_mpmath_arrive_with_every_bit(mantissa, exponent):
    with working_precision(400):
        real = arb((mantissa, exponent))
        number = acb(real, real / 3)
    copy, matrix, polynomial = pickle.loads(
        pickled([number, acb_mat([[number, 1]]), fmpq_poly([mantissa, 1])])
    )
    assert copy.mid() == number.mid() == matrix[0, 0].mid() and copy.contains(number)
    assert copy.real.is_exact() and polynomial == fmpq_poly([mantissa, 1])
    with mpmath.workprec(400):
        third = mpmath.mpf((mantissa, exponent)) / 3
        sent = [third, mpmath.mpc(1, third), mpmath.matrix([third]), mpmath.inf, mpmath.j]
    assert pickle.loads(pickled(sent)) == sent


@pytest.mark.parametrize(
    ("solvers", "complaint"),
    [
        (lambda: [defined()], r"Eikonal is a class; give an instance of it, as in Eikonal\(\)"),
        (lambda: [len], "a solver is a name such as 'leaver', or an instance"),
        (lambda: [defined()(0), defined()(1)], "two different solvers have the name 'eikonal'"),
        (lambda: [renamed("locked", lock=threading.Lock())], r"cannot be sent .*_thread.lock.*prepare\(\)"),
        (lambda: [renamed("large", table=bytes(21_000_000))], "past the limit of 20 MB"),
        (lambda: [renamed("leaver")], "the name 'leaver' clashes with a solver of series [^;]*$"),
    ],
)
def test_what_cannot_run_is_refused_with_its_cause(solvers, complaint):
    with pytest.raises(InputError, match=complaint):
        qnmbench.compare(solvers=solvers())


def test_an_object_loads_as_any_plugin_does_but_only_in_its_own_python():
    twice = [renamed("time-domain"), renamed("time-domain"), renamed("")]
    plugins = wanted_plugins(twice)
    loaded = Registry(plugins)
    assert loaded.outside == {"time-domain"} and "Eikonal has no name" in loaded.faults[0]
    (package,) = packed([renamed("old")])
    foreign = Registry(Plugins(objects=(package._replace(python="CPython 3.2"),)))
    assert not foreign.solvers and "it was defined in CPython 3.2" in foreign.faults[0]
