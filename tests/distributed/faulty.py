"""pdlpx solve --distributed, with a fault on rank 1: faulty.py FAULT ARGUMENT...

FAULT is a signal, which comes in the middle of the solve, or a method, which then raises.
"""

import itertools
import signal
import sys

from mpi4py import MPI

from pdlpx.cli import main
from pdlpx.distributed._layout import SplitLoop, SplitLP
from pdlpx.distributed._matrices import SplitSliced

BLOCKS_BEFORE_SIGNAL = 4

fault, *arguments = sys.argv[1:]
blocks, run = itertools.count(), SplitLoop.run


def run_until_signal(*arguments):
    if next(blocks) == BLOCKS_BEFORE_SIGNAL:
        signal.raise_signal(signal.Signals[fault])
    return run(*arguments)


if MPI.COMM_WORLD.rank == 1:
    if fault.startswith("SIG"):
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
        SplitLoop.run = run_until_signal
    else:
        setattr(SplitLP if hasattr(SplitLP, fault) else SplitSliced, fault, lambda *_: 1 / 0)
sys.exit(main(["solve", "--distributed", *arguments]))
