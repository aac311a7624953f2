"""A Pyomo model as a Problem.

Pyomo's own standard form does not serve. It compares the two sides of a constraint without free
variables exactly, and it drops a variable whose coefficients are all zero, bounds and all.
"""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo import core
from pyomo.core import expr
from pyomo.network import Port
from pyomo.repn.linear import LinearRepnVisitor
from pyomo.repn.quadratic import QuadraticRepnVisitor
from pyomo.repn.util import OrderedVarRecorder, categorize_valid_components
from scipy import sparse

from pdlpx.errors import printable
from pdlpx.interfaces._shared import column_bounds, unsupported
from pdlpx.problem import Problem

COMPONENTS = {
    *(core.Block, core.Constraint, core.Objective, core.Var, core.Param, core.Expression),
    *(core.ExternalFunction, core.Set, core.RangeSet, core.Suffix, Port),
}


@dataclass(frozen=True)
class Violation:
    """Of a constraint without free variables. `size` is that of its largest term."""

    constraint: Any
    amount: float
    size: float

    def __str__(self) -> str:
        name = printable(self.constraint.name)
        return f"constraint {name} has no free variable, and is violated by {self.amount:.1e}"


class MatrixForm:
    """`rows` and `columns` are Pyomo's components, in the order of `problem`.

    That may have one more column, without entries, held at the largest value of a fixed variable.
    Fixed terms can cancel a row's bound to 1e-10, which the solver would otherwise take for the
    scale of the data, and not for their rounding.
    """

    def __init__(self, model: Any) -> None:
        _require_known_components(model)
        self.rows: list[Any] = []
        self.violations: list[Violation] = []
        self._visitor = LinearRepnVisitor({})
        self._starts, self._row_bounds = [0], list[tuple[float, float]]()
        self._ids, self._values = list[int](), list[float]()  # an entry has its variable's id()
        self._products: dict[tuple[int, int], float] = {}  # of the objective, by two id()s
        offset, is_maximised = self._add_objective(model)
        for constraint in model.component_data_objects(core.Constraint, active=True):
            self._add_constraint(constraint)

        keys = set(self._ids).union(*self._products)
        used = [variable for key, variable in self._visitor.var_map.items() if key in keys]
        places = {id(variable): j for j, variable in enumerate(used)}
        declared = _declared_variables(model)
        is_complete = all(variable.fixed or id(variable) in places for variable in declared)
        unused = [] if is_complete else _without_coefficients(model, places)
        self.columns = used + unused
        # An unused variable stays at 0 or at a bound, which only a fractional bound makes wrong.
        integers = (v for v in (*used, *filter(_is_fractional, unused)) if not v.is_continuous())
        self.first_integer = next((variable.name for variable in integers), None)

        bounds = [variable.bounds for variable in self.columns]
        sizes = (abs(variable.value or 0) for variable in declared if variable.fixed)
        if scale := max(filter(math.isfinite, sizes), default=0):
            bounds.append((scale, scale))
        indices = np.fromiter(map(places.__getitem__, self._ids), int, len(self._ids))
        entries = np.array(self._values, float), indices, np.array(self._starts)
        lines = sparse.csr_array(entries, shape=(1 + len(self.rows), len(bounds)))
        row_lower, row_upper = np.reshape(self._row_bounds, (-1, 2)).T
        self.problem = Problem(
            lines[:1].toarray().ravel(),
            lines[1:],
            row_lower,
            row_upper,
            *column_bounds(bounds),
            offset=offset,
            sense="max" if is_maximised else "min",
            Q=self._hessian(places, len(bounds)),
        )

    def _hessian(self, places: dict[int, int], size: int) -> Any:
        """The term a x_i x_j adds a to both Q_ij and Q_ji, and so 2a on the diagonal."""
        if not self._products:
            return None
        ids = itertools.chain.from_iterable(self._products)
        rows, cols = np.fromiter(map(places.__getitem__, ids), int).reshape(-1, 2).T
        values = np.fromiter(self._products.values(), float)
        terms = sparse.csr_array((values, (rows, cols)), shape=(size, size))
        return terms + terms.T

    def _add_objective(self, model: Any) -> tuple[float, bool]:
        """Its constant, and whether it is maximised. The costs become the first line."""
        objectives = list(model.component_data_objects(core.Objective, active=True))
        if not objectives:
            self._add_line({})
            return 0.0, False
        recorder = OrderedVarRecorder(self._visitor.var_map, {}, self._visitor.var_recorder.sorter)
        visitor = QuadraticRepnVisitor({}, var_recorder=recorder)
        for objective in objectives:
            form, constant = _expanded(visitor, objective.expr, "objective", objective)
        if len(objectives) > 1:
            raise unsupported(f"{len(objectives)} active objectives")
        self._add_line(form.linear)
        self._products = form.quadratic or {}
        return constant, objectives[0].sense == core.maximize

    def _add_constraint(self, constraint: Any) -> None:
        _ = constraint.expr  # which expands a template
        lower, body, upper = constraint.to_bounded_expression(True)
        form, constant = _expanded(self._visitor, body, "constraint", constraint)
        lower = -math.inf if lower is None else lower - constant
        upper = math.inf if upper is None else upper - constant
        if form.linear:
            self._add_line(form.linear)
            self._row_bounds.append((lower, upper))
            self.rows.append(constraint)
        elif (amount := max(lower, -upper)) > 0:
            self.violations.append(Violation(constraint, amount, _largest_term(body)))

    def _add_line(self, terms: dict[int, float]) -> None:
        self._ids += terms
        self._values += terms.values()
        self._starts.append(len(self._ids))


