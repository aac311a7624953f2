"""Traces a bakery's best profit as its oven gets more hours, with one Solver for all the LPs."""

from pathlib import Path

import numpy as np

import pdlpx


def sweep(problem: pdlpx.Problem, row: int, limits: np.ndarray) -> list[pdlpx.Result]:
    """Solves the problem for each upper bound of one row. Each solve starts from the last."""
    solver = pdlpx.Solver(problem, tol=1e-8)
    row_upper = problem.row_upper.copy()
    results = []
    for limit in limits:
        row_upper[row] = limit
        solver.update(row_upper=row_upper)
        results.append(solver.solve())
    return results


def main() -> None:
    problem = pdlpx.read(Path(__file__).with_name("bakery.mps"))
    oven = problem.row_names.index("oven")
    limits = np.linspace(0.6, 1.6, 11) * problem.row_upper[oven]
    print(f"{'oven':>6} {'profit':>9} {'per unit':>9} {'iterations':>11}")
    for limit, result in zip(limits, sweep(problem, oven, limits), strict=True):
        print(f"{limit:6.1f} {result.objective:9.2f} {result.y[oven]:9.3f} {result.iterations:11}")


if __name__ == "__main__":
    main()
