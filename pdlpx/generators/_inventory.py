"""The robust production-inventory problem of Ben-Tal et al. (2004), with linear decision rules.

Let xi[0] = 1, and let xi[s] be the demand of period s - 1, known only to lie in an interval. In
period t, factory e produces sum(X[t, s, e] xi[s] for s <= t). Cost, production and stock are then
linear in xi, and each must keep its limits in the worst case.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pdlpx._types import Vector
from pdlpx.errors import InputError
from pdlpx.generators._arguments import fraction, require_indexable, whole_number
from pdlpx.generators._matrices import Integers, Matrix, diagonal, group_sums, selection
from pdlpx.problem import Problem

# The original has 3 factories and 24 periods. Other sizes divide the same totals among theirs.
SEASON_DEMAND = 1000.0 * 24
PEAK_CAPACITY = 567.0 * 24 * 3  # of all factories, if they ran flat out for the whole season
SEASON_CAPACITY = 13600.0 * 3
FIRST_STOCK, LEAST_STOCK, MOST_STOCK = 500.0, 500.0, 2000.0


class Quantities(NamedTuple):
    """Quantities `certain @ X + sum(k[r] xi[term[r]] for the r that they own)`, and their limits.

    The coefficients are k = `coefficients @ X + constant`. Row q of `owns` marks those of
    quantity q.
    """

    certain: Matrix
    owns: Matrix
    coefficients: Matrix
    constant: Vector
    term: Integers
    lower: Vector
    upper: Vector


def inventory(
    factories: int, periods: int, *, uncertainty: float = 0.2, rescale: bool = True
) -> Problem:
    """The production rules of least worst-case cost under uncertain demand.

    Each period's demand lies within the share `uncertainty` of its forecast. The first columns are
    the rules X[t, s, e]. `rescale` divides each row by its bound and each column by its cost, in
    magnitude and where these are not zero, which changes neither X nor the objective.
    """
    factories = whole_number("factories", factories, 1)
    periods = whole_number("periods", periods, 1)
    uncertainty = fraction("uncertainty", uncertainty)
    if not isinstance(rescale, bool | np.bool_):
        raise InputError(f"rescale must be True or False, not {rescale!r}")
    require_indexable("factories and periods", *_shape(factories, periods))

    season = 1 + 0.5 * np.sin(2 * np.pi * np.arange(periods) / periods)
    forecast = SEASON_DEMAND / periods * season
    least, most = (1 - uncertainty) * forecast, (1 + uncertainty) * forecast
    quantities = _joined(
        _cost(np.outer(season, np.linspace(1.0, 2.0, factories))),
        _production(factories, periods),
        _season_production(factories, periods),
        _stock(factories, least, most),
    )
    c, A, lower, upper = _robust_counterpart(quantities, np.append(1, least), np.append(1, most))
    if rescale:
        _rescale(c, A, lower, upper)
    col_lower = np.where(np.arange(c.size) < periods**2 * factories, -np.inf, 0.0)
    return Problem(c, A, lower, upper, col_lower, name=f"inventory-{factories}x{periods}")


def _shape(factories: int, periods: int) -> tuple[int, int]:
    coefficients = (factories + 1) * periods * (periods + 1) // 2 + factories * periods
    limits = 2 * (factories + 1) * periods + factories
    return coefficients + limits, periods**2 * factories + 2 * coefficients


def _cost(unit_cost: Vector) -> Quantities:
    """k[s] = sum(unit_cost[t, e] X[t, s, e] for t >= s and all e)."""
    periods, factories = unit_cost.shape
    t, s, e, rules = _rules(factories, periods)
    coefficients = group_sums(s, periods, unit_cost[t, e]) @ rules
    return _homogeneous(coefficients, np.zeros(periods, int), np.arange(periods), -np.inf, np.inf)


def _production(factories: int, periods: int) -> Quantities:
    """For each t and e, k[s] = X[t, s, e]."""
    t, s, e, rules = _rules(factories, periods)
    return _homogeneous(rules, t * factories + e, s, 0.0, PEAK_CAPACITY / (periods * factories))


def _season_production(factories: int, periods: int) -> Quantities:
    """For each e, k[s] = sum(X[t, s, e] for t >= s)."""
    _, s, e, rules = _rules(factories, periods)
    coefficients = group_sums(e * periods + s, factories * periods) @ rules
    owner, term = np.divmod(np.arange(factories * periods), periods)
    return _homogeneous(coefficients, owner, term, -np.inf, SEASON_CAPACITY / factories)


def _stock(factories: int, least_demand: Vector, most_demand: Vector) -> Quantities:
    """For each t, k[s] = sum(X[j, s, e] for s <= j <= t and all e) - 1, where s > 0.

    The term s = 0 is certain. No rule can answer the demand of period t itself, so its worst case
    goes into the limits, as does the first stock.
    """
    periods = least_demand.size
    j, s, _, rules = _rules(factories, periods)
    all_factories = group_sums(j * periods + s, periods**2) @ rules
    so_far = sparse.csr_array(sparse.kron(np.tri(periods), sparse.eye_array(periods)))
    t, s = np.tril_indices(periods)
    row = t * periods + s
    uncertain = s > 0
    return Quantities(
        certain=so_far[row[~uncertain]] @ all_factories,
        owns=group_sums(t[uncertain], periods),
        coefficients=so_far[row[uncertain]] @ all_factories,
        constant=np.full(np.count_nonzero(uncertain), -1.0),
        term=s[uncertain],
        lower=LEAST_STOCK - FIRST_STOCK + most_demand,
        upper=MOST_STOCK - FIRST_STOCK + least_demand,
    )


def _rules(factories: int, periods: int) -> tuple[Integers, Integers, Integers, Matrix]:
    """Every (t, s, e) with s <= t, and the matrix that picks those entries from X."""
    shape = periods, periods, factories
    t, s, e = np.nonzero(np.broadcast_to(np.tri(periods, dtype=bool)[:, :, None], shape))
    return t, s, e, selection(np.ravel_multi_index((t, s, e), shape), periods**2 * factories)


def _homogeneous(
    coefficients: Matrix, owner: Integers, term: Integers, lower: float, upper: float
) -> Quantities:
    """Quantities with no certain part and no constants, all within the same limits."""
    count = int(owner.max()) + 1
    return Quantities(
        certain=sparse.csr_array((count, coefficients.shape[1])),
        owns=group_sums(owner, count),
        coefficients=coefficients,
        constant=np.zeros(term.size),
        term=term,
        lower=np.full(count, lower),
        upper=np.full(count, upper),
    )


def _joined(*families: Quantities) -> Quantities:
    certain, owns, coefficients, *vectors = zip(*families, strict=True)
    return Quantities(
        sparse.vstack(certain, format="csr"),
        sparse.block_diag(owns, format="csr"),
        sparse.vstack(coefficients, format="csr"),
        *map(np.concatenate, vectors),
    )


def _robust_counterpart(
    quantities: Quantities, least_xi: Vector, most_xi: Vector
) -> tuple[Vector, Matrix, Vector, Vector]:
    """c, A and the row bounds over (X, k+, k-). The worst of the first quantity is minimised.

    With k = k+ - k- and both parts nonnegative, k xi lies between least_xi k+ - most_xi k- and
    most_xi k+ - least_xi k-, and reaches both where one part is zero.
    """
    certain, owns, coefficients, constant, term, lower, upper = quantities
    least, most = owns @ diagonal(least_xi[term]), owns @ diagonal(most_xi[term])
    identity = diagonal(np.ones(term.size))
    splits = sparse.hstack([coefficients, -identity, identity], format="csr")
    largest = sparse.hstack([certain, most, -least], format="csr")
    smallest = sparse.hstack([certain, least, -most], format="csr")
    capped, floored = np.flatnonzero(upper < np.inf), np.flatnonzero(lower > -np.inf)
    return (
        largest[[0]].toarray().ravel(),
        sparse.vstack([splits, largest[capped], smallest[floored]], format="csr"),
        np.concatenate([0.0 - constant, np.full(capped.size, -np.inf), lower[floored]]),
        np.concatenate([0.0 - constant, upper[capped], np.full(floored.size, np.inf)]),
    )


def _rescale(c: Vector, A: Matrix, lower: Vector, upper: Vector) -> None:
    """In place. The columns' bounds are zero or infinite, and so stay as they are."""
    bound = np.nan_to_num(np.abs([lower, upper]), posinf=0.0).max(axis=0)
    row_size, col_size = np.where(bound > 0, bound, 1.0), np.where(c != 0, np.abs(c), 1.0)
    A.data /= row_size.repeat(np.diff(A.indptr))
    A.data /= col_size[A.indices]
    lower /= row_size
    upper /= row_size
    c /= col_size
