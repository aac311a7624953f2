"""The way of one LP to its verdict: presolve, lay out, iterate, and if need be all again."""

import dataclasses

from pdlpx import _methods
from pdlpx._display.log import ProgressLog
from pdlpx._engine.driver import Driver
from pdlpx._engine.incumbent import Incumbent
from pdlpx._engine.run import MethodRun
from pdlpx._engine.snapshot import Snapshots
from pdlpx._engine.stages import Stages
from pdlpx._engine.stalls import Plateau
from pdlpx._engine.submission import Submission
from pdlpx._engine.widening import Widening
from pdlpx._presolve import Presolved
from pdlpx._runtime.runtime import Stop
from pdlpx._verify import empty
from pdlpx._verify.verifier import Outcome, SlightlyInfeasible, Verifier
from pdlpx.options import Options
from pdlpx.result import Status

# Presolve is seldom the cause of a plateau, so only a cheap solve is then tried again without it.
CHEAP_WORK = 1e10  # matrix entries: some seconds
BORDERLINE = "stopped: the problem is infeasible by almost exactly the tolerance"


class Attempts:
    """Solves the verifier's LP in its presolved form, and as it is if that leads to no verdict."""

    def __init__(
        self,
        verifier: Verifier,
        options: Options,
        stages: Stages,
        log: ProgressLog,
        incumbent: Incumbent,
        snapshots: Snapshots,
    ) -> None:
        self._verifier, self._runtime, self._options = verifier, verifier.runtime, options
        self._stages, self._log = stages, log
        self._incumbent, self._snapshots = incumbent, snapshots

    def verdict(self) -> Outcome:
        """Raises Stop if there is none."""
        verifier = self._verifier
        widening = Widening(verifier.lp, verifier.test.slack, verifier.group)
        if (resumed := self._snapshots.resumed) and resumed["widening"]:
            widening.resume(resumed["widening"])
            self._widen(widening)
        found: Outcome | None = None
        while True:
            try:
                outcome = self._verdict_as_it_stands()
            except SlightlyInfeasible as slight:
                if found:
                    return found
                if not widening.resolve(slight.conflict):
                    raise Stop(Status.NUMERICAL_ERROR, BORDERLINE) from None
            except Stop as stop:
                if stop.status is not Status.NUMERICAL_ERROR:
                    raise
                if found:
                    return found
                if not widening.grow():
                    raise
            else:
                if found or not self._has_widened_too_much(widening, outcome):
                    return _with_remark(outcome, widening)
                found = _with_remark(outcome, widening)
            self._snapshots.resumed = None
            self._widen(widening)

    def _widen(self, widening: Widening) -> None:
        self._log.write(f"infeasible within the tolerance; widening bounds by {widening.width:.1e}")
        self._verifier = self._verifier.of_widened(widening.widened())
        self._stages, self._snapshots.widening = self._stages.uncached(), widening.state()
        self._incumbent.begin_again()

    def _has_widened_too_much(self, widening: Widening, outcome: Outcome) -> bool:
        if not (widening.width and outcome.status is Status.OPTIMAL and outcome.point):
            return False
        test = self._verifier.test
        errors = test.measure(self._verifier.lp, outcome.point)
        allowed = test.allowed_gap(errors.objective, errors.dual_objective)
        return widening.spare_dear_rows(outcome.point.y, allowed)

    def _verdict_as_it_stands(self) -> Outcome:
        lp = self._verifier.lp
        self._runtime.define_pass(lp.entries)
        return (
            (self._with_presolve() if self._options.presolve else None)
            or empty.verdict(self._verifier)
            or self._iterate(Presolved.unchanged(lp))
        )

    def _with_presolve(self) -> Outcome | None:
        verifier, runtime = self._verifier, self._runtime
        form = self._stages.presolved(verifier.lp, runtime)
        if form.dual_ray is not None and (outcome := verifier.judge_dual_ray(form.dual_ray)):
            return outcome
        if form.primal_ray is not None and (outcome := verifier.judge_primal_ray(form.primal_ray)):
            return outcome
        if form.lp is verifier.lp or _methods.objection(form.lp, self._options, runtime):
            return None
        self._log.write_size("presolved", form.lp)
        runtime.define_pass(form.lp.entries)
        if (resumed := self._snapshots.resumed) and not resumed["is_presolved"]:
            return None  # it has been tried
        try:
            return self._iterate(form)
        except Stop as stop:
            is_futile = isinstance(stop, Plateau) and runtime.entries_multiplied > CHEAP_WORK
            if stop.status is not Status.NUMERICAL_ERROR or is_futile:
                raise
            self._log.write(f"{stop}; going on without presolve")
            self._incumbent.begin_again()
            return None

    def _iterate(self, form: Presolved) -> Outcome:
        options, runtime, stages = self._options, self._runtime, self._stages
        lp = stages.scaled(form.lp, options, runtime)
        self._log.write_method(options.method, lp)
        start = empty.settle(form.lp, *form.reduce_point(*self._incumbent.restore()))
        x, y = lp.from_source(*start, runtime)
        run = MethodRun.main(lp, x, y, options, self._verifier.test, runtime)
        del start, x, y  # vectors that would otherwise live to the end
        submission = Submission(lp, form, self._verifier, self._incumbent)
        driver = Driver(run, submission, self._log, self._snapshots)
        resumed = self._snapshots.resumed
        if resumed and resumed["is_presolved"] == submission.is_presolved:
            driver.resume(resumed)
        elif hints := stages.hints(form, lp):
            run.method.follow(hints)
        try:
            return driver.drive()
        except Stop as stop:
            if stop.status is Status.INTERRUPTED and options.checkpoint is not None:
                raise  # it will be resumed, and must then end as it would have
            if outcome := submission.of_incumbent(stop.status is Status.NUMERICAL_ERROR):
                return outcome
            raise
        finally:
            stages.learn(run.method, form, lp)


def _with_remark(outcome: Outcome, widening: Widening) -> Outcome:
    if not widening.width or outcome.status is not Status.OPTIMAL:
        return outcome
    remark = f"once bounds that conflict slightly are widened by {widening.width:.1e}"
    return dataclasses.replace(outcome, message=f"{outcome.message}, {remark}")
