"""The one hook through which every solver, built in or not, reaches qnmbench."""

from collections.abc import Iterable

import pluggy

from qnmbench.solvers.contract import Solver

PROJECT = "qnmbench"
hookspec = pluggy.HookspecMarker(PROJECT)
#: The decorator that marks the function `qnmbench_solvers` of a plugin.
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def qnmbench_solvers() -> Iterable[Solver]:
    """Return this plugin's solvers, as instances of `qnmbench.Solver`.

    A plugin is a module named by an entry point in the group `qnmbench`, or a file passed with
    `--plugin`. The hook is called once in each process, so keep it cheap and leave heavy imports
    to `Solver.prepare`.
    """
    return ()
