"""Running a solver in a process of its own.

A solver may crash or ignore its time limit, and OR-Tools and highspy cannot share a process, as
each brings its own HiGHS. This module imports no solver, so that it runs in any environment that
has NumPy and SciPy.
"""

import importlib
import multiprocessing
import os
import pickle
import sys
import tempfile
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from bench.adapters import Answer
from bench.harness.solvers import Solver
from bench.lp import LinearProgram

GRACE_SECONDS = 5.0
START_UP_SECONDS = 120.0

# Few rows over boxes, so that method="eclipse" accepts it too.
WARM_UP = LinearProgram(
    c=np.ones(4),
    A=sparse.csr_array([[1.0, 2.0, 3.0, 0.5], [3.0, 1.0, 0.5, 4.0]]),
    row_lower=np.ones(2),
    row_upper=np.full(2, np.inf),
    col_lower=np.zeros(4),
    col_upper=np.ones(4),
)
QUADRATIC_WARM_UP = replace(WARM_UP, Q=sparse.csr_array(np.eye(4) + 1))

# Forking from a server that has imported NumPy and SciPy saves most of each process's start-up.
if "forkserver" in multiprocessing.get_all_start_methods():
    _CONTEXT = multiprocessing.get_context("forkserver")
    _CONTEXT.set_forkserver_preload([__name__, "bench.harness.files"])
else:
    _CONTEXT = multiprocessing.get_context("spawn")


class NoAnswer(Exception):
    """The solver raised an exception, crashed or had to be killed."""


def run(solver: Solver, function: str, lp: LinearProgram, grace: float = GRACE_SECONDS) -> Any:
    """Call a function of the solver's adapter; kill it `grace` seconds after its time limit."""
    receiver, sender = _CONTEXT.Pipe(duplex=False)
    process = _CONTEXT.Process(
        target=_serve_elsewhere if solver.python else _serve, args=(sender, solver, function, lp)
    )
    process.start()
    sender.close()  # so that the child's death ends the pipe
    try:
        _receive(receiver, START_UP_SECONDS)
        return _receive(receiver, solver.settings.time_limit + grace)
    except EOFError:
        process.join(grace)
        raise NoAnswer(f"crashed with exit code {process.exitcode}") from None
    finally:
        process.kill()
        process.join()
        process.close()
        receiver.close()


def _receive(receiver: Connection, seconds: float) -> Any:
    if not receiver.poll(seconds):
        raise NoAnswer(f"killed after {seconds:g} s")
    message = receiver.recv()
    if isinstance(message, NoAnswer):
        raise message
    return message


def _serve_elsewhere(sender: Connection, solver: Solver, function: str, lp: LinearProgram) -> None:
    """Becomes the solver's own interpreter, with the same process id and pipe."""
    with tempfile.TemporaryFile() as request:
        pickle.dump((solver, function, lp), request)
        request.seek(0)
        os.dup2(request.fileno(), 0)
        os.set_inheritable(0, True)
    os.set_inheritable(sender.fileno(), True)
    # With -I, and the checkout last on the path, the environment's own pdlpx is the one found.
    code = (
        f"import sys; sys.path.append({str(Path(__file__).parents[2])!r})\n"
        "from bench.harness.isolation import Connection, _serve, pickle\n"
        f"_serve(Connection({sender.fileno()}), *pickle.load(sys.stdin.buffer))"
    )
    os.execv(solver.python, [solver.python, "-I", "-c", code])


def _serve(sender: Connection, solver: Solver, function: str, lp: LinearProgram) -> None:
    os.dup2(2, 1)  # what a solver prints must not end up in the table
    os.environ["MKL_NUM_THREADS"] = str(solver.settings.threads)  # SCS has no option for it
    try:
        call = getattr(importlib.import_module(solver.adapter), function)
        # A first solve pays for lazy imports and for paging in code, which are not to be timed.
        warm_up = WARM_UP if lp.Q is None else QUADRATIC_WARM_UP
        call(warm_up, replace(solver.settings, tol=1e-2, pass_limit=100), solver.options)
        sender.send("ready")
        reply = call(lp, solver.settings, solver.options)
        if isinstance(reply, Answer):
            reply = replace(reply, peak_bytes=peak_bytes())
        sender.send(reply)
    except Exception as error:
        sender.send(NoAnswer(f"{type(error).__name__}: {error}"))


def peak_bytes() -> int | None:
    """The most memory that this process has had resident."""
    if sys.platform == "win32":
        return None
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
