"""Runs under either release. Prints the fundamental mode of the problem `argv[1]`, and the least CPU time."""

import sys
import time

import mpmath

import qnmbench

times = []
for _ in range(int(sys.argv[2]) + 1):
    started = time.process_time()
    mode = qnmbench.solve(sys.argv[1], digits=20, progress=False)
    times.append(time.process_time() - started)
assert mode.digits == 20
print(mpmath.nstr(mode.real, 25), mpmath.nstr(mode.imag, 25), min(times[1:]))
