"""Traces a mean-variance frontier, with one Solver for all the QPs.

    minimise  x'Sx / 2 - t m'x    subject to  sum(x) = 1,  0 <= x <= 0.1

S is the covariance of the assets' returns, m their mean, and t the investor's tolerance of risk.
Only the costs depend on t, so each solve starts from the last.
"""

import numpy as np

import pdlpx

ASSETS, FACTORS, LARGEST_HOLDING = 100, 5, 0.1
TOLERANCES = np.geomspace(0.01, 3, 10)


def market(seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the covariance of yearly returns, in which risk is paid for on average."""
    rng = np.random.default_rng(seed)
    exposures = rng.normal(0.05, 0.05, (ASSETS, FACTORS))
    covariance = exposures @ exposures.T + np.diag(rng.uniform(0.1, 0.3, ASSETS) ** 2)
    return 0.02 + 0.2 * exposures.sum(axis=1) + rng.normal(0, 0.02, ASSETS), covariance


def frontier(mean: np.ndarray, covariance: np.ndarray) -> list[pdlpx.Result]:
    budget = np.ones((1, ASSETS))
    problem = pdlpx.Problem(np.zeros(ASSETS), budget, 1, 1, 0, LARGEST_HOLDING, Q=covariance)
    solver = pdlpx.Solver(problem, tol=1e-8)
    results = []
    for tolerance in TOLERANCES:
        solver.update(c=-tolerance * mean)
        results.append(solver.solve())
    return results


def main() -> None:
    mean, covariance = market()
    print(f"{'tolerance':>9} {'return %':>9} {'risk %':>7} {'assets':>7} {'iterations':>11}")
    for tolerance, result in zip(TOLERANCES, frontier(mean, covariance), strict=True):
        x = result.x
        gain, risk, held = 100 * mean @ x, 100 * np.sqrt(x @ covariance @ x), (x > 1e-6).sum()
        print(f"{tolerance:9.3f} {gain:9.3f} {risk:7.3f} {held:7} {result.iterations:11}")


if __name__ == "__main__":
    main()
