"""One solve, from the checked problem to the Result: what may end it, and what is reported."""

import dataclasses
from contextlib import closing
from functools import cached_property, partial

import numpy as np

from pdlpx import _methods
from pdlpx._display.log import ProgressLog
from pdlpx._engine.attempts import Attempts
from pdlpx._engine.checkpoint import Checkpoint, checkpoint_for
from pdlpx._engine.incumbent import Incumbent
from pdlpx._engine.snapshot import Snapshots
from pdlpx._engine.stages import Stages
from pdlpx._highs.bridge import HighsBridge
from pdlpx._highs.jobs import solve_with_highs
from pdlpx._model.checked import CheckedProblem
from pdlpx._model.lp import LinearProgram
from pdlpx._model.point import Iterate
from pdlpx._runtime.runtime import Runtime, Stop
from pdlpx._verify.convexity import Convexity
from pdlpx._verify.cutoff import Cutoff
from pdlpx._verify.diagnosis import diagnosis, in_dual_ray, in_primal_ray
from pdlpx._verify.optimality import OptimalityTest
from pdlpx._verify.report import report
from pdlpx._verify.verifier import UNBOUNDED, Outcome, Verifier
from pdlpx.errors import InputError
from pdlpx.options import Options
from pdlpx.result import Result, SolveInterrupted, Status

# After a primal ray, the search for a feasible point may take as many iterations again, plus these.
FEASIBILITY_ITERATIONS = 2000


def solve(problem: CheckedProblem, options: Options, runtime: Runtime, stages: Stages) -> Result:
    with (
        np.errstate(all="ignore"),  # overflow is found at the checks, and reported as a status
        closing(ProgressLog(problem.sign, options, runtime)) as log,
        checkpoint_for(problem, options, runtime) as checkpoint,
    ):
        pipeline = Pipeline(problem, options, runtime, stages, log, checkpoint)
        highs = HighsBridge(problem, pipeline.verifier, runtime, log)
        try:
            return pipeline.result(solve_with_highs(pipeline.run, highs, options))
        except KeyboardInterrupt:
            outcome = pipeline.cut_short(Stop(Status.INTERRUPTED, "interrupted"))
            raise SolveInterrupted(pipeline.result(outcome)) from None


