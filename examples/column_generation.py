"""Cutting stock by column generation: cut the ordered widths from as few rolls as possible.

A column is a pattern, which says how many pieces of each width one roll gives. Rather than list
all patterns, we solve the LP over a few, and add the one that the row prices y value most.
"""

import numpy as np

import pdlpx

ROLL = 220
WIDTHS = np.array([23, 37, 41, 58, 66, 79, 94])
ORDERS = np.array([120, 85, 64, 90, 47, 52, 31])


def best_pattern(prices: np.ndarray) -> np.ndarray:
    """A knapsack problem. Row w of the table is the most valuable pattern within the width w."""
    pieces = np.eye(WIDTHS.size, dtype=int)
    table = np.zeros((ROLL + 1, WIDTHS.size), dtype=int)
    for room in range(WIDTHS.min(), ROLL + 1):
        fits = room >= WIDTHS
        candidates = table[room - WIDTHS[fits]] + pieces[fits]
        table[room] = candidates[np.argmax(candidates @ prices)]
    return table[ROLL]


def cut() -> tuple[pdlpx.Problem, pdlpx.Result]:
    """The LP over the patterns that were needed, and its solution."""
    one_width_each = np.diag(ROLL // WIDTHS)
    problem = pdlpx.Problem(np.ones(WIDTHS.size), one_width_each, ORDERS, np.inf)
    solver = pdlpx.Solver(problem, tol=1e-8)
    while True:
        result = solver.solve()
        pattern = best_pattern(result.y)
        if pattern @ result.y <= 1 + 1e-6:  # no pattern is worth more than the roll it uses
            return solver.problem, result
        solver.add_columns([1.0], pattern[:, np.newaxis])


def main() -> None:
    problem, result = cut()
    print(f"{result.objective:.2f} rolls, for the widths {WIDTHS}")
    for pattern, rolls in zip(problem.A.toarray().T, result.x, strict=True):
        if rolls > 1e-4:
            print(f"{rolls:6.2f} times {pattern.astype(int)}")


if __name__ == "__main__":
    main()
