"""The pipeline: validate, presolve, scale, iterate, postsolve, verify, report."""

import dataclasses
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from pdlpx import _methods as methods
from pdlpx._display.log import ProgressLog
from pdlpx._engine.cache import Cache
from pdlpx._engine.checkpoint import Checkpoint, deferring_sigterm
from pdlpx._engine.driver import Driver
from pdlpx._engine.run import Context, MethodRun, Presolver
from pdlpx._engine.snapshot import settings_of
from pdlpx._layout.scaled import LayOut, ScaledLP, lay_out
from pdlpx._model.checked import CheckedProblem
from pdlpx._model.lp import LinearProgram
from pdlpx._presolve import Presolved, presolve
from pdlpx._runtime.runtime import Runtime, Stop
from pdlpx._verify import empty
from pdlpx._verify.cutoff import Cutoff
from pdlpx._verify.optimality import OptimalityTest, Point
from pdlpx._verify.report import report
from pdlpx._verify.verifier import Incumbent, Outcome, Verifier
from pdlpx.errors import InputError
from pdlpx.options import Options
from pdlpx.problem import Problem
from pdlpx.result import Result, SolveInterrupted, Status

# After a primal ray, the search for a feasible point may take as many iterations again, plus these.
FEASIBILITY_ITERATIONS = 2000
UNBOUNDED = "unbounded: the LP is feasible, and primal_ray improves the objective without end"


def solve_problem(
    started: float, problem: Problem, options: Options, memory: Cache | None = None
) -> Result:
    """The clock has been running since the `perf_counter` reading `started`."""
    statement, runtime = CheckedProblem(problem), Runtime(options, started)
    return solve_statement(statement, options, runtime, presolve, lay_out, memory)


def solve_statement(
    statement: CheckedProblem,
    options: Options,
    runtime: Runtime,
    presolve: Presolver,
    lay_out: LayOut,
    memory: Cache | None = None,
) -> Result:
    # Overflow is found at the checks, and reported as a status.
    with np.errstate(all="ignore"), ExitStack() as cleanup:
        criterion = OptimalityTest(statement, options, runtime)
        incumbent = Incumbent(*statement.starting_point(options))
        monitor = ProgressLog(statement.sign, options, runtime)
        cleanup.callback(monitor.close)
        cutoff = None if options.cutoff is None else Cutoff(options.cutoff, statement, runtime)
        context = Context(options, runtime, criterion, monitor, presolve, lay_out, cutoff, memory)
        checkpoint = None
        if options.checkpoint is not None:
            cleanup.enter_context(deferring_sigterm(runtime))
            path, interval = Path(options.checkpoint), options.checkpoint_interval
            checkpoint = Checkpoint(path, interval, statement, runtime)
        context = _continuing(context, incumbent, checkpoint)

        def conclude(outcome: Outcome) -> Result:
            if checkpoint:
                checkpoint.save()
            result = report(outcome, statement, criterion, runtime)
            return monitor.finished(cutoff.noted_in(result) if cutoff else result)

        def conclude_early(status: Status, message: str) -> Result:
            if incumbent.verdict:
                return conclude(incumbent.verdict)
            x, y = incumbent.restore()
            return conclude(Outcome(status, message, Point(x, y, *statement.products(x, y))))

        try:
            return conclude(_decide(statement, incumbent, context))
        except Stop as stop:
            return conclude_early(stop.status, str(stop))
        except KeyboardInterrupt:
            raise SolveInterrupted(conclude_early(Status.INTERRUPTED, "interrupted")) from None


def _continuing(context: Context, incumbent: Incumbent, checkpoint: Checkpoint | None) -> Context:
    """Finds the state to go on from. Only a checkpoint carries the counts over."""
    memory, state = context.memory, None
    if checkpoint and (saved := checkpoint.load()):
        incumbent.restore, state = saved.best, saved.state_for(context.options)
        exactly = "" if state else "'s best point, as it has another method or release"
        context.monitor.log(f"resuming from the checkpoint{exactly}")
    elif memory and memory.snapshot and (state := memory.snapshot.state_for(context.options)):
        state = state | {"counts": None}
    keepers = tuple(keeper.keep for keeper in (memory, checkpoint) if keeper)
    return dataclasses.replace(context, resumed=state, keepers=keepers)


