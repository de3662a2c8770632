"""Objectives and limits, rewritten for the routes that are left beside some locked ones.

A locked route adds a constant to each sum, and puts a floor under each maximum. So beside a locked
route of cost 50, `range(cost)` becomes `max(max(cost, 50)) + max(max(-cost, -50))`.

They are written as a user would write them, since checkpoints know a problem by those texts.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from gpusolve.model.objectives.expressions import Expression, Weights, added
from gpusolve.model.objectives.formulas import Formula, Operation, Term, value_of
from gpusolve.model.objectives.functions import ObjectiveFunction
from gpusolve.model.objectives.measures import MEASURES
from gpusolve.model.objectives.objectives import Objective
from gpusolve.model.objectives.written_limits import WrittenLimit

Figures = Sequence[Mapping[str, float]]  # of each locked route, all that a formula may read

DECIMALS = 6  # of a locked route's term; the solutions are scored exactly afterwards
FORMS = {
    "add": "({}+{})",
    "subtract": "({}-{})",
    "multiply": "({}*{})",
    "divide": "({}/{})",
    "sqrt": "sqrt({})",
    "square": "({}**2)",
    "negate": "(-{})",
    "abs": "abs({})",
    "max": "max({},{})",
    "min": "min({},{})",
}


def objective_beside(objective: Objective, locked: Figures) -> str | ObjectiveFunction:
    """Only one with several extremes, such as a range, is changed. Names are searched faster."""
    parts = [(weight, _written_out(name)) for name, weight in objective.weights.items()]
    parts += [(weight, {formula: Decimal(1)}) for formula, weight in objective.formulas.items()]
    weights = added(parts)
    if sum(isinstance(key, Formula) and key.aggregate == "max" for key in weights) < 2:
        return objective.function or objective.name
    return _sum_text(weights, locked)


def limit_beside(limit: WrittenLimit, locked: Figures) -> str:
    """What the locked routes add to its sums is taken off its bound."""
    if limit.on_each_route:
        return limit.text
    spent = sum(
        float(weight) * value_of(formula.term, route)
        for formula, weight in limit.formulas.items()
        for route in locked
        if formula.aggregate == "sum"
    )
    weights: Weights = dict(limit.formulas.items())
    return f"{_sum_text(weights, locked)} <= {_term_text(float(limit.bound) - spent)}"


def _written_out(name: str) -> Weights:
    if MEASURES[name].is_sum:
        return {name: Decimal(1)}
    expression = Expression(MEASURES[name].text, "measure")
    return expression.weights(expression.tree)


def _sum_text(weights: Weights, locked: Figures) -> str:
    def text_of(key: Formula | str | None) -> str:
        if not isinstance(key, Formula):
            return str(key)
        term = key.term
        if key.aggregate == "max":
            term = Operation("max", (term, max(value_of(term, route) for route in locked)))
        return f"{key.aggregate}({_term_text(term)})"

    return "+".join(f"({weight:f})*{text_of(key)}" for key, weight in weights.items())


def _term_text(term: Term) -> str:
    if isinstance(term, Operation):
        return FORMS[term.operator].format(*map(_term_text, term.operands))
    return term if isinstance(term, str) else f"({round(term, DECIMALS)})"