def _expanded(visitor: Any, expression: Any, kind: str, owner: Any) -> tuple[Any, float]:
    """Pyomo's form of the expression, with its nonzero coefficients by id, and its constant."""
    form = visitor.walk_expression(expression)
    if form.nonlinear is not None:
        terms = "terms that are not quadratic" if kind == "objective" else "nonlinear terms"
        raise ValueError(f"the {kind} ({owner.name}) contains {terms}")
    if not math.isfinite(constant := float(form.constant)):
        raise ValueError(f"the {kind} ({owner.name}) has the constant {constant}")
    return form, constant


def _require_known_components(model: Any) -> None:
    _, unknown = categorize_valid_components(model, active=True, valid=COMPONENTS)
    for kind, components in unknown.items():
        raise unsupported(f"the {kind.__name__} {components[0].name}")


def _declared_variables(model: Any) -> list[Any]:
    """A block may use those of the whole model."""
    root = model.model() if hasattr(model, "model") else None  # a kernel block lacks the method
    return list((model if root is None else root).component_data_objects(core.Var))


def _without_coefficients(model: Any, used: dict[int, int]) -> list[Any]:
    """The free variables that have only factors of zero. This walks every expression again."""
    mentioned = {
        id(variable): variable
        for kind in (core.Objective, core.Constraint)
        for component in model.component_data_objects(kind, active=True)
        for variable in expr.identify_variables(component.expr, include_fixed=False)
    }
    return [variable for key, variable in mentioned.items() if key not in used]


def _is_fractional(variable: Any) -> bool:
    return any(bound is not None and bound % 1 for bound in variable.bounds)


def _largest_term(expression: Any) -> float:
    """Terms that cancel, as in a balance of flows, leave a rounding error of their own size."""
    largest, pending = 0.0, [expression]
    while pending:
        node = pending.pop()
        if isinstance(node, expr.SumExpression | expr.NegationExpression) or _is_named(node):
            pending += node.args
        else:  # a free variable without a value has a factor of zero here
            largest = max(largest, abs(core.value(node, exception=False) or 0.0))
    return largest


def _is_named(node: Any) -> bool:
    return hasattr(node, "is_named_expression_type") and bool(node.is_named_expression_type())
