"""LPs and QPs as people build them in Python, on synthetic data. `size` scales the entries.

python -m bench compare bench/applications.py
python -m bench compare bench/applications.py:list=QPS,size=3 --solvers pdlpx qp-peers
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import eye_array as eye

from pdlpx import Problem

Matrix: TypeAlias = sparse.sparray | np.ndarray


class Model:
    """A problem in blocks. A constraint gives a matrix for each of its blocks, by name."""

    def __init__(self) -> None:
        self._columns, self._matrices, self._sides = {}, [], []

    def variables(
        self,
        name: str,
        count: int,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
    ) -> None:
        self._columns[name] = [np.broadcast_to(v, count) for v in (cost, lower, upper)]

    def deviations(self, count: int, above: float = 1.0, below: float = 1.0) -> dict[str, Matrix]:
        """The terms that let an equation miss by any amount, at these prices."""
        over, under = f"over{len(self._columns)}", f"under{len(self._columns)}"
        self.variables(over, count, above)
        self.variables(under, count, below)
        return {over: eye(count), under: -eye(count)}

    def constrain(self, lower: ArrayLike, upper: ArrayLike, **terms: Matrix) -> None:
        count = next(iter(terms.values())).shape[0]
        self._matrices.append({name: sparse.csr_array(term) for name, term in terms.items()})
        self._sides.append([np.broadcast_to(v, count) for v in (lower, upper)])

    def problem(self, **keywords: Any) -> Problem:
        c, lower, upper = np.hstack(list(self._columns.values()))
        A = sparse.block_array([[*map(terms.get, self._columns)] for terms in self._matrices])
        return Problem(c, A, *np.hstack(self._sides), lower, upper, **keywords)


def differences(count: int) -> Matrix:
    return eye(count - 1, count, k=1) - eye(count - 1, count)


def grid_edges(side: int) -> Matrix:
    """A row for each edge of a square grid, with -1 and 1 at its ends."""
    step = differences(side)
    return sparse.vstack([sparse.kron(eye(side), step), sparse.kron(step, eye(side))], "csr")


def gaussian_sparse(rng: Generator, rows: int, cols: int, entries: int) -> Matrix:
    places = rng.integers(rows, size=entries), rng.integers(cols, size=entries)
    return sparse.csr_array((rng.standard_normal(entries), places), (rows, cols))


def regression(features: Matrix, targets: np.ndarray, quantile: float) -> Problem:
    model = Model()
    model.variables("weights", features.shape[1], lower=-np.inf)
    misses = model.deviations(len(targets), quantile, 1 - quantile)
    model.constrain(targets, targets, weights=features, **misses)
    return model.problem()


def quantile_regression(rng: Generator, size: float) -> Problem:
    """The upper quartile, from 32 features that share three factors and differ in their units."""
    count = round(16_000 * size)
    common = rng.standard_normal((count, 3)) @ rng.uniform(0.5, 1.5, (3, 32))
    features = 2 + common + rng.standard_normal((count, 32))
    targets = features @ rng.standard_normal(32) + rng.laplace(scale=2, size=count)
    return regression(np.c_[np.ones(count), features * np.logspace(-1, 3, 32)], targets, 0.75)


def dated_regression(rng: Generator, size: float) -> Problem:
    """A median fit over one week, with the Unix time among the features."""
    count = round(48_000 * size)
    days = np.linspace(0, 7, count)
    features = np.c_[np.ones(count), 1.75e9 + 86_400 * days, rng.uniform(-1, 1, (count, 4))]
    return regression(features, np.sqrt(days) + features[:, 2] + rng.standard_t(3, count), 0.5)


def basis_pursuit(rng: Generator, size: float) -> Problem:
    """The signal of least 1-norm that explains dense measurements."""
    length = round(1280 * math.sqrt(size))
    sensing = rng.standard_normal((length // 3, length))
    measured = sensing[:, : length // 13] @ rng.standard_normal(length // 13)
    model = Model()
    model.variables("signal", 2 * length, cost=1.0)
    model.constrain(measured, measured, signal=np.hstack([sensing, -sensing]))
    return model.problem()


def minimax_filter(rng: Generator, size: float) -> Problem:
    """The linear-phase high-pass filter with the least ripple."""
    order = round(96 * math.sqrt(size))
    angles = np.linspace(0, np.pi, 26 * order)
    angles = angles[np.abs(angles - rng.uniform(1, 2)) > 4 / order]
    ideal = np.arange(len(angles)) > np.diff(angles).argmax()
    response, ones = np.cos(angles[:, None] * np.arange(order)), np.ones((len(angles), 1))
    model = Model()
    model.variables("taps", order, lower=-np.inf)
    model.variables("ripple", 1, cost=1.0)
    model.constrain(-np.inf, ideal, taps=response, ripple=-ones)
    model.constrain(ideal, np.inf, taps=response, ripple=ones)
    return model.problem()


def queue_control(rng: Generator, size: float) -> Problem:
    """Bellman's inequalities for a queue with three speeds of service, at a discount of 0.999."""
    states, arrival, model = round(40_000 * size), 0.25, Model()
    model.variables("value", states, cost=1 / states, lower=-np.inf)
    for service in np.sort(rng.uniform(0.2, 0.35, 3)):
        moves = arrival * eye(states, k=1) + service * eye(states, k=-1)
        transition = moves + sparse.diags_array(1 - moves.sum(axis=1))
        cost = np.arange(states) / 8 + 1e3 * service**2
        model.constrain(-np.inf, cost, value=eye(states) - 0.999 * transition)
    return model.problem(sense="max")


