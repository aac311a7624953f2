"""pdlpx check: verifies a solution file against its model."""

import argparse
import dataclasses
from collections.abc import Iterator
from typing import Any

from pdlpx.cli._console import (
    accuracy_flags,
    add_accuracy,
    add_json,
    add_model,
    print_fields,
    print_json,
    read_model,
    violation,
)
from pdlpx.cli._verification import Finding, Verdict, verify
from pdlpx.io.solution import read_answer, summary
from pdlpx.options import Options

EXIT_CODES = {
    Verdict.OPTIMAL: 0,
    Verdict.PRIMAL_INFEASIBLE: 0,
    Verdict.DUAL_INFEASIBLE: 0,
    Verdict.REJECTED: 1,
    Verdict.FEASIBLE: 5,  # 3 and 4 have other meanings in pdlpx solve
}
PRIMAL_FIELDS = ("objective", "primal_residual", "max_primal_violation", "worst_row")
DUAL_FIELDS = ("dual_objective", "dual_residual", "max_dual_violation", "worst_column", "gap")


def run(flags: dict[str, Any]) -> int:
    model, solution, as_json = flags.pop("model"), flags.pop("solution"), flags.pop("json")
    options = Options.from_keywords(flags)
    problem = read_model(model)
    vectors, solved_with = read_answer(solution, problem)
    finding = verify(problem, vectors, options)
    if EXIT_CODES[finding.verdict] and solved_with not in ("", accuracy_flags(flags)):
        # Only a hint: a file must not loosen its own check.
        hint = f"it was solved with {solved_with}, which pdlpx check takes too"
        finding = dataclasses.replace(finding, message=f"{finding.message}; {hint}")
    if as_json:
        print_json(_summary(finding, "y" in vectors))
    else:
        print_fields(_fields(finding, "y" in vectors))
    return EXIT_CODES[finding.verdict]


def _summary(finding: Finding, has_duals: bool) -> dict[str, Any]:
    document: dict[str, Any] = {"verdict": finding.verdict, "message": finding.message}
    document |= dict.fromkeys(PRIMAL_FIELDS + DUAL_FIELDS)
    if finding.measured is not None:
        measured = summary(finding.measured)
        document |= {name: measured[name] for name in PRIMAL_FIELDS + DUAL_FIELDS * has_duals}
    return document


def _fields(finding: Finding, has_duals: bool) -> Iterator[tuple[str, str]]:
    yield "verdict", finding.verdict
    yield "message", finding.message
    if (point := finding.measured) is None:
        return
    yield "objective", f"{point.objective:.10g}"
    yield "violation", violation(point.max_primal_violation, point.worst_row)
    if has_duals:
        yield "dual violation", violation(point.max_dual_violation, point.worst_column)
        yield "relative gap", f"{point.gap:.1e}"


def add_arguments(check: argparse.ArgumentParser) -> None:
    check.epilog = (
        "exit codes: 0 an optimum or a ray is verified, 1 rejected, 2 bad input, "
        "5 feasible but not shown to be optimal"
    )
    add_model(check)
    check.add_argument("solution", metavar="SOLUTION", help="JSON, CSV or HiGHS's format")
    add_json(check)
    add_accuracy(check)
