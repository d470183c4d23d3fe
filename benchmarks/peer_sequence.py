"""Runs in the environment of the `qnm` package. Prints Mω at a = 0.99, and the time of a point on the way."""

import sys
import time

from qnm.spinsequence import KerrSpinSeq

times = []
for _ in range(3):  # the first compiles
    started = time.process_time()
    sequence = KerrSpinSeq(s=-2, l=2, m=2, n=0, a_max=0.99, delta_a=0.99 / (int(sys.argv[1]) - 1))
    sequence.do_find_sequence()
    times.append((time.process_time() - started) / len(sequence.a))
print(complex(sequence.omega[-1]), min(times))
