"""What the adapters have in common."""

import enum
from collections.abc import Iterator
from contextlib import contextmanager

from pdlpx.errors import InputError
from pdlpx.result import Result, Status


class Ending(enum.Enum):
    """`Status`, with `dual_infeasible` split in two, as the modelling tools have it."""

    OPTIMAL = enum.auto()
    PRIMAL_INFEASIBLE = enum.auto()
    UNBOUNDED = enum.auto()
    INFEASIBLE_OR_UNBOUNDED = enum.auto()
    TIME_LIMIT = enum.auto()
    ITERATION_LIMIT = enum.auto()
    INTERRUPTED = enum.auto()
    NUMERICAL_ERROR = enum.auto()

    @classmethod
    def of(cls, result: Result) -> "Ending":
        if result.status is not Status.DUAL_INFEASIBLE:
            return cls[result.status.name]
        is_feasible = result.message.startswith("unbounded")
        return cls.UNBOUNDED if is_feasible else cls.INFEASIBLE_OR_UNBOUNDED


@contextmanager
def needs_extra(package: str) -> Iterator[None]:
    """Around the imports of a package that comes with the extra of the same name."""
    try:
        yield
    except ImportError as error:
        advice = f"pip install 'pdlpx[{package}]'"
        message = f"this interface needs a recent {package}: {advice} ({error})"
        raise ImportError(message, name=error.name) from error


def check_integrality(first_integer: str | None, relax_integrality: object) -> None:
    """Refuses a model that has an integer variable, unless its relaxation was asked for."""
    if relax_integrality not in (True, False):
        raise InputError(f"relax_integrality must be True or False, not {relax_integrality!r}")
    if first_integer is not None and not relax_integrality:
        raise InputError(
            f"variable {first_integer} is integer, but pdlpx solves linear programs only; "
            "set the option relax_integrality=True to solve the relaxation"
        )


def not_linear(part: str) -> InputError:
    return InputError(f"the model has {part}, but pdlpx solves linear programs only")
