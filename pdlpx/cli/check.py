"""pdlpx check: verifies a solution file against its model."""

import argparse
import dataclasses
import math
from collections.abc import Iterator
from typing import Any

from pdlpx._verify.solution_check import Finding, Verdict, verify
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
from pdlpx.io.solution import read_answer
from pdlpx.options import Options

EXIT_CODES = {
    Verdict.OPTIMAL: 0,
    Verdict.PRIMAL_INFEASIBLE: 0,
    Verdict.DUAL_INFEASIBLE: 0,
    Verdict.REJECTED: 1,
    Verdict.FEASIBLE: 5,  # 3 and 4 have other meanings in pdlpx solve
}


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
        print_json(_summary(finding))
    else:
        print_fields(_fields(finding))
    return EXIT_CODES[finding.verdict]


def _summary(finding: Finding) -> dict[str, Any]:
    """JSON has no NaN, so that becomes None."""
    return {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in vars(finding).items()
    }


def _fields(finding: Finding) -> Iterator[tuple[str, str]]:
    yield "verdict", finding.verdict
    yield "message", finding.message
    if finding.max_primal_violation is not None:
        yield "objective", f"{finding.objective:.10g}"
        yield "violation", violation(finding.max_primal_violation, finding.worst_row)
    if finding.max_dual_violation is not None:
        yield "dual violation", violation(finding.max_dual_violation, finding.worst_column)
        yield "relative gap", f"{finding.gap:.1e}"


def add_arguments(check: argparse.ArgumentParser) -> None:
    check.epilog = (
        "exit codes: 0 an optimum or a ray is verified, 1 rejected, 2 bad input, "
        "5 feasible but not shown to be optimal"
    )
    add_model(check)
    check.add_argument(
        "solution", metavar="SOLUTION", help="JSON, CSV, or HiGHS's or Gurobi's format"
    )
    add_json(check)
    add_accuracy(check)
