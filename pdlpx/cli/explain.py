"""pdlpx explain: says which constraints make a model infeasible."""

import argparse
from typing import Any

import numpy as np

from pdlpx._explain.budget import Budget
from pdlpx._explain.explain import explain
from pdlpx._explain.explanation import Explanation
from pdlpx._runtime.runtime import Stop
from pdlpx.cli._console import (
    add_json,
    add_model,
    print_json,
    print_text,
    read_model,
    whole_number,
)
from pdlpx.cli._signals import catching_termination
from pdlpx.cli.solve import EXIT_CODES
from pdlpx.problem import Problem
from pdlpx.result import Status


def run(flags: dict[str, Any]) -> int:
    with catching_termination() as termination:
        problem, explanation = _read_and_explain(flags)
        with termination.finishing():
            if flags["json"]:
                print_json(_document(explanation, problem))
            else:
                print_text(str(explanation))
    if explanation.stopped_by:
        return EXIT_CODES[explanation.stopped_by]
    return EXIT_CODES[Status.NUMERICAL_ERROR] if explanation.verdict == "unknown" else 0


def _read_and_explain(flags: dict[str, Any]) -> tuple[Problem | None, Explanation]:
    budget = Budget(flags["time_limit"], flags["threads"])
    try:
        problem = read_model(flags["model"], budget.runtime.poll)
    except Stop as stop:
        return None, Explanation(
            "unknown", f"unknown: {stop} while reading", stopped_by=stop.status
        )
    return problem, explain(
        problem, budget.seconds_left, relax=flags["relax"], threads=flags["threads"]
    )


def _document(explanation: Explanation, problem: Problem | None) -> dict[str, Any]:
    """Unabridged, and by name."""
    row_names, col_names = (problem.row_names, problem.col_names) if problem else (None, None)
    relaxation = None
    if (shifts := explanation.relaxation) is not None:
        rows = np.flatnonzero(shifts)
        relaxation = list(zip(_named(rows.tolist(), row_names), shifts[rows].tolist(), strict=True))
    return {
        "verdict": explanation.verdict,
        "rows": _named(explanation.rows.tolist(), row_names),
        "cols": _named(explanation.cols.tolist(), col_names),
        "is_irreducible": explanation.is_irreducible,
        "relaxation": relaxation,
        "stopped_by": explanation.stopped_by,
        "text": str(explanation),
    }


def _named(lines: list[int], names: list[str] | None) -> list[int] | list[str]:
    return lines if names is None else [names[line] for line in lines]


def add_arguments(command: argparse.ArgumentParser) -> None:
    command.epilog = (
        "exit codes: 0 answered, 2 bad input, 4 the time limit or no verdict, 130 interrupted"
    )
    add_model(command)
    add_json(command)
    add = command.add_argument
    add("--time-limit", type=float, default=None, metavar="SECONDS", help="counts reading too")
    add("--threads", type=whole_number, default=None, metavar="N")
    relax = "find the least change of rows that makes the model feasible, however long it takes"
    add("--relax", action="store_true", default=False, help=relax)
