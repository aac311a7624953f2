"""Show the process's resident memory over many small solves with every verdict. Needs Linux."""

import itertools
import resource
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import pdlpx
from bench.adapters.pdlpx import WITHOUT_FALLBACK
from bench.harness import arguments
from pdlpx.generators import pagerank


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.bare_parser("memory-growth", __doc__)
    parser.add_argument("--solves", type=int, default=10_000)
    solves = parser.parse_args(argv).solves
    problems = [
        pagerank(50),
        pdlpx.Problem([1, 2], [[1, 1], [1, 2], [2, 1]], [-np.inf, 3, 3], [1, np.inf, np.inf]),
        pdlpx.Problem([-1, -1], [[1, -2], [-2, 1]], -np.inf, 1),
    ]
    cases = itertools.cycle(itertools.product(problems, ("halpern", "pdlp"), (True, False)))
    for done, (problem, method, presolve) in zip(range(1, solves + 1), cases, strict=False):
        pdlpx.solve(
            problem, method=method, presolve=presolve, iteration_limit=300, **WITHOUT_FALLBACK
        )
        if done % max(solves // 10, 1) == 0:
            print(f"{done:>8,} solves {resident_megabytes():>8.1f} MB")
