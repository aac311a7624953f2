"""Draws the first figure of Lu's "First-Order Methods for Linear Programming".

The LP x = 3, x >= 0 has the saddle-point form

    min over x >= 0   max over y   (x - 3) y,

whose solution is (3, 0). Gradient descent-ascent spirals away from it. The proximal point method
converges, but each of its steps is a saddle-point problem. PDHG converges with explicit steps.

Needs `pip install -e ".[plot]"`. Run it as `python examples/spiral.py spiral.png`.
"""

import argparse
from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

START, SOLUTION = (2.0, 2.0), (3.0, 0.0)
STEP = 0.2
ITERATIONS = 200

Step = Callable[[float, float], tuple[float, float]]


def descent_ascent(x: float, y: float) -> tuple[float, float]:
    """Both gradients are taken at the old point."""
    return max(x - STEP * y, 0), y + STEP * (x - 3)


def proximal_point(x: float, y: float) -> tuple[float, float]:
    """Both gradients are taken at the new point, which has a closed form on this LP."""
    new_x = max((x - STEP * y + 3 * STEP**2) / (1 + STEP**2), 0)
    return new_x, y + STEP * (new_x - 3)


def pdhg(x: float, y: float) -> tuple[float, float]:
    """The dual gradient is taken at an extrapolated x."""
    new_x = max(x - STEP * y, 0)
    return new_x, y + STEP * (2 * new_x - x - 3)


METHODS = {
    "Gradient descent-ascent": descent_ascent,
    "Proximal point": proximal_point,
    "PDHG": pdhg,
}


def trajectory(step: Step) -> np.ndarray:
    points = [START]
    for _ in range(ITERATIONS):
        points.append(step(*points[-1]))
    return np.array(points)


def draw() -> Figure:
    figure = Figure(figsize=(11, 4.8), layout="compressed")
    panels = figure.subplots(1, len(METHODS), sharex=True, sharey=True)
    for axes, (title, step) in zip(panels, METHODS.items(), strict=True):
        axes.plot(*trajectory(step).T, ".-", linewidth=0.8, markersize=3, label="iterates")
        axes.plot(*START, "o", color="black", label="start")
        axes.plot(*SOLUTION, "*", color="tab:red", markersize=11, label="solution")
        axes.set(title=title, xlabel="x", aspect="equal")
    panels[0].set_ylabel("y")
    panels[-1].legend(loc="upper right", frameon=False)
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Draws three methods on a tiny LP.")
    parser.add_argument("output", nargs="?", default="spiral.png", help="(default: %(default)s)")
    draw().savefig(parser.parse_args().output, dpi=120)
