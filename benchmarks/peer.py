"""Runs in the environment of the `qnm` package. Prints 2Mω, and the median time of `argv[1]` solves."""

import statistics
import sys
import time

from qnm.nearby import NearbyRootFinder

times = []
for _ in range(int(sys.argv[1])):
    finder = NearbyRootFinder(
        a=0.0, s=-2, m=0, A_closest_to=4.0, l_max=3, omega_guess=0.3735 - 0.089j, tol=1e-12, cf_tol=1e-13
    )
    started = time.perf_counter()
    omega = finder.do_solve()
    times.append(time.perf_counter() - started)
print(complex(2 * omega), statistics.median(times))
