"""Runs on every rank of an mpiexec: python -m mpi4py run_cases.py FOLDER [CASE ...].

One launch serves many cases, and rank 0 prints the name of each that has passed. A failed assertion
aborts the job.
"""

import sys

from cases import files, layout, solves, stops  # noqa: F401
from cases.common import CASES, RANK, everyone

for name in sys.argv[2:] or CASES:
    CASES[name]()
    everyone(name)
    if RANK == 0:
        print(name, flush=True)
