"""Finds rows or columns by index or by name."""

import difflib
import numbers
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdlpx._input.labels import Order, index_of, names_from
from pdlpx.errors import InputError

Key: TypeAlias = int | np.integer[Any] | str
Selection: TypeAlias = Key | Iterable[Key] | NDArray[np.bool_]

MOST_NAMES_TO_SUGGEST_FROM = 10_000  # difflib takes some 20 microseconds for each


class Lookup:
    """`kind` is "row" or "column". A negative index counts from the end."""

    def __init__(self, kind: str, names: list[str] | None, size: int) -> None:
        self.kind, self.names, self.size = kind, names, size
        self.order = Order(kind, names)

    def place(self, key: object) -> int:
        if isinstance(key, str):
            return self._place_of_name(str(key))
        if not isinstance(key, numbers.Integral) or isinstance(key, bool):
            rule = f"a {self.kind} is given by its index or its name"
            raise InputError(f"{rule}, not by {key!r}{self._name_of_label(key)}")
        if not -self.size <= int(key) < self.size:
            hint = self._name_of_label(key) or f"; the problem has {self.size}"
            raise InputError(f"there is no {self.kind} {key}{hint}")
        return int(key) % self.size

    def places(self, which: object) -> NDArray[np.intp]:
        """Of one key, of several, or of the true entries of a mask."""
        if isinstance(which, np.ndarray) and which.ndim == 0:
            which = which.item()
        if isinstance(which, str | bytes) or not isinstance(which, Iterable):
            return np.array([self.place(which)], np.intp)
        keys = which if isinstance(which, np.ndarray) else list(which)
        if _is_mask(keys):
            if len(keys) != self.size:
                raise InputError(f"a mask has {len(keys)} entries, for {self.size} {self.kind}s")
            if index_of(which) is not None:
                keys = self.order.align("the mask", which)
            return np.flatnonzero(keys)
        if isinstance(keys, np.ndarray) and keys.dtype.kind in "iu" and keys.ndim == 1:
            for key in keys[(keys < -self.size) | (keys >= self.size)]:
                self.place(key)  # which refuses it
            return keys.astype(np.intp) % self.size
        return np.fromiter(map(self.place, keys), np.intp, len(keys))

    def keys(self) -> Iterator[Key]:
        """A key for each place: its name, or its index if it has no name to itself."""
        if self.names is None:
            return iter(range(self.size))
        return (k if name in self._repeated else name for k, name in enumerate(self.names))

    def _name_of_label(self, key: object) -> str:
        """A hint for one who gives a pandas label, such as 2030, in place of the name "2030"."""
        (name,) = names_from([key])
        return f"; did you mean the name {name!r}?" if name in self._index else ""

    def _place_of_name(self, name: str) -> int:
        if self.names is None:
            raise InputError(f"there is no {self.kind} {name!r}: the {self.kind}s have no names")
        if name in self._repeated:
            raise InputError(f"several {self.kind}s are called {name!r}; give an index")
        if name not in self._index:
            close = difflib.get_close_matches(name, self.names[:MOST_NAMES_TO_SUGGEST_FROM], n=1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            raise InputError(f"there is no {self.kind} {name!r}{hint}")
        return self._index[name]

    @cached_property
    def _index(self) -> dict[str, int]:
        return dict(zip(self.names or [], range(self.size), strict=False))

    @cached_property
    def _repeated(self) -> set[str]:
        if len(self._index) == self.size:
            return set()
        return {name for name, count in Counter(self.names).items() if count > 1}


def _is_mask(keys: list[Any] | NDArray[Any]) -> bool:
    if isinstance(keys, np.ndarray) and keys.dtype.kind != "O":
        return keys.dtype.kind == "b" and keys.ndim == 1
    return len(keys) > 0 and all(isinstance(key, bool | np.bool_) for key in keys)
