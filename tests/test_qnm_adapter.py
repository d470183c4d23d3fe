"""The outside package `qnm` as a solver. `make test-qnm` installs it and runs these."""

from importlib.util import find_spec

import pytest
from helpers import FUNDAMENTAL, digits

import qnmbench
from qnmbench import Problem
from qnmbench.testing import assert_solver_conforms

pytestmark = pytest.mark.skipif(not find_spec("qnm"), reason="`make test-qnm` runs this")


@pytest.fixture
def high_overtone(tmp_path):
    path = tmp_path / "high.csv"
    path.write_text("ell,n,re,im\n2,20,0.17478877652000588,-10.162934199017293\n")
    return path


def test_it_conforms():
    assert_solver_conforms("qnm")


def test_it_converts_units():
    mode = qnmbench.solve(Problem(mass=3), guess="0.124-0.03i", solver="qnm")
    assert digits(6 * complex(mode), FUNDAMENTAL) > 13


def test_it_converges_on_every_high_overtone():
    frame = qnmbench.compare("overtones", "qnm")
    smooth = frame[frame.cut == "1"]
    assert len(smooth) == 9 and min(smooth.digits) > 13 and not any(smooth.message)
    assert set(frame[frame.cut != "1"].status) == {"unsupported"}


def test_a_row_says_when_it_hit_the_cap(high_overtone):
    (row,) = qnmbench.compare(high_overtone, "qnm:Nr_max=4000").itertuples()
    assert row.digits < 7 and "cap of Nr_max = 4000" in row.message and "cf_err" in row.message


def test_it_grows_to_the_digits_that_are_asked(high_overtone):
    rough, fine = (qnmbench.compare(high_overtone, "qnm", digits=asked).iloc[0] for asked in (4, 12))
    assert 4 <= rough.digits < 12 <= fine.digits and not rough.message + fine.message
