"""Checks the installed pdlpx: its types, its own OpenMP, its answers, and a solve on two threads.

Arguments name packages to use in this process, in that order, for instance `highspy pdlpx`.
Needs threadpoolctl and two cores.
"""

import logging
import sys
from importlib import import_module, metadata
from logging.handlers import BufferingHandler
from pathlib import Path

from check_answers import check_answers, require


def check_types():
    files = {path.as_posix() for path in metadata.files("pdlpx")}
    require("pdlpx/py.typed" in files, "py.typed is missing")
    source = Path(__file__).parents[2]
    stubs = {path.relative_to(source).as_posix() for path in source.glob("pdlpx/**/*.pyi")}
    require(stubs, f"there are no stubs in {source} to compare with")
    require(stubs <= files, f"stubs are missing: {sorted(stubs - files)}")


def check_openmp():
    from threadpoolctl import threadpool_info

    from pdlpx._kernels.team import has_openmp

    require(has_openmp(), "pdlpx was built without OpenMP")
    shipped = {path.locate().resolve() for path in metadata.files("pdlpx")}
    pools = [pool for pool in threadpool_info() if pool["user_api"] == "openmp"]
    loaded = {Path(pool["filepath"]).resolve() for pool in pools}
    require(loaded & shipped, f"no OpenMP runtime comes from the wheel; loaded: {loaded}")


def use_pdlpx():
    import pdlpx

    problem = pdlpx.generators.pagerank(20_000)
    log = BufferingHandler(capacity=10_000)
    logger = logging.getLogger("pdlpx")
    logger.setLevel(logging.INFO)
    logger.addHandler(log)
    result = pdlpx.solve(problem, threads=2)
    logger.removeHandler(log)
    lines = [record.getMessage() for record in log.buffer]
    require(any(line.endswith("kernels, 2 threads") for line in lines), f"one thread: {lines}")
    require(result.status == "optimal", f"the status is {result.status}")
    alone = pdlpx.solve(problem, threads=1)
    require((result.x == alone.x).all(), "one thread and two give different answers")


def use_highspy():
    import highspy

    highs = highspy.Highs()
    highs.silent()
    x, y = highs.addVariable(), highs.addVariable()
    highs.addConstr(x + y <= 4)
    highs.maximize(x + 2 * y)
    require(abs(highs.getObjectiveValue() - 8) < 1e-3, "HiGHS gives a wrong answer")


def use_ortools():
    from ortools.linear_solver import pywraplp

    solver = pywraplp.Solver.CreateSolver("PDLP")
    solver.SetNumThreads(2)
    x, y = solver.NumVar(0, 9, "x"), solver.NumVar(0, 9, "y")
    solver.Add(x + y <= 4)
    solver.Maximize(x + 2 * y)
    solver.Solve()
    require(abs(solver.Objective().Value() - 8) < 1e-3, "OR-Tools gives a wrong answer")


def use_sklearn():
    from sklearn.cluster import KMeans

    # Enough points for k-means to share them among the threads of its own OpenMP runtime.
    means = KMeans(2, random_state=0).fit([[0.0], [1.0], [10.0], [11.0]] * 1000).cluster_centers_
    require(abs(means.min() - 0.5) + abs(means.max() - 10.5) < 1e-6, "k-means is wrong")


PACKAGES = {
    "pdlpx": ("pdlpx", use_pdlpx),
    "highspy": ("highspy", use_highspy),
    "ortools": ("ortools.linear_solver.pywraplp", use_ortools),
    "sklearn": ("sklearn.cluster", use_sklearn),
}


def main(names):
    modules, uses = zip(*(PACKAGES[name] for name in names), strict=True)
    for module in modules:
        import_module(module)
    check_types()
    check_openmp()
    check_answers()
    for use in 2 * uses:  # twice, so that each also runs after the other has started its threads
        use()
    print(f"{', then '.join(names)}: ok")


if __name__ == "__main__":
    main(sys.argv[1:] or ["pdlpx"])
