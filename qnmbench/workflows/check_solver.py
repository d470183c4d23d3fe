"""`check-solver`: a solver held against the contract, with the usual mistakes named."""

from importlib import import_module

from qnmbench.analyses import conformance
from qnmbench.analyses.conformance.findings import Finding
from qnmbench.analyses.conformance.frequency import try_frequencies
from qnmbench.analyses.conformance.optional_methods import try_optional_methods
from qnmbench.execution.runner import Runner
from qnmbench.solvers.capabilities import FREQUENCY, JOST, offers


def check_solver(runner: Runner, spec: str) -> list[Finding]:
    """Try the methods of `Solver`, and then each further capability by the trial of its name."""
    offered = offers(runner.registry.choose(spec).solver)
    findings, solved = try_frequencies(runner, spec) if FREQUENCY in offered else ([], [])
    findings += try_optional_methods(runner, spec, solved)
    for name in offered:
        if name not in (FREQUENCY, JOST):
            findings += import_module(f"{conformance.__name__}.{name}").trial(runner, spec)
    if runner.losses:  # which would pass for mistakes of the solver
        return [Finding("the check did not finish", False, runner.losses[0])]
    return findings