def _decide(statement: CheckedProblem, incumbent: Incumbent, context: Context) -> Outcome:
    if crossed := statement.crossed_bounds():
        return Outcome(Status.PRIMAL_INFEASIBLE, f"infeasible: {crossed}")
    memory, poll = context.memory, context.runtime.poll
    lp = memory.linear_program(statement, poll) if memory else statement.linear_program(poll)
    context.monitor.log_size("problem", lp)
    if objection := methods.objection(lp, context.options, context.runtime):
        raise InputError(objection)
    outcome = _solve_lp(lp, incumbent, context)
    if outcome.status is Status.DUAL_INFEASIBLE:
        incumbent.verdict = outcome
        return _unbounded_or_infeasible(outcome, lp, context)
    return outcome


def _solve_lp(lp: LinearProgram, incumbent: Incumbent, context: Context) -> Outcome:
    """Solves the presolved LP, and the LP itself if that leads to no verdict."""
    options, runtime, memory = context.options, context.runtime, context.memory
    verifier = Verifier(lp, context.criterion, runtime)
    runtime.define_pass(lp.A.entries)
    if options.presolve:
        form = (memory.presolved if memory else context.presolve)(lp, runtime.poll)
        if form.dual_ray is not None and (outcome := verifier.judge_dual_ray(form.dual_ray)):
            return outcome
        if form.primal_ray is not None and (outcome := verifier.judge_primal_ray(form.primal_ray)):
            return outcome
        if form.lp is not lp and not methods.objection(form.lp, options, runtime):
            context.monitor.log_size("presolved", form.lp)
            runtime.define_pass(form.lp.A.entries)
            if outcome := _try_presolved(form, verifier, incumbent, context):
                return outcome
    return empty.verdict(verifier) or _iterate(
        Presolved.unchanged(lp), verifier, incumbent, context
    )


def _try_presolved(
    form: Presolved, verifier: Verifier, incumbent: Incumbent, context: Context
) -> Outcome | None:
    if context.resumed and not context.resumed["is_presolved"]:
        return None  # it has been tried
    try:
        return _iterate(form, verifier, incumbent, context)
    except Stop as stop:
        if stop.status is not Status.NUMERICAL_ERROR:
            raise
        context.monitor.log(f"{stop}; going on without presolve")
        incumbent.forget_its_error()
        return None


def _iterate(
    form: Presolved, verifier: Verifier, incumbent: Incumbent, context: Context
) -> Outcome:
    options, runtime, memory = context.options, context.runtime, context.memory

    def scaled() -> ScaledLP:
        return methods.chosen(options).scale(context.lay_out(form.lp, runtime), options, runtime)

    lp = memory.scaled(form.lp, settings_of(options), scaled) if memory else scaled()
    context.monitor.log_method(options.method, lp)
    start = empty.settle(form.lp, *form.reduce_point(*incumbent.restore()))
    run = MethodRun.main(lp, *lp.from_source(*start, runtime), context)
    del start  # two vectors that would otherwise live to the end
    driver = Driver(run, form, verifier, incumbent)
    if context.resumed and context.resumed["is_presolved"] == driver.is_presolved:
        driver.resume(context.resumed)
    elif memory and (hints := memory.hints(form, lp)):
        run.method.follow(hints)
    try:
        return driver.drive()
    finally:
        if memory:
            memory.learn(run.method.hints(), form, lp)


def _unbounded_or_infeasible(outcome: Outcome, lp: LinearProgram, context: Context) -> Outcome:
    """A primal ray leaves both open. The LP without its costs tells which, or raises Stop."""
    context.monitor.log("found a primal ray; looking for a feasible point")
    feasibility = dataclasses.replace(lp, c=np.zeros_like(lp.c), offset=0.0)
    start = Incumbent(np.clip(0.0, lp.col_lower, lp.col_upper), np.zeros(lp.A.rows))
    runtime = context.runtime
    # However loose the caller's test, a feasible point must pass the default one.
    criterion = OptimalityTest(feasibility, Options(), runtime)
    context = Context(
        context.options, runtime, criterion, context.monitor, context.presolve, context.lay_out
    )
    runtime.allow_at_most(runtime.iterations + FEASIBILITY_ITERATIONS)
    answer = _solve_lp(feasibility, start, context)
    if answer.status is Status.PRIMAL_INFEASIBLE:
        return answer
    return dataclasses.replace(outcome, message=UNBOUNDED)
