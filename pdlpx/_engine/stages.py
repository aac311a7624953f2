"""The stages that come before the iterations. A Solver caches them, and MPI shares them out."""

from pdlpx import _methods
from pdlpx._engine.snapshot import Keeper, Snapshot
from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.base import Hints, Method
from pdlpx._model.checked import CheckedProblem
from pdlpx._model.lp import LinearProgram
from pdlpx._presolve import Presolved, presolve
from pdlpx._runtime.runtime import Runtime
from pdlpx._verify.convexity import Convexity
from pdlpx.options import Options


class Stages:
    """Builds each stage anew, and keeps nothing that would speed up another solve."""

    def __init__(self) -> None:
        self.snapshot: Snapshot | None = None
        self.checkpointed: set[str] = set()  # the fingerprints of the LPs solved with a checkpoint

    def linear_program(self, problem: CheckedProblem, runtime: Runtime) -> LinearProgram:
        return problem.linear_program(runtime.poll, runtime.threads)

    def examine(self, convexity: Convexity) -> None:
        convexity.examine()

    def presolved(self, lp: LinearProgram, runtime: Runtime) -> Presolved:
        return presolve(lp, runtime.poll, runtime.threads)

    def laid_out(self, lp: LinearProgram, runtime: Runtime) -> ScaledLP:
        return ScaledLP.laid_out(lp, runtime)

    def scaled(self, lp: LinearProgram, options: Options, runtime: Runtime) -> ScaledLP:
        return _methods.chosen(options).scale(self.laid_out(lp, runtime), options, runtime)

    def uncached(self) -> "Stages":
        """The stages for another LP with the same matrix."""
        return self

    def keepers(self) -> list[Keeper]:
        return []

    def forget_snapshot(self) -> None:
        pass

    def learn(self, method: Method, form: Presolved, lp: ScaledLP) -> None:
        """Is told of a method that has ended, for the sake of `hints`."""

    def hints(self, form: Presolved, lp: ScaledLP) -> Hints | None:
        return None
