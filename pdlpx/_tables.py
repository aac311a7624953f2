"""Values of the rows or of the columns, by name."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from pdlpx._input import validation
from pdlpx._input.lookup import Key, Lookup
from pdlpx.errors import InputError, how_to_install, printable
from pdlpx.problem import Problem, require_problem

if TYPE_CHECKING:
    from pandas import DataFrame

Record = TypeVar("Record", bound=NamedTuple)

LINES_IN_A_REPR = 20


class Column(NamedTuple):
    value: float
    reduced_cost: float


class Row(NamedTuple):
    activity: float  # of Ax
    slack: float  # the distance to the nearer bound, which is negative beyond it
    dual: float


class Table(Mapping[Key, Record]):
    """A record for each row or column, by name or by index. `str` lists them all."""

    def __init__(self, lines: Lookup, record: type[Record], *fields: NDArray[Any]) -> None:
        self._lines, self._record = lines, record
        self._fields = dict(zip(record._fields, fields, strict=True))

    def __getitem__(self, key: Key) -> Record:
        try:
            place = self._lines.place(key)
        except InputError as error:
            raise KeyError(str(error)) from None
        return self._record._make(field[place].item() for field in self._fields.values())

    def __iter__(self) -> Iterator[Key]:
        """The names. An index stands for one that is absent or repeated."""
        return self._lines.keys()

    def __len__(self) -> int:
        return self._lines.size

    def __str__(self) -> str:
        return self._text(len(self))

    def __repr__(self) -> str:
        rest = len(self) - LINES_IN_A_REPR
        return self._text(LINES_IN_A_REPR) + (f"\n... and {rest:,} more" if rest > 0 else "")

    def to_pandas(self) -> "DataFrame":
        """A frame with the names as its index. Needs the extra `pandas`."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError(f"to_pandas needs pandas: {how_to_install('pandas')}") from error
        frame = pandas.DataFrame(self._fields, index=self._lines.names)
        return frame.rename_axis(self._lines.kind)

    def _text(self, count: int) -> str:
        names = map(printable, map(str, (self._lines.names or range(len(self)))[:count]))
        cells = [_justified([self._lines.kind, *names], "<")]
        for heading, field in self._fields.items():
            spelled = str if field.dtype.kind == "U" else "{:.10g}".format
            texts = map(spelled, field[:count].tolist())
            cells.append(_justified([heading.replace("_", " "), *texts], ">"))
        return "\n".join(map("  ".join, zip(*cells, strict=True)))


def lines_of(problem: Problem, kind: str, vector: NDArray[np.generic]) -> Lookup:
    """The problem's rows or columns, if a result with this vector can be one of that problem."""
    size = require_problem(problem).A.shape[kind == "column"]
    if vector.size != size:
        raise InputError(f"the result has {vector.size} {kind}s, but the problem has {size}")
    attribute = "col_names" if kind == "column" else "row_names"
    return Lookup(kind, validation.names(attribute, getattr(problem, attribute), size), size)


def _justified(texts: list[str], side: str) -> Iterator[str]:
    return map(f"{{:{side}{max(map(len, texts))}}}".format, texts)
