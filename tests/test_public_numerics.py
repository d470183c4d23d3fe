"""`qnmbench.numerics` as users' programs call it, beyond what our own solvers ask of it."""

import pytest
from flint import ctx

from qnmbench.numerics import working_precision


def test_working_precision_decorates_a_function_that_recurses_and_raises():
    seen, before = [], (ctx.prec, ctx.cap)

    @working_precision(100)
    def descend(depth, *, error):
        """Its own words."""
        seen.append(ctx.prec)
        ctx.cap += 1
        if depth:
            return descend(depth - 1, error=error) + 1
        if error:
            raise error
        return 0

    assert descend(2, error=None) == 2
    with pytest.raises(KeyError):
        descend(1, error=KeyError)
    assert seen == [100] * 5 and (ctx.prec, ctx.cap) == before
    assert (descend.__name__, descend.__doc__) == ("descend", "Its own words.")
