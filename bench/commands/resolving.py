"""Count the passes of a re-solve after a small change, beside those of a cold solve.

Each LP is solved, and then 1% of its nonzero costs, or of its nonzero row bounds, move up or down
by 1%. The changed LP is solved by the same Solver and from scratch. A solve that ends without a
verdict counts as the pass limit.

example:
  python -m bench resolving netlib/ medium/
"""

import math
from collections.abc import Sequence
from statistics import geometric_mean
from typing import Any

import numpy as np

import pdlpx
from bench.adapters.pdlpx import WITHOUT_FALLBACK
from bench.harness import arguments, instances

SHARE = SIZE = 0.01
KINDS = {"costs": ("c",), "row bounds": ("row_lower", "row_upper")}


def change(problem: pdlpx.Problem, names: Sequence[str], seed: int) -> dict[str, np.ndarray]:
    """Both bounds of a row change by the same factor. Empty if there is nothing to change."""
    rng = np.random.default_rng(seed)
    data = np.array([getattr(problem, name) for name in names])
    candidates = np.flatnonzero((np.isfinite(data) & (data != 0)).any(axis=0))
    chosen = rng.choice(candidates, math.ceil(SHARE * candidates.size), replace=False)
    data[:, chosen] *= 1 + SIZE * rng.choice([-1, 1], chosen.size)
    return dict(zip(names, data, strict=True)) if chosen.size else {}


def cold_and_warm(
    problem: pdlpx.Problem, changes: dict[str, np.ndarray], options: dict[str, Any]
) -> list[float]:
    solver = pdlpx.Solver(problem, **options)
    solver.solve()
    solver.update(**changes)
    results = pdlpx.solve(solver.problem, **options), solver.solve()
    verdicts = "optimal", "primal_infeasible", "dual_infeasible"
    return [max(r.passes, 1) if r.status in verdicts else options["pass_limit"] for r in results]


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.parser("resolving", __doc__)
    parser.add_argument("--tol", type=arguments.positive, default=1e-6)
    parser.add_argument("--pass-limit", type=arguments.count, default=20_000)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args(argv)
    options = {"tol": args.tol, "pass_limit": args.pass_limit, "threads": 1} | WITHOUT_FALLBACK
    passes: dict[str, list[list[float]]] = {kind: [] for kind in KINDS}
    for instance in args.lps:
        if (lp := instances.load(instance)) is None:
            continue
        problem = pdlpx.Problem(**lp.keywords())
        for kind, names in KINDS.items():
            if changes := change(problem, names, args.seed):
                cold, warm = pair = cold_and_warm(problem, changes, options)
                passes[kind].append(pair)
                print(f"{instance.name:24} {kind:10} {cold:9,.0f} {warm:9,.0f}", flush=True)
    print(f"\n{'change':10} {'LPs':>4} {'cold':>8} {'re-solve':>8} {'saving':>7} {'slower':>7}")
    for kind, pairs in passes.items():
        if pairs:
            cold, warm = map(geometric_mean, zip(*pairs, strict=True))
            slower = sum(pair[1] > pair[0] for pair in pairs)
            print(f"{kind:10} {len(pairs):4} {cold:8.0f} {warm:8.0f} {cold / warm:7.2f} {slower:7}")