class Pipeline:
    def __init__(
        self,
        problem: CheckedProblem,
        options: Options,
        runtime: Runtime,
        stages: Stages,
        log: ProgressLog,
        checkpoint: Checkpoint | None,
    ) -> None:
        self._problem, self._options, self._runtime = problem, options, runtime
        self._stages, self._log, self._checkpoint = stages, log, checkpoint
        runtime.fit_team_to(problem.entries, sum(problem.A.shape))
        self._test = OptimalityTest(problem, options, runtime)
        problem.join_close_bounds(self._test.slack)
        excess_of = partial(_excess, problem, self._test)
        self._incumbent = Incumbent(*problem.starting_point(options), excess_of)
        if options.x0 is not None or options.y0 is not None:
            self._incumbent.keep()
        self._cutoff = None if options.cutoff is None else Cutoff(options.cutoff, problem, runtime)
        self._ray: Outcome | None = None  # a primal ray, while a feasible point is sought

    def run(self, options: Options) -> Outcome:
        """pdlpx's own methods, from the best point so far, until a verdict or a stop.

        The options are the caller's, or those with another method or other tolerances.
        """
        self._incumbent.begin_again()
        snapshots = self._snapshots(options)
        try:
            outcome = self._decide(options, snapshots)
        except Stop as stop:
            return self.cut_short(stop)
        self._save()
        return outcome

    def verifier(self, options: Options | None = None) -> Verifier:
        """For the caller's test, or for that of other options."""
        test = self._test
        if options is not None and options is not self._options:
            test = OptimalityTest(self._problem, options, self._runtime)
        return Verifier(self._lp, test, self._runtime, self._cutoff, self._convexity)

    def cut_short(self, stop: Stop) -> Outcome:
        self._save()
        if self._ray:
            return self._ray
        return Outcome(stop.status, str(stop), self._problem.point_at(*self._incumbent.best()))

    def result(self, outcome: Outcome) -> Result:
        if outcome.status is Status.OPTIMAL and outcome.is_from_highs:
            self._stages.forget_snapshot()  # the answer is a better start than the iterates
        if outcome.status is Status.NUMERICAL_ERROR and outcome.point:
            latest = self._problem.point_at(*self._incumbent.restore_latest())
            remark = diagnosis(
                self._problem, outcome.point, latest, self._test, self._runtime.group
            )
            outcome = dataclasses.replace(outcome, message=f"{outcome.message}. {remark}")
        if outcome.ray is not None:
            problem, group = self._problem, self._runtime.group
            if outcome.status is Status.PRIMAL_INFEASIBLE:
                remark = in_dual_ray(problem, self._lp, outcome.ray, group)
            else:
                remark = in_primal_ray(problem, outcome.ray, group)
            outcome = dataclasses.replace(outcome, message=f"{outcome.message}; {remark}")
        result = report(outcome, self._problem, self._test, self._runtime)
        return self._log.finished(self._cutoff.noted_in(result) if self._cutoff else result)

    @cached_property
    def _lp(self) -> LinearProgram:
        return self._stages.linear_program(self._problem, self._runtime)

    @cached_property
    def _convexity(self) -> Convexity | None:
        return Convexity(self._problem, self._lp, self._runtime) if self._lp.Q else None

    def _save(self) -> None:
        if self._checkpoint:
            self._checkpoint.save()

    def _snapshots(self, options: Options) -> Snapshots:
        """Finds the state to go on from. Only a checkpoint carries the counts over."""
        state = None
        if self._checkpoint and (saved := self._checkpoint.load(self._stages.checkpointed)):
            self._incumbent.restore, state = saved.best, saved.state_for(options)
            exactly = "" if state else "'s best point, as it has another method or release"
            self._log.write(f"resuming from the checkpoint{exactly}")
        elif (kept := self._stages.snapshot) and (state := kept.state_for(options)):
            state = state | {"counts": None}
        keepers = [*self._stages.keepers(), *([self._checkpoint.keep] if self._checkpoint else [])]
        return Snapshots(options, state, keepers)

    def _decide(self, options: Options, snapshots: Snapshots) -> Outcome:
        if crossed := self._problem.crossed_bounds():
            return Outcome(Status.PRIMAL_INFEASIBLE, f"infeasible: {crossed}")
        verifier = self.verifier(options)
        self._log.write_size("problem", verifier.lp)
        if objection := _methods.objection(verifier.lp, options, self._runtime):
            raise InputError(objection)
        if verifier.convexity:
            self._stages.examine(verifier.convexity)
        attempts = Attempts(verifier, options, self._stages, self._log, self._incumbent, snapshots)
        outcome = attempts.verdict()
        if outcome.status is Status.DUAL_INFEASIBLE:
            self._ray = outcome
            return self._unbounded_or_infeasible(outcome, verifier, options)
        may_be_saddle = outcome.status is Status.OPTIMAL and "interior" in self._runtime.methods
        if verifier.convexity and may_be_saddle:
            verifier.convexity.examine(at_any_cost=True)  # which is about that of one step
        return outcome

    def _unbounded_or_infeasible(self, ray: Outcome, main: Verifier, options: Options) -> Outcome:
        """A primal ray leaves both open. Without its objective, the LP tells which."""
        self._log.write("found a primal ray; looking for a feasible point")
        verifier = main.of_feasibility()
        lp, runtime = verifier.lp, self._runtime
        x, y = np.clip(0.0, lp.col_lower, lp.col_upper), np.zeros(lp.A.rows)
        start = Incumbent(x, y, verifier.excess_of)
        runtime.allow_at_most(runtime.iterations + FEASIBILITY_ITERATIONS)
        stages, snapshots = self._stages.uncached(), Snapshots(options)
        answer = Attempts(verifier, options, stages, self._log, start, snapshots).verdict()
        if answer.status is Status.PRIMAL_INFEASIBLE:
            return answer
        return dataclasses.replace(ray, message=UNBOUNDED)


def _excess(problem: CheckedProblem, test: OptimalityTest, point: Iterate) -> float:
    return test.measure(problem, problem.point_at(*point)).excess
