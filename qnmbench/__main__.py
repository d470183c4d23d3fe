import os
import sys

# `python -m` puts the current folder first, where a file such as click.py would stand in for a library.
sys.path.sort(key=lambda entry: entry == os.getcwd() and not os.path.isdir(os.path.join(entry, "qnmbench")))

from qnmbench.cli import main

main()
