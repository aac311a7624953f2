"""Draw how many LPs each solver solves within a given time, from `compare --output`.

example:
  python -m bench plot netlib.json --output netlib.svg
"""

import importlib.util
import json
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

from bench.harness import arguments
from bench.harness.records import Outcome, Record
from bench.harness.solvers import CATALOGUE, Role, parse_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", "--", ":", "-.")  # one for each round of the colours


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.bare_parser("plot", __doc__)
    parser.add_argument("results", type=Path, metavar="JSON", help="saved by `compare`")
    parser.add_argument(
        "--output", type=Path, required=True, metavar="FILE", help="a .svg, .png or .pdf file"
    )
    args = parser.parse_args(argv)
    if importlib.util.find_spec("matplotlib") is None:
        parser.error('not installed: matplotlib; run pip install -e ".[bench]"')
    try:
        document = json.loads(args.results.read_text())
        records = [Record.from_json(fields) for fields in document["records"]]
        settings = [document["settings"][name] for name in ("tol", "time_limit", "threads")]
    except (OSError, ValueError, KeyError, TypeError) as error:
        parser.error(f"cannot read {args.results} as results of `compare`: {error}")
    if not records:
        parser.error(f"{args.results} holds no records")
    try:
        draw(records, *settings).savefig(args.output, dpi=150)
    except (OSError, ValueError) as error:
        parser.error(f"cannot write {args.output}: {error}")


def solve_times(records: Sequence[Record]) -> dict[str, list[float]]:
    """Each solver's times on the LPs that it solved, in ascending order."""
    times: dict[str, list[float]] = {record.solver: [] for record in records}
    for record in records:
        if record.outcome is Outcome.SOLVED:
            times[record.solver].append(record.seconds)
    return {solver: sorted(seconds) for solver, seconds in times.items()}


def draw(records: Sequence[Record], tol: float, time_limit: float, threads: int) -> "Figure":
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    times = solve_times(records)
    lps = max(sum(record.solver == solver for record in records) for solver in times)
    start = min((seconds[0] for seconds in times.values() if seconds), default=time_limit) / 2

    figure = Figure(figsize=(9, 4.5), layout="constrained")
    axes = figure.subplots()
    styles = cycle((dashes, colour) for dashes in DASHES for colour in COLOURS)
    for (solver, seconds), (dashes, colour) in zip(times.items(), styles, strict=False):
        role, *_ = CATALOGUE[parse_label(solver)[0]]
        axes.step(
            [start, *seconds, time_limit],
            [*range(len(seconds) + 1), len(seconds)],
            where="post",
            label=f"{solver} ({len(seconds)})",
            color=colour,
            linestyle=dashes,
            linewidth=2.5 if role is Role.SUBJECT else 1.3,
        )
    axes.set(xscale="log", xlim=(start, time_limit), ylim=(0, 1.03 * lps))
    axes.set(xlabel="seconds allowed for each LP", ylabel=f"LPs solved, of {lps}")
    axes.set_title(f"Tolerance {tol:.0e}, {threads} thread{'s' * (threads > 1)}", loc="left")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    return figure
