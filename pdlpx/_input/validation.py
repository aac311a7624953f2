"""Turns the caller's values into checked arrays, or raises InputError with the place."""

import math
import numbers
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar, cast

import numpy as np
from scipy import sparse

from pdlpx._input import soundness
from pdlpx._types import Mask, Vector
from pdlpx.errors import InputError

INFINITE_BOUND = 1e20  # as in CPLEX, Gurobi and HiGHS
MAX_DIMENSION = 2**31 - 16  # indices are 32-bit, and vectors are padded to whole slices

Choice = TypeVar("Choice", bound=str)


def finite_number(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real) or isinstance(value, bool) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def choice(name: str, value: object, choices: Sequence[Choice]) -> Choice:
    for candidate in choices:
        if isinstance(value, str) and value == candidate:
            return candidate
    raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def reals(name: str, values: object, absent: float = np.nan) -> Vector:
    """An array of any shape, with `absent` for None."""
    try:
        if np.ma.is_masked(values):
            raise TypeError("it has masked entries")
        array = np.asarray(values)
        if array.dtype.kind == "O":
            array = np.where(np.equal(array, np.array(None)), absent, array)
        elif array.dtype.kind not in "biuf":
            raise TypeError(f"its type is {array.dtype}")
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}") from None


def finite_vector(name: str, values: object, size: int | None = None) -> Vector:
    """A contiguous vector of finite numbers, which may share the caller's memory."""
    vector = reals(name, values)
    _require_shape(name, vector, size)
    _refuse_first(name, vector, ~np.isfinite(vector), "it must be finite")
    return np.require(vector, requirements=["C_CONTIGUOUS", "ALIGNED"])


def lower_bounds(name: str, values: object, size: int, *, copy: bool = True) -> Vector:
    return _bounds(name, values, size, -np.inf, copy)


def upper_bounds(name: str, values: object, size: int, *, copy: bool = True) -> Vector:
    return _bounds(name, values, size, np.inf, copy)


def names(
    name: str, values: Iterable[str] | None, size: int, *, copy: bool = True
) -> list[str] | None:
    if values is None:
        return None
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of strings, not {values!r}")
    listed = values if type(values) is list and not copy else list(values)
    if len(listed) != size:
        raise InputError(f"{name} has {len(listed)} entries; expected {size}")
    if (index := soundness.first_non_string(listed)) is not None:
        raise InputError(f"{name}[{index}] is {listed[index]!r}; it must be a string")
    return listed


def matrix(
    name: str, values: Any, cols: int, *, copy: bool, threads: int = 1
) -> "sparse.csr_array[np.float64]":
    """A CSR array with sorted indices and no repeated, zero or non-finite entry.

    The caller's arrays are never written, and are shared only without `copy`.
    """
    if _is_canonical(values, cols, threads):
        return cast("sparse.csr_array[np.float64]", values.copy() if copy else values)
    if sparse.issparse(values):
        source = _sound_sparse(name, values)
    else:
        source = reals(name, values)
        if source.shape == (0,):
            source = source.reshape(0, cols)
    if source.ndim != 2:
        raise InputError(f"{name} must have two dimensions, not shape {source.shape}")
    if source.shape[1] != cols:
        raise InputError(f"{name} has {source.shape[1]} columns, but c has {cols} entries")
    if max(source.shape) > MAX_DIMENSION:
        raise InputError(f"{name} has shape {source.shape}; the limit is {MAX_DIMENSION} each way")

    csr: sparse.csr_array[np.float64] = sparse.csr_array(source, copy=copy)
    if not (csr.has_canonical_format and csr.data.all()):
        csr = csr if copy else csr.copy()
        csr.sum_duplicates()
        csr.eliminate_zeros()
    if not np.isfinite(csr.data).all():
        entry = int(np.isfinite(csr.data).argmin())
        row = int(np.searchsorted(csr.indptr, entry, side="right")) - 1
        place = f"{name}[{row}, {csr.indices[entry]}]"
        raise InputError(f"{place} is {csr.data[entry]}; it must be finite")
    return csr


def _is_canonical(values: Any, cols: int, threads: int) -> bool:
    """Whether this is already what `matrix` returns, as it is whenever a Problem is solved."""
    if type(values) is not sparse.csr_array or values.shape[1:] != (cols,):
        return False
    try:
        arrays = values.indptr, values.indices, values.data
        is_plain = all(a.dtype.isnative and a.flags.aligned and a.ndim == 1 for a in arrays)
        rows, fits = values.shape[0], max(values.shape) <= MAX_DIMENSION
        return is_plain and fits and soundness.is_canonical(*arrays, rows, cols, threads)
    except (ValueError, AttributeError):
        return False


def _sound_sparse(name: str, values: Any) -> Any:
    """A float64 twin of a sparse matrix, once its indices are known to lie within its shape.

    SciPy's conversions trust indices and cached flags, so the twin is built from the raw arrays.
    """
    try:
        if values.format not in ("csr", "csc", "bsr", "coo"):
            values = _triplets(values)
        data = reals(name, values.data)
        if values.format == "coo":
            return sparse.coo_array((data, (values.row, values.col)), shape=values.shape)
        if (np.diff(values.indptr) < 0).any():
            raise ValueError("indptr must not decrease")
        twin = type(values)((data, values.indices, values.indptr), shape=values.shape)
        twin.check_format(full_check=True)
    except InputError:
        raise
    except (ValueError, TypeError, IndexError, OverflowError) as error:
        raise InputError(f"{name} is not a valid sparse matrix: {error}") from None
    return twin


def _triplets(values: Any) -> Any:
    if values.format == "lil":
        rows, cols, data = values.shape[0], list(map(len, values.rows)), list(map(len, values.data))
        if len(cols) != rows or cols != data:
            raise ValueError("its rows and data differ in length")
        return values.tocsr()
    if values.format == "dia":
        values = sparse.dia_array((values.data, values.offsets), shape=values.shape)
    return values.tocoo()


def _bounds(name: str, values: object, size: int, absent: float, copy: bool) -> Vector:
    given = reals(name, values, absent)
    if given.ndim > 0:
        _require_shape(name, given, size)
        is_packed = given.flags.c_contiguous and given.flags.aligned
        if is_packed and soundness.are_plain_bounds(given, INFINITE_BOUND, absent):
            return given.copy() if copy else given
    bounds = np.full(size, given)
    _refuse_first(name, bounds, np.isnan(bounds), f"write {absent} for no bound")
    infinite = np.abs(bounds) >= INFINITE_BOUND
    wrong_side = infinite & (bounds < 0 if absent > 0 else bounds > 0)
    _refuse_first(name, bounds, wrong_side, f"no value can meet it (write {absent} for no bound)")
    np.putmask(bounds, infinite, absent)
    return bounds


def _require_shape(name: str, vector: Vector, size: int | None) -> None:
    if vector.ndim != 1:
        raise InputError(f"{name} must be a vector, not an array of shape {vector.shape}")
    if size is not None and vector.size != size:
        raise InputError(f"{name} has {vector.size} entries; expected {size}")


def _refuse_first(name: str, vector: Vector, refused: Mask, advice: str) -> None:
    if refused.any():
        index = int(refused.argmax())
        raise InputError(f"{name}[{index}] is {vector[index]}; {advice}")
