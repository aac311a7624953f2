"""Notices writes to the copies that `Solver.problem` hands out, which change no solve."""

import warnings
from weakref import WeakKeyDictionary

from pdlpx._edits.changes import are_equal
from pdlpx.errors import InputWarning
from pdlpx.problem import Problem, arguments_of


class Copies:
    """A write is judged at the next solve, since it may yet be passed to `update`.

    After `solver.problem.c[0] = 1` nothing else refers to the copy. So the latest one is held here,
    and so is any that has been written.
    """

    def __init__(self) -> None:
        self._originals: WeakKeyDictionary[Problem, Problem] = WeakKeyDictionary()
        self._held: list[Problem] = []

    def make(self, problem: Problem) -> Problem:
        if self._held and not self._written(self._held[-1]):
            self._held.pop()
        copy = Problem(**arguments_of(problem))
        self._originals[copy] = problem
        self._held.append(copy)
        return copy

    def warn_of_lost_writes(self, problem: Problem) -> None:
        """Once for each copy. Copies of earlier problems are then forgotten, but for the latest."""
        lost: set[str] = set()
        for copy, original in list(self._originals.items()):
            missed = _differences(copy, problem, self._written(copy))
            lost |= missed
            if missed or (original is not problem and copy not in self._held[-1:]):
                del self._originals[copy]
        self._held = [copy for copy in self._held[-1:] if copy in self._originals]
        if lost:
            message = (
                f"solver.problem is a copy, so the solver does not see the change to its "
                f"{', '.join(sorted(lost))}; use solver.update or solver.set_coefficients"
            )
            warnings.warn(message, InputWarning, stacklevel=3)

    def _written(self, copy: Problem) -> set[str]:
        original = self._originals[copy]
        return _differences(copy, original, set(arguments_of(original)))


def _differences(a: Problem, b: Problem, among: set[str]) -> set[str]:
    return {name for name in among if not are_equal(getattr(a, name, None), getattr(b, name))}
