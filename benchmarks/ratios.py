"""Measures the speed ratios of docs/performance.md in one run, and checks the digits of all that it times."""

import json
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import baselines
import mpmath
from tabulate import tabulate

import qnmbench
from qnmbench.execution.environment import environment
from qnmbench.numerics import agreement, to_acb
from qnmbench.solvers.attempts import run
from qnmbench.solvers.registry import registry

HERE = Path(__file__).parent
PEER = HERE.parent / ".venv-peer"
GUESS = 0.747 - 0.178j
#: The close contests alternate this often, and each side keeps its best, since a machine's speed drifts.
ROUNDS = 5
#: The work, our seconds, the other's seconds, and the least ratio that is wanted.
Line = tuple[str, float, float, float]


def peer_python() -> Path:
    if not (PEER / ".installed").exists():
        subprocess.run([sys.executable, "-m", "venv", PEER], check=True)
        subprocess.run([PEER / "bin/pip", "install", "--quiet", "qnm==0.4.4"], check=True)
        (PEER / ".installed").touch()
    return PEER / "bin/python"


def ours(spec: str, digits: int, repeat: int) -> tuple[Any, float]:
    """Whole solves from the coarse guess, each on a fresh problem, as `compare` times them."""
    choice = registry().choose(spec)
    registry().prepare(choice.solver)
    attempts = [run(choice, qnmbench.Problem(), 0, to_acb(GUESS), digits) for _ in range(repeat)]
    return attempts[-1].omega, statistics.median(attempt.seconds for attempt in attempts)


def require(what: str, value: Any, truth: Any, digits: int) -> None:
    if (found := agreement(to_acb(value), to_acb(truth))) < digits:
        sys.exit(f"{what} has {found:.1f} digits, not {digits}")


def best(rounds: list[tuple[float, float]]) -> tuple[float, float]:
    return min(own for own, _ in rounds), min(other for _, other in rounds)


def process(command: list[Any], repeat: int) -> tuple[str, float]:
    times = []
    for _ in range(repeat + 1):  # the first fills the caches of compiled code
        started = time.perf_counter()
        output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        times.append(time.perf_counter() - started)
    return output, statistics.median(times[1:])


def against_mpmath(truth: Any) -> Iterator[Line]:
    for spec, points, stencil, wanted in (
        ("mm2:points=101,stencil=19", 101, 19, 500),
        ("mm0:points=61", 61, 61, 40),
    ):
        root, theirs = baselines.eight_determinants(GUESS, points, stencil)
        omega, seconds = ours(spec, 20, 15)
        require(spec, omega, root, 20)
        yield f"{spec}, 20 digits, against 8 determinants", seconds, theirs, wanted
    rounds = []
    for _ in range(ROUNDS):
        started = time.perf_counter()
        root = baselines.bare_fraction(GUESS, 50, 1500)
        theirs = time.perf_counter() - started
        omega, seconds = ours("leaver", 50, 50)
        rounds.append((seconds, theirs))
    require("leaver", omega, truth, 50)
    require("the bare fraction", root, truth, 48)
    yield "leaver, 50 digits, against findroot", *best(rounds), 50


def against_peer(truth: Any) -> Iterator[Line]:
    script = [peer_python(), HERE / "peer.py"]
    rounds = []
    for _ in range(ROUNDS):
        root, warm = process([*script, "1000"], 1)[0].split()
        omega, seconds = ours("leaver", 12, 1000)
        rounds.append((seconds, float(warm)))
    require("qnm", complex(root), truth, 12)
    require("leaver", omega, truth, 12)
    yield "leaver, 12 digits, against qnm", *best(rounds), 1.5
    command = [sys.executable, *"-m qnmbench solve --solver leaver --digits 12 --format json".split()]
    output, seconds = process(command, 7)
    row = json.loads(output)["rows"][0]
    require("the command", mpmath.mpc(row["re"], row["im"]), truth, 12)
    yield "the same as whole processes", seconds, process([*script, "1"], 7)[1], 2


def memory_of(points: int) -> int:
    """How far one solve raises the peak memory of this process."""
    ours("mm2:points=21,stencil=7", 20, 1)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    ours(f"mm2:points={points},stencil=19", 20, 1)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before


def growth(truth: Any, memory: list[int]) -> tuple[str, bool]:
    (coarse, short), (fine, long) = (
        ours(f"mm2:points={points},stencil=19", 20, 15) for points in (101, 1001)
    )
    require("mm2 with 101 points", coarse, truth, 15)
    require("mm2 with 1001 points", fine, truth, 20)
    ratios = long / short, memory[1] / max(memory[0], 1)
    text = (
        f"mm2, 1001 points against 101: {ratios[0]:.1f}× the time, {ratios[1]:.1f}× the memory (at most 15×)"
    )
    return text, max(ratios) <= 15


def main() -> int:
    if mpmath.libmp.BACKEND != "gmpy":
        sys.exit("the baseline needs gmpy2: run `make benchmark`")
    # First, since a child inherits the peak memory of its parent.
    memory = [int(process([sys.executable, __file__, str(points)], 1)[0]) for points in (101, 1001)]
    truth = qnmbench.solve(digits=100, progress=False).omega
    lines = [*against_mpmath(truth), *against_peer(truth)]
    table = [
        (work, f"{1e3 * own:.2f} ms", f"{1e3 * other:.2f} ms", f"{other / own:.1f}×", f"{wanted}×")
        for work, own, other, wanted in lines
    ]
    print(tabulate(table, ["work", "qnmbench", "other", "ratio", "wanted"], "pipe"), end="\n\n")
    text, scales = growth(truth, memory)
    print(text)
    for digits in (100, 1000):
        (omega, seconds), (other, slower) = (ours(spec, digits, 1) for spec in ("leaver", "shooting"))
        require("leaver", omega, other, digits)
        print(f"{digits} digits: leaver {seconds:.3g} s, shooting {slower:.3g} s")
    print(", ".join(f"{key} {value}" for key, value in environment().items()))
    return int(not scales or any(other < wanted * own for _, own, other, wanted in lines))


if __name__ == "__main__":
    if sys.argv[1:]:
        print(memory_of(int(sys.argv[1])))
    else:
        sys.exit(main())
