"""Personalised marketing with volume and similarity limits, on synthetic data.

The model is that of Lu, "First-Order Methods for Linear Programming". Its field data is not
public: the distributions and constants here are made up, and are fitted to nothing.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pdlpx._types import Vector
from pdlpx.generators._arguments import require_indexable, whole_number
from pdlpx.generators._matrices import Integers, Matrix, group_sums, selection
from pdlpx.problem import Problem

# Every limit is set around one plan, which therefore is feasible: each household is contacted with
# this probability, and all actions are equally likely.
CONTACT_RATE = 0.5

# Limits as multiples of that plan's figures, chosen by trial so that every family of rows binds.
VOLUME_RANGE = (0.5, 1.5)
SPENDING_RANGE = (0.8, 1.0)
VOLUME_RATIOS = (1.5, 2.0)  # a ratio limit is drawn uniformly from its interval
BENEFIT_RATIOS = (1.01, 1.05)


class Households(NamedTuple):
    """One row for each household, and one column for each action."""

    segment: Integers
    profit: Vector
    cost: Vector
    benefit: Vector


class Rows(NamedTuple):
    matrix: Matrix
    lower: Vector
    upper: Vector


def marketing(households: int, *, actions: int = 5, segments: int = 10, seed: int = 0) -> Problem:
    """The most profitable fair marketing campaign, on synthetic data.

    Column `i * actions + j` is the probability that household i receives action j. Each segment
    has limits on its volume of each action and on its spending. Per household, its volume of each
    action and its benefit from all of them may exceed another segment's by a given ratio at most.
    """
    actions = whole_number("actions", actions, 1)
    segments = whole_number("segments", segments, 1)
    households = whole_number("households", households, segments)
    seed = whole_number("seed", seed, 0)
    shape = (actions + 1) * segments**2 + households, households * actions
    require_indexable("households, actions and segments", *shape)

    market_rng, household_rng = np.random.default_rng(seed).spawn(2)
    shares = market_rng.dirichlet(np.full(segments, 10.0))
    sizes = 1 + market_rng.multinomial(households - segments, shares)
    # Sales per unit of cost: best for the cheapest action, and different in each segment.
    returns = np.linspace(2.0, 1.0, actions) * market_rng.lognormal(0.0, 0.4, (segments, actions))
    data = _draw_households(np.arange(segments).repeat(sizes), returns, household_rng)

    household, action = np.divmod(np.arange(households * actions), actions)
    segment = data.segment[household]
    volume = group_sums(segment * actions + action, segments * actions)
    spending = group_sums(segment, segments, data.cost)
    benefit = group_sums(segment, segments, data.benefit)
    plan = np.full(households * actions, CONTACT_RATE / actions)
    families = (
        _within(volume, plan, VOLUME_RANGE),
        _within(spending, plan, SPENDING_RANGE),
        _similar(volume, plan, segments, VOLUME_RATIOS, market_rng),
        _similar(benefit, plan, segments, BENEFIT_RATIOS, market_rng),
        Rows(group_sums(household, households), np.full(households, -np.inf), np.ones(households)),
    )
    return Problem(
        data.profit.ravel(),
        sparse.vstack([rows.matrix for rows in families], format="csr"),
        np.concatenate([rows.lower for rows in families]),
        np.concatenate([rows.upper for rows in families]),
        sense="max",
        name=f"synthetic-marketing-{households}",
    )


def _draw_households(segment: Integers, returns: Vector, rng: np.random.Generator) -> Households:
    """Each household takes equally many draws, so any run of them can be drawn by jumping ahead."""
    actions = returns.shape[1]
    draws = rng.random((segment.size, 1 + 3 * actions))
    loyalty, taste, cost, benefit = np.hsplit(draws, [1, 1 + actions, 1 + 2 * actions])
    price = np.linspace(1.0, 3.0, actions)
    response = -np.log1p(-loyalty) * (0.5 + taste)  # exponential times uniform, with mean 1
    sales = price * returns[segment] * response
    cost = price * (0.5 + cost)
    return Households(segment, sales - cost, cost, 0.5 + benefit)


def _within(totals: Matrix, plan: Vector, multiples: tuple[float, float]) -> Rows:
    """Limits on either side of each total, rounded outwards to whole units."""
    least, most = np.outer(multiples, np.asarray(totals @ plan))
    return Rows(totals, np.floor(least), np.ceil(most))


def _similar(
    totals: Matrix,
    plan: Vector,
    segments: int,
    margins: tuple[float, float],
    rng: np.random.Generator,
) -> Rows:
    """total[k, j] <= ratio * total[l, j], for all j and all pairs of different segments k and l.

    The ratio is the plan's times a margin, so it includes the ratio of the segments' sizes. Rows
    of means per household would be equivalent, but so small that any tolerance would excuse them.
    """
    planned = np.asarray(totals @ plan)
    index = np.arange(planned.size).reshape(segments, -1)
    first, second = (index[k].ravel() for k in np.nonzero(~np.eye(segments, dtype=bool)))
    ratio = planned[first] / planned[second] * rng.uniform(*margins, first.size)
    excess = selection(first, planned.size) - selection(second, planned.size, ratio)
    # Formed by columns, so that the transposition leaves these very long rows sorted.
    matrix = (excess.tocsc() @ totals.tocsc()).tocsr()
    return Rows(matrix, np.full(first.size, -np.inf), np.zeros(first.size))
