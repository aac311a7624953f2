"""The pipeline: validate, presolve, scale, iterate, postsolve, verify, report."""

import dataclasses
from contextlib import suppress

import numpy as np

from pdlpx import empty, methods
from pdlpx.driver import Driver
from pdlpx.errors import InputError
from pdlpx.layout import LayOut, lay_out
from pdlpx.lp import LinearProgram
from pdlpx.memory import Memory
from pdlpx.monitor import Monitor
from pdlpx.optimality import Criterion, Point
from pdlpx.options import Options
from pdlpx.presolve import Presolved, presolve
from pdlpx.problem import Problem
from pdlpx.referee import Incumbent, Outcome, Referee
from pdlpx.report import report
from pdlpx.result import Result, SolveInterrupted, Status
from pdlpx.run import Context, Run
from pdlpx.runtime import Runtime, Stop
from pdlpx.statement import Statement

# After a primal ray, the search for a feasible point may take as many iterations again, plus these.
FEASIBILITY_ITERATIONS = 2000


def solve_problem(
    started: float, problem: Problem, options: Options, memory: Memory | None = None
) -> Result:
    """The clock has been running since the `perf_counter` reading `started`."""
    return solve_statement(Statement(problem), options, Runtime(options, started), lay_out, memory)


def solve_statement(
    statement: Statement,
    options: Options,
    runtime: Runtime,
    lay_out: LayOut,
    memory: Memory | None = None,
) -> Result:
    with np.errstate(all="ignore"):  # overflow is found at the checks, and reported as a status
        criterion = Criterion(statement, options, runtime)
        monitor = Monitor(statement.sign, options, runtime)
        incumbent = Incumbent(*statement.starting_point(options))

        def conclude(outcome: Outcome) -> Result:
            return monitor.finished(report(outcome, statement, criterion, runtime))

        def conclude_early(status: Status, message: str) -> Result:
            x, y = incumbent.restore()
            point = Point(x, y, *statement.products(x, y))
            return conclude(Outcome(status, message, point))

        try:
            context = Context(options, runtime, criterion, monitor, lay_out)
            return conclude(_decide(statement, incumbent, context))
        except Stop as stop:
            return conclude_early(stop.status, str(stop))
        except KeyboardInterrupt:
            raise SolveInterrupted(conclude_early(Status.INTERRUPTED, "interrupted")) from None
        finally:
            monitor.close()


def _decide(statement: Statement, incumbent: Incumbent, context: Context) -> Outcome:
    if crossed := statement.crossed_bounds():
        return Outcome(Status.PRIMAL_INFEASIBLE, f"infeasible: {crossed}")
    lp = statement.linear_program(context.runtime.poll)
    context.monitor.log_size("problem", lp)
    if objection := methods.objection(lp, context.options, context.runtime):
        raise InputError(objection)
    outcome = _solve_lp(lp, incumbent, context)
    if outcome.status is Status.DUAL_INFEASIBLE:
        return _unbounded_or_infeasible(outcome, lp, context)
    return outcome


def _solve_lp(lp: LinearProgram, incumbent: Incumbent, context: Context) -> Outcome:
    """Solves the presolved LP, and the LP itself if that leads to no verdict."""
    referee = Referee(lp, context.criterion, context.runtime)
    context.runtime.define_pass(lp.A.entries)
    if context.options.presolve:
        form = presolve(lp, context.runtime.poll)
        if form.dual_ray is not None and (outcome := referee.judge_dual_ray(form.dual_ray)):
            return outcome
        if form.primal_ray is not None and (outcome := referee.judge_primal_ray(form.primal_ray)):
            return outcome
        if form.lp is not lp and not methods.objection(form.lp, context.options, context.runtime):
            context.monitor.log_size("presolved", form.lp)
            context.runtime.define_pass(form.lp.A.entries)
            try:
                return _iterate(form, referee, incumbent, context)
            except Stop as stop:
                if stop.status is not Status.NUMERICAL_ERROR:
                    raise
                context.monitor.log(f"{stop}; going on without presolve")
                incumbent.forget_its_error()
    return empty.verdict(referee) or _iterate(Presolved.unchanged(lp), referee, incumbent, context)


def _iterate(form: Presolved, referee: Referee, incumbent: Incumbent, context: Context) -> Outcome:
    options, runtime = context.options, context.runtime
    lp = methods.chosen(options).scale(context.lay_out(form.lp, runtime), options, runtime)
    context.monitor.log_method(options.method, lp)
    start = empty.settle(form.lp, *form.reduce_point(*incumbent.restore()))
    run = Run.main(lp, *lp.from_source(*start, runtime), context)
    del start  # two vectors that would otherwise live to the end
    return Driver(run, form, referee, incumbent).drive()


def _unbounded_or_infeasible(outcome: Outcome, lp: LinearProgram, context: Context) -> Outcome:
    """A primal ray leaves both open. The LP without its costs tells which, if it does so soon."""
    context.monitor.log("found a primal ray; looking for a feasible point")
    feasibility = dataclasses.replace(lp, c=np.zeros_like(lp.c), offset=0.0)
    start = Incumbent(np.clip(0.0, lp.col_lower, lp.col_upper), np.zeros(lp.A.rows))
    runtime = context.runtime
    # However loose the caller's test, a feasible point must pass the default one.
    context = dataclasses.replace(context, criterion=Criterion(feasibility, Options(), runtime))
    runtime.allow_at_most(runtime.iterations + FEASIBILITY_ITERATIONS)
    with suppress(Stop):
        answer = _solve_lp(feasibility, start, context)
        if answer.status is Status.PRIMAL_INFEASIBLE:
            return answer
        message = "unbounded: the LP is feasible, and primal_ray improves the objective without end"
        return dataclasses.replace(outcome, message=message)
    return outcome
