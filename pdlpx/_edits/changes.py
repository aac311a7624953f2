"""Each edit of a problem, as new values for the attributes that it changes.

No array of the problem is written, so an edit that is refused leaves no trace.
"""

import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from pdlpx._input import validation
from pdlpx._input.labels import Order, index_of, names_from
from pdlpx._input.lookup import Lookup
from pdlpx._input.quadratic import symmetric_matrix
from pdlpx._types import Mask, Vector
from pdlpx.errors import InputError
from pdlpx.problem import Problem

Changes: TypeAlias = dict[str, Any]
Sparse: TypeAlias = "sparse.csr_array[np.float64]"

# The check of each kind of vector, and what None stands for in it.
COSTS = validation.finite_vector, np.nan
LOWER, UPPER = (validation.lower_bounds, -np.inf), (validation.upper_bounds, np.inf)
VECTORS: dict[str, tuple[Callable[[str, object, int], Vector], float]] = {
    "c": COSTS,
    "row_lower": LOWER,
    "row_upper": UPPER,
    "col_lower": LOWER,
    "col_upper": UPPER,
}


def are_equal(a: Any, b: Any) -> bool:
    """Of two values of one attribute."""
    if any(map(sparse.issparse, (a, b))):
        return all(map(sparse.issparse, (a, b))) and a.shape == b.shape and not (a != b).nnz
    return bool(a == b) if type(a) is type(b) is list else np.array_equal(a, b)


def updated(old: Problem, rows: Lookup, cols: Lookup, given: Mapping[str, Any]) -> Changes:
    changes: Changes = {}
    for name, values in given.items():
        if name == "offset":
            changes[name] = validation.finite_number(name, values)
        elif name == "Q":
            Q = cols.order.align(name, cols.order.align(name, values), axis=1)
            changes[name] = symmetric_matrix(Q, cols.size, copy=True)
        else:
            lines = rows if name.startswith("row") else cols
            changes[name] = _vector(name, values, getattr(old, name), lines)
    return {name: new for name, new in changes.items() if not are_equal(new, getattr(old, name))}


def with_coefficients(old: Problem, rows: Any, cols: Any, values: Any) -> Changes:
    """`rows` and `cols` are indices. Of several values for one entry, the last holds."""
    values = validation.finite_vector("values", np.atleast_1d(validation.reals("values", values)))
    if len({rows.size, cols.size, values.size} - {1}) > 1:
        sizes = f"{rows.size}, {cols.size} and {values.size}"
        raise InputError(f"rows, cols and values have {sizes} entries; expected as many, or one")
    rows, cols, values = (array[::-1] for array in np.broadcast_arrays(rows, cols, values))
    _, last = np.unique(rows.astype(np.int64) * old.c.size + cols, return_index=True)
    places = rows[last].astype(np.int32), cols[last].astype(np.int32)
    pattern = sparse.csr_array((np.ones(last.size), places), shape=old.A.shape)
    entries = sparse.csr_array((values[last], places), shape=old.A.shape)
    A = _canonical(old.A - old.A * pattern + entries)  # (a - a) + v is v exactly
    return {} if are_equal(A, old.A) else {"A": A}


def with_rows(old: Problem, A: Any, lower: Any, upper: Any, names: Iterable[str] | None) -> Changes:
    new = Order.of("row", names, *map(index_of, (A, lower, upper)))
    A = Order("column", old.col_names).align("A", new.align("A", A), axis=1)
    block = validation.matrix("A", A, old.c.size, copy=False)
    count = block.shape[0]
    return {
        "A": sparse.csr_array(sparse.vstack([old.A, block], format="csr")),
        "row_lower": _appended(old, "row_lower", new.align("row_lower", lower), count),
        "row_upper": _appended(old, "row_upper", new.align("row_upper", upper), count),
        "row_names": _joined_names(old.row_names, new.names, "row", old.A.shape[0], count),
    }


def with_columns(
    old: Problem, c: Any, A: Any, lower: Any, upper: Any, names: Iterable[str] | None
) -> Changes:
    new = Order.of("column", names, index_of(A, 1), *map(index_of, (c, lower, upper)))
    costs = validation.finite_vector("c", new.align("c", c))
    count = costs.size
    A = Order("row", old.row_names).align("A", new.align("A", A, axis=1))
    block = validation.matrix("A", A, count, copy=False)
    if block.shape[0] != old.A.shape[0]:
        raise InputError(f"A has {block.shape[0]} rows, but the problem has {old.A.shape[0]}")
    return {
        "c": np.r_[old.c, costs],
        "Q": None if old.Q is None else _padded(old.Q, old.c.size + count),
        "A": sparse.csr_array(sparse.hstack([old.A, block], format="csr")),
        "col_lower": _appended(old, "col_lower", new.align("col_lower", lower), count),
        "col_upper": _appended(old, "col_upper", new.align("col_upper", upper), count),
        "col_names": _joined_names(old.col_names, new.names, "column", old.c.size, count),
    }


def only_rows(old: Problem, kept: Mask) -> Changes:
    return {
        "A": _canonical(old.A[kept]),
        "row_lower": old.row_lower[kept],
        "row_upper": old.row_upper[kept],
        "row_names": _kept_names(old.row_names, kept),
    }


def only_columns(old: Problem, kept: Mask) -> Changes:
    return {
        "c": old.c[kept],
        "Q": None if old.Q is None else _canonical(old.Q[kept][:, kept]),
        "A": _canonical(old.A[:, kept]),
        "col_lower": old.col_lower[kept],
        "col_upper": old.col_upper[kept],
        "col_names": _kept_names(old.col_names, kept),
    }


def _vector(name: str, values: Any, old: Vector, lines: Lookup) -> Vector:
    """A mapping changes only the entries that it names, and so does a shorter Series of names."""
    check, absent = VECTORS[name]
    if (index := index_of(values)) is not None and lines.names and len(index) < lines.size:
        keys, entries = names_from(index), values
    elif isinstance(values, Mapping):
        keys, entries = list(values), list(values.values())
    else:
        return np.array(check(name, lines.order.align(name, values), lines.size))
    numbers = validation.reals(name, entries, absent)
    if numbers.ndim != 1:
        raise InputError(f"{name} must map each {lines.kind} to one number")
    vector = old.copy()
    vector[list(map(lines.place, keys))] = numbers
    return check(name, vector, lines.size)


def _appended(old: Problem, name: str, values: Any, count: int) -> Vector:
    check, _ = VECTORS[name]
    return np.concatenate([getattr(old, name), check(name, values, count)])


def _canonical(matrix: Any) -> Sparse:
    return validation.matrix("A", matrix, matrix.shape[1], copy=False)


def _padded(Q: Sparse, size: int) -> Sparse:
    starts = np.pad(Q.indptr, (0, size - Q.shape[0]), "edge")
    return sparse.csr_array((Q.data, Q.indices, starts), shape=(size, size))


def _kept_names(names: list[str] | None, kept: Mask) -> list[str] | None:
    return None if names is None else list(itertools.compress(names, kept.tolist()))


def _joined_names(
    old: list[str] | None, new: Iterable[str] | None, kind: str, before: int, count: int
) -> list[str] | None:
    """Where only some lines have names, the others are called as results call them: "row 3"."""
    new = validation.names("names", new, count)
    if old is None and new is None:
        return None
    numbered = f"{kind} {{}}".format
    old = old or list(map(numbered, range(before)))
    if new is None:  # after a deletion, an older line may have the next number
        free = itertools.filterfalse(set(old).__contains__, map(numbered, itertools.count(before)))
        new = list(itertools.islice(free, count))
    return old + new
