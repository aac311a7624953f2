"""Draws the history of a solve. Importing this module imports matplotlib."""

import itertools
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pdlpx.errors import InputError, how_to_install
from pdlpx.io._streams.output import replacing
from pdlpx.result import Progress, Result

try:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator
except ImportError as error:
    raise ImportError(f"plots need matplotlib: {how_to_install('plot')}") from error

FORMATS = ("png", "svg", "pdf")
INCHES, DOTS_PER_INCH = (8, 4.5), 150
# The colours stay apart for colour-blind readers, and the dashes in black and white.
CURVES = {
    "primal_residual": ("#0072b2", "-"),
    "dual_residual": ("#d55e00", "--"),
    "gap": ("#009e73", "-."),
}


def format_for(path: Path) -> str:
    format = path.suffix.lower().removeprefix(".")
    if format not in FORMATS:
        choices = ", ".join(f".{known}" for known in FORMATS)
        raise InputError(f"cannot write {path}: its extension must be one of {choices}")
    return format


def plot(result: Result, path: str | os.PathLike[str] | None) -> Axes:
    """A figure for a file stays out of pyplot, which would keep it, and may want a screen."""
    if path is None:
        from matplotlib import pyplot

        return _draw(result, pyplot.figure(figsize=INCHES, layout="constrained"))
    format, figure = format_for(Path(path)), Figure(INCHES, layout="constrained")
    axes = _draw(result, figure)
    with replacing(Path(path)) as file:
        figure.savefig(file, format=format, dpi=DOTS_PER_INCH)
    return axes


def _draw(result: Result, figure: Figure) -> Axes:
    axes = figure.add_subplot(xlabel="iteration", ylabel="relative error", yscale="log")
    axes.set_title(
        f"{result.status.replace('_', ' ')} after {result.iterations:,} iterations "
        f"and {result.seconds:.2f} s"
    )
    _draw_errors(result.history, axes)
    _draw_restarts(result.history, axes)
    axes.set_xlim(0, 1.02 * max(result.iterations, 1))
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.grid(axis="y", color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=len(CURVES) + 1, frameon=False)
    return axes


def _draw_errors(history: Sequence[Progress], axes: Axes) -> None:
    iterations = [check.iterations for check in history]
    is_empty = True
    for name, (colour, dashes) in CURVES.items():
        errors = np.array([getattr(check, name) for check in history])
        label = name.replace("_", " ") + (" (always 0)" if history and not errors.any() else "")
        # A zero has no place on a log scale. The markers show the values that lie between zeros.
        shown = np.where(errors > 0, errors, np.nan)
        axes.plot(iterations, shown, dashes, color=colour, label=label, marker=".", markersize=3)
        is_empty &= not errors.any()
    if is_empty:
        axes.set_ylim(1e-9, 1)
        axes.text(0.5, 0.5, "no errors to show", ha="center", transform=axes.transAxes)


def _draw_restarts(history: Sequence[Progress], axes: Axes) -> None:
    """A method restarts as it goes on from a check, so the count has grown by the next one."""
    places = [a.iterations for a, b in itertools.pairwise(history) if b.restarts > a.restarts]
    if places:
        axes.plot(
            places,
            np.full(len(places), 0.015),
            "|",
            color="0.35",
            label=f"restarts ({history[-1].restarts:,})",
            transform=axes.get_xaxis_transform(),
        )
