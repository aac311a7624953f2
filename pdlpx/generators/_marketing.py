"""Personalised marketing with volume and similarity limits, on synthetic data.

The model is that of Lu, "First-Order Methods for Linear Programming". Its field data is not
public: the distributions and constants here are made up, and are fitted to nothing.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias, cast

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


Product: TypeAlias = Callable[[Matrix, Vector], Vector]


class Households(NamedTuple):
    """One row for each household, and one column for each action."""

    segment: Integers
    profit: Vector
    cost: Vector
    benefit: Vector


class Totals(NamedTuple):
    matrix: Matrix
    planned: Vector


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
    market = Market.checked(households, actions, segments, seed)
    profit, families = market.block(range(market.households), lambda A, x: np.asarray(A @ x))
    rows = _stacked(families)
    del families  # before Problem makes its copy
    return Problem(profit, *rows, sense="max", name=f"synthetic-marketing-{market.households}")


class Market(NamedTuple):
    households: int
    actions: int
    segments: int
    seed: int

    @classmethod
    def checked(cls, households: int, actions: int, segments: int, seed: int) -> "Market":
        actions = whole_number("actions", actions, 1)
        segments = whole_number("segments", segments, 1)
        households = whole_number("households", households, segments)
        return cls(households, actions, segments, whole_number("seed", seed, 0))

    @property
    def shape(self) -> tuple[int, int]:
        limits = (self.actions + 1) * self.segments**2
        return limits + self.households, self.households * self.actions

    def block(self, some: range, product: Product) -> tuple[Vector, tuple[Rows, ...]]:
        """The profits and the rows of some households' columns. The last rows are their own.

        The others are limits on all households together, whose sums `product` must complete.
        """
        households, actions, segments, seed = self
        shape = self._replace(households=len(some)).shape
        require_indexable("households, actions and segments", *shape)
        market_rng, household_rng = np.random.default_rng(seed).spawn(2)
        shares = market_rng.dirichlet(np.full(segments, 10.0))
        sizes = 1 + market_rng.multinomial(households - segments, shares)
        # Sales per unit of cost: best for the cheapest action, and different in each segment.
        luck = market_rng.lognormal(0.0, 0.4, (segments, actions))
        data = _draw_households(some, sizes, np.linspace(2.0, 1.0, actions) * luck, household_rng)

        count = len(some)
        household, action = np.divmod(np.arange(count * actions), actions)
        segment = data.segment[household]
        plan = np.full(count * actions, CONTACT_RATE / actions)
        volume, spending, benefit = (
            Totals(matrix, product(matrix, plan))
            for matrix in (
                group_sums(segment * actions + action, segments * actions),
                group_sums(segment, segments, data.cost),
                group_sums(segment, segments, data.benefit),
            )
        )
        return data.profit.ravel(), (
            _within(volume, VOLUME_RANGE),
            _within(spending, SPENDING_RANGE),
            _similar(volume, segments, VOLUME_RATIOS, market_rng),
            _similar(benefit, segments, BENEFIT_RATIOS, market_rng),
            Rows(group_sums(household, count), np.full(count, -np.inf), np.ones(count)),
        )


def _stacked(families: tuple[Rows, ...]) -> Rows:
    matrices, lower, upper = zip(*families, strict=True)
    return Rows(sparse.vstack(matrices, format="csr"), np.concatenate(lower), np.concatenate(upper))


def _draw_households(
    some: range, sizes: Integers, returns: Vector, rng: np.random.Generator
) -> Households:
    """Each household takes equally many draws, so any run of them can be drawn by jumping ahead."""
    actions = returns.shape[1]
    segment = sizes.cumsum().searchsorted(np.arange(some.start, some.stop), "right")
    cast(np.random.PCG64, rng.bit_generator).advance(some.start * (1 + 3 * actions))
    draws = rng.random((segment.size, 1 + 3 * actions))
    loyalty, taste, cost, benefit = np.hsplit(draws, [1, 1 + actions, 1 + 2 * actions])
    price = np.linspace(1.0, 3.0, actions)
    response = -np.log1p(-loyalty) * (0.5 + taste)  # exponential times uniform, with mean 1
    sales = price * returns[segment] * response
    cost = price * (0.5 + cost)
    return Households(segment, sales - cost, cost, 0.5 + benefit)


def _within(totals: Totals, multiples: tuple[float, float]) -> Rows:
    """Limits on either side of each total, rounded outwards to whole units."""
    least, most = np.outer(multiples, totals.planned)
    return Rows(totals.matrix, np.floor(least), np.ceil(most))


def _similar(
    totals: Totals, segments: int, margins: tuple[float, float], rng: np.random.Generator
) -> Rows:
    """total[k, j] <= ratio * total[l, j], for all j and all pairs of different segments k and l.

    The ratio is the plan's times a margin, so it includes the ratio of the segments' sizes. Rows
    of means per household would be equivalent, but so small that any tolerance would excuse them.
    """
    planned = totals.planned
    index = np.arange(planned.size).reshape(segments, -1)
    first, second = (index[k].ravel() for k in np.nonzero(~np.eye(segments, dtype=bool)))
    ratio = planned[first] / planned[second] * rng.uniform(*margins, first.size)
    excess = selection(first, planned.size) - selection(second, planned.size, ratio)
    # Formed by columns, so that the transposition leaves these very long rows sorted.
    matrix = (excess.tocsc() @ totals.matrix.tocsc()).tocsr()
    return Rows(matrix, np.full(first.size, -np.inf), np.zeros(first.size))
