"""Limits as users write them, such as `max(tasks) <= 30`."""

import ast
from decimal import Decimal
from typing import NamedTuple

from gpusolve.model.objectives.expressions import Expression, added
from gpusolve.model.objectives.formulas import Formula, operation
from gpusolve.model.objectives.measures import MEASURES
from gpusolve.model.objectives.quantities import READABLE
from gpusolve.support.errors import InputError

MAX_WRITTEN_LIMITS = 8
# The named measures that a limit may hold. `cost <= 500` could mean each route's or the total.
NAMED = ("longest", "imbalance", "squares", "vehicles")


class WrittenLimit(NamedTuple):
    """A weighted sum of formulas must be at most a bound."""

    text: str
    formulas: dict[Formula, Decimal]
    bound: Decimal
    on_each_route: bool = False  # if so, its one formula is the sum of the routes' excess

    @staticmethod
    def parse(text: str) -> "WrittenLimit":
        """Read a limit. Either side may hold aggregates and numbers."""
        expression = Expression(text, "limit")
        match expression.tree:
            case ast.Compare(left, [ast.LtE() | ast.GtE() as sign], [right]):
                low, high = (left, right) if isinstance(sign, ast.LtE) else (right, left)
            case other:
                expression.refuse(other, "a limit has one <= or >=, as in max(tasks) <= 30")
        weights = added([(1, expression.weights(low)), (-1, expression.weights(high))])
        bound = -weights.pop(None, Decimal(0))
        parts = [(weight, _written_out(key, text)) for key, weight in weights.items()]
        formulas = {key: own for key, own in added(parts).items() if isinstance(key, Formula)}
        if not formulas:
            expression.refuse(expression.tree, "it does not depend on the routes")
        return _on_each_route(WrittenLimit(expression.text, formulas, bound))


def _written_out(key: Formula | str | None, text: str) -> dict[Formula | str | None, Decimal]:
    if not isinstance(key, str):
        return {key: Decimal(1)}
    if key not in NAMED:
        hint = f"max({key}) for each route, or sum({key})" if key in READABLE else "an expression"
        raise InputError(f"the limit {text!r} cannot hold the name {key}: write {hint}")
    expression = Expression(MEASURES[key].text, "measure")
    return expression.weights(expression.tree)


def _on_each_route(limit: WrittenLimit) -> WrittenLimit:
    """`max(x) <= b` becomes `sum(max(0, x - b)) <= 0`, in which every route's excess shows."""
    (formula, weight), *others = limit.formulas.items()
    if others or formula.aggregate != "max" or weight != 1:
        return limit
    excess = operation("max", 0.0, operation("subtract", formula.term, float(limit.bound)))
    return WrittenLimit(limit.text, {Formula("sum", excess): Decimal(1)}, Decimal(0), True)
