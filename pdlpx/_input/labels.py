"""Brings pandas input into one order by its labels, and takes names from them.

Labels are compared as the names that they give. pandas itself is never imported.
"""

import sys
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from pdlpx.errors import InputWarning


def index_of(values: Any, axis: int = 0) -> Any:
    """The labels of a Series or a DataFrame along an axis. Anything else has None."""
    pandas = sys.modules.get("pandas")
    is_labelled = pandas and isinstance(values, pandas.Series | pandas.DataFrame)
    return values.axes[axis] if is_labelled and axis < values.ndim else None


def names_from(index: Any) -> list[str]:
    """The label ("north", 3) of a MultiIndex gives the name "north,3"."""
    return [",".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in index]


class Order:
    """The order of the rows or of the columns, as `labels`, and their `names`. Both may be None."""

    def __init__(
        self, kind: str, labels: list[str] | None, names: Iterable[str] | None = None
    ) -> None:
        self._kind, self._labels, self.names = kind, labels, names

    @classmethod
    def of(cls, kind: str, names: Iterable[str] | None, *indexes: Any) -> "Order":
        """That of the first index with labels of its own, unless `names` are the same labels."""
        present = [index for index in indexes if index is not None]
        if all(map(_is_default, present)):
            return cls(kind, None, names)
        first = next((i for i in present if not _is_default(i, in_any_order=True)), present[0])
        labels = names_from(first)
        if names is None:
            are_names = not _is_default(first) and len(set(labels)) == len(labels)
            return cls(kind, labels, labels if are_names else None)
        if isinstance(names, Iterable) and not isinstance(names, str):
            names = list(names)
            if _permutation(labels, list(map(str, names))) is not None:
                labels = names
        return cls(kind, labels, names)

    def align(self, argument: str, values: Any, axis: int = 0) -> Any:
        """`values` in this order. A wrong length is left for validation to refuse."""
        index = index_of(values, axis)
        if index is None:
            return values
        if self._labels is None:
            if _is_default(index, in_any_order=True) and not _is_default(index):
                _warn(
                    f"the labels of {argument} are out of order, and the {self._kind}s have no "
                    "names, so it is taken by position. Pass .sort_index() or .to_numpy()"
                )
            return values
        if len(index) != len(self._labels):
            return values
        labels = names_from(index)
        if labels == list(self._labels):
            return values
        if (places := _permutation(labels, self._labels)) is not None:
            return values.take(places, axis=axis)
        if not _is_default(index):
            own, due = next((a, b) for a, b in zip(labels, self._labels, strict=True) if a != b)
            _warn(
                f"the labels of {argument} do not match the {self._kind}s one to one, so it is "
                f"taken by position: {own!r} stands for {due!r}. Pass .to_numpy() if that is meant"
            )
        return values


def _is_default(index: Any, *, in_any_order: bool = False) -> bool:
    """Whether these are 0, 1, 2, ..., which pandas gives to data without labels."""
    if index.dtype.kind not in "iu":
        return len(index) == 0
    return np.array_equal(np.sort(index) if in_any_order else index, np.arange(len(index)))


def _permutation(labels: list[str], wanted: list[str]) -> list[int] | None:
    """Where each wanted label is, if both lists have the same ones, once each."""
    places = dict(zip(labels, range(len(labels)), strict=True))
    if len(places) == len(labels) == len(wanted) and places.keys() == set(wanted):
        return list(map(places.__getitem__, wanted))
    return None


def _warn(message: str) -> None:
    """At the nearest frame outside pdlpx."""
    depth, frame = 2, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("pdlpx."):
        depth, frame = depth + 1, frame.f_back
    warnings.warn(message, InputWarning, stacklevel=depth)