def grid_flow(rng: Generator, size: float) -> Problem:
    """The cheapest flow from one side of a grid to the other, within capacities."""
    side, model = round(224 * math.sqrt(size)), Model()
    edges, inflow = grid_edges(side), np.zeros(side * side)
    inflow[:side], inflow[-side:] = -3, 3
    for way in ("forward", "backward"):
        count = edges.shape[0]
        model.variables(way, count, rng.integers(1, 60, count), upper=rng.integers(4, 12, count))
    model.constrain(inflow, inflow, forward=edges.T, backward=-edges.T)
    return model.problem()


def energy_storage(rng: Generator, size: float) -> Problem:
    """The capacities of wind, sun, gas and two stores that meet a load, hour by hour."""
    hours, model = round(8760 * size), Model()
    day, year = (np.sin(2 * np.pi * np.arange(hours) / period) for period in (24, 8760))
    fronts = np.interp(
        np.arange(hours), np.arange(0, hours + 36, 36), rng.random(-(-hours // 36) + 1)
    )
    load, balance = 1e4 * (4 + 0.7 * day - 0.5 * year), {}

    def plant(
        name: str, investment: float, running_cost: float = 0.0, availability: ArrayLike = 1.0
    ) -> dict[str, Matrix]:
        model.variables(name, hours, running_cost)
        model.variables(f"{name}_size", 1, investment * size)
        limit = -availability * np.ones(hours)
        model.constrain(-np.inf, 0, **{name: eye(hours), f"{name}_size": limit[:, None]})
        return {name: eye(hours)}

    balance |= plant("wind", 1.2e5, 0.01, fronts**1.5 * (0.8 - 0.2 * year))
    balance |= plant("sun", 5e4, 0.01, day.clip(0) * (0.65 + 0.25 * year))
    balance |= plant("gas", 5e4, 70.0)
    model.constrain(-np.inf, 0.01 * load.sum(), gas=np.ones((1, hours)))
    change = eye(hours) - eye(hours, k=-1) - eye(hours, k=hours - 1)
    for store, power, energy, efficiency in (
        ("battery", 1e4, 1.5e4, 0.94),
        ("tank", 6e4, 250, 0.6),
    ):
        inlet, outlet = f"{store}_in", f"{store}_out"
        plant(store, energy)
        balance |= {inlet: -plant(inlet, power)[inlet]} | plant(outlet, power)
        flows = {inlet: -efficiency * eye(hours), outlet: eye(hours) / efficiency}
        model.constrain(0, 0, **{store: change}, **flows)
    model.constrain(load, load, **balance)
    return model.problem()


def boundary_control(rng: Generator, size: float) -> Problem:
    """Edge temperatures that bring a heated plate near a profile, in the 1-norm."""
    side, model = round(128 * math.sqrt(size)), Model()
    edges, wave = grid_edges(side), np.sin(np.linspace(0, np.pi, side))
    laplacian = sparse.csr_array(edges.T @ edges)
    profile, heating = 2 + rng.uniform(0.3, 0.5) * np.outer(wave, wave).ravel(), 3 / side**2
    model.variables("heat", side * side, upper=2.35)
    model.constrain(heating, heating, heat=laplacian[laplacian.diagonal() == 4])
    misses = model.deviations(side * side, side**-2, side**-2)
    model.constrain(profile, profile, heat=eye(side * side), **misses)
    return model.problem()


def trend_filter(rng: Generator, size: float) -> Problem:
    """A piecewise linear fit to a noisy series, with a price on each change of slope."""
    count, model = round(40_000 * size), Model()
    slopes = np.repeat(rng.normal(scale=0.03, size=count // 500 + 1), 500)[:count]
    series = slopes.cumsum() + rng.standard_t(4, count)
    model.variables("trend", count, lower=-np.inf)
    model.constrain(series, series, trend=eye(count), **model.deviations(count))
    bends = differences(count - 1) @ differences(count)
    model.constrain(0, 0, trend=bends, **model.deviations(count - 2, 400, 400))
    return model.problem()


def two_stage_plan(rng: Generator, size: float) -> Problem:
    """The capacities of 8 plants, and then the shipments to 12 markets in each scenario."""
    scenarios, plants, markets, model = round(2000 * size), 8, 12, Model()
    freight = rng.uniform(1, 6, plants * markets) / scenarios
    model.variables("capacity", plants, rng.uniform(1, 2, plants))
    model.variables("shipped", scenarios * plants * markets, np.tile(freight, scenarios))
    model.variables("unmet", scenarios * markets, 25 / scenarios)
    sent = sparse.kron(eye(scenarios * plants), np.ones((1, markets)), "csr")
    received = sparse.kron(eye(scenarios), sparse.hstack(plants * [eye(markets)]), "csr")
    model.constrain(-np.inf, 0, shipped=sent, capacity=-sparse.vstack(scenarios * [eye(plants)]))
    demand = rng.lognormal(0, 0.5, scenarios * markets)
    model.constrain(demand, np.inf, shipped=received, unmet=eye(scenarios * markets))
    return model.problem()


def lasso(rng: Generator, size: float) -> Problem:
    """Sparse least squares with a 1-norm penalty. The residuals are columns, so Q is diagonal."""
    features, model = round(12_000 * size), Model()
    samples = 3 * features // 2
    X = gaussian_sparse(rng, samples, features, 24 * samples)
    y = X[:, ::12] @ rng.standard_normal(-(-features // 12)) + rng.normal(0, 0.2, samples)
    model.variables("residuals", samples, lower=-np.inf)
    model.variables("weights", 2 * features, cost=np.abs(X.T @ y).max() / 16)
    model.constrain(y, y, residuals=eye(samples), weights=sparse.hstack([X, -X]))
    return model.problem(Q=sparse.diags_array(1.0 * (np.arange(samples + 2 * features) < samples)))


def factor_portfolio(rng: Generator, size: float) -> Problem:
    """Markowitz's portfolio without short sales, with a covariance of 40 factors."""
    assets, factors, model = round(24_000 * size), 40, Model()
    model.variables("weights", assets, cost=rng.standard_normal(assets), upper=0.02)
    model.variables("exposures", factors, lower=-np.inf)
    loadings = gaussian_sparse(rng, factors, assets, 28 * assets)
    model.constrain(0, 0, weights=loadings, exposures=-eye(factors))
    model.constrain(1, 1, weights=np.ones((1, assets)))
    return model.problem(Q=sparse.diags_array(np.r_[rng.uniform(1, 12, assets), [2.0] * factors]))


def obstacle(rng: Generator, size: float) -> Problem:
    """A loaded membrane above some hills. There are only bounds, and Q is a Laplacian."""
    side = round(288 * math.sqrt(size))
    hills = (np.cos(rng.uniform(6, 12) * np.linspace(0, 1, side)) for _ in range(2))
    stiffness = differences(side + 1) @ differences(side + 1).T
    floor, load = np.outer(*hills).ravel() / 4 - 0.35, np.full(side * side, 8 / side**2)
    return Problem(
        load, np.empty((0, len(load))), [], [], floor, Q=sparse.kronsum(stiffness, stiffness)
    )


def random_qp(rng: Generator, size: float) -> Problem:
    """Neither Q nor A has any structure, so a factor fills in."""
    cols, model = round(32_000 * size), Model()
    root, A = (gaussian_sparse(rng, cols // 2, cols, k * cols) for k in (3, 5))
    model.variables("x", cols, rng.standard_normal(cols), -1.0, 1.0)
    model.constrain(-np.inf, A @ rng.uniform(-0.5, 0.5, cols) + 0.05, x=A)
    return model.problem(Q=root.T @ root)


LPS = [
    quantile_regression,
    dated_regression,
    basis_pursuit,
    minimax_filter,
    queue_control,
    grid_flow,
    energy_storage,
    boundary_control,
    trend_filter,
    two_stage_plan,
]
QPS = [lasso, factor_portfolio, obstacle, random_qp]
