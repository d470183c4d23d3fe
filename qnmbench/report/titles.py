"""How a table or a picture names its problem."""

from qnmbench.problems.fields import SPINS
from qnmbench.problems.kinds import OPTIONAL_KEYS
from qnmbench.report.cells import one_line
from qnmbench.results.storage import Results


def describe(results: Results) -> str:
    """The problem of a solve, a spectrum or a sweep, in a line."""
    problem = results.details.get("problem", {})
    varied = results.rows[0].get("parameters", {}) if results.rows else {}
    varied = [*varied, *results.details.get("varied", [])]
    potential = problem.get("potential", "")
    symbols = {"metric": "f", "g_rr": "g_rr", "areal_radius": "R", "electric_potential": "Φ"}
    parts = [
        f"{symbol} = {problem[key]}"
        for key, symbol in symbols.items()
        if key in problem and key not in varied
    ]
    if "rotation" in problem:
        parts.append("Kerr")
        problem = {"m": 0} | problem
        if results.rows:  # a row has it as a decimal
            problem["rotation"] = results.rows[0].get("rotation", problem["rotation"])
    if "potential" not in varied and not ("rotation" in problem and potential == "regge-wheeler"):
        parts.append(potential if potential in SPINS else f"V = {potential}")
    if potential == "regge-wheeler" and "spin" in problem and "spin" not in varied:
        parts.append(f"spin {problem['spin']}")
    if "ell" not in varied and (potential in SPINS or "l" in potential or "ℓ" in potential):
        parts.append(f"ell = {problem.get('ell')}")
    # The mass is among the units, and the horizon among the boundaries.
    last = ("cut", "mirror")
    keys = [key for key in OPTIONAL_KEYS if key not in (*symbols, *last, "mass", "horizon")] + list(last)
    values = {key: problem[key] for key in keys if key in problem}
    values |= problem.get("define", {}) | problem.get("parameters", {})
    parts += [f"{key} = {value}" for key, value in values.items() if key not in varied and key != "M"]
    count = len(problem.get("junctions", []))
    return one_line(", ".join(parts + ([f"{count} junction{'s' * (count > 1)}"] if count else [])))
