"""The reference value of the formulas and functions that users write."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from gpusolve.model.objectives.formulas import value_of
from gpusolve.model.objectives.functions import Routes, whole_values
from gpusolve.model.objectives.quantities import READABLE, SHOWN
from gpusolve.model.problem.problem import Problem
from gpusolve.support.scaling import SATURATED

MOST_EXCESS = 2**56  # of one limit


def figures(problem: Problem, amounts: Mapping[str, int]) -> dict[str, float]:
    """A route's whole quantities in the user's units."""
    whole = {name: amounts[name] for name in READABLE}
    whole |= {name: amounts[own.slot] for name, own in problem.own.by_name.items()}
    return {name: amount * problem.units.worth(name) for name, amount in whole.items()}


def formula_term(problem: Problem, slot: str, amounts: Mapping[str, int]) -> int:
    """What a route with these whole quantities gives a formula, in the formula's whole units."""
    units = problem.units
    own = figures(problem, amounts)
    term = value_of(problem.formulas[slot].term, own) * 10.0 ** units.formula_decimals[slot]
    if not abs(term) < units.largest_term:
        return SATURATED
    return int(term + math.copysign(0.5, term))


def aggregated(aggregate: str, terms: Sequence[int]) -> int:
    """A formula's value, from the terms of the routes."""
    highest = max(terms, default=0)
    return highest if aggregate == "max" or highest == SATURATED else sum(terms)


def combination(row: Mapping[str, int], measured: Mapping[str, int]) -> int:
    """A weighted sum. It is SATURATED once its positive or its negative parts are."""
    parts = [factor * measured[name] for name, factor in row.items()]
    gains = sum(part for part in parts if part > 0)
    return SATURATED if max(gains, gains - sum(parts)) >= SATURATED else sum(parts)


def limits_excess(problem: Problem, measured: Mapping[str, int]) -> list[int]:
    """By how much a solution passes each written limit."""
    return [
        min(max(combination(row, measured) - bound, 0), MOST_EXCESS)
        for row, bound in problem.units.limit_rows
    ]


def function_value(problem: Problem, place: int, routes: Sequence[Mapping[str, int]]) -> int:
    """The whole value of an objective that is a function, for one solution."""
    objective = problem.objectives[place]
    assert objective.function
    table = np.zeros((len(SHOWN), 1, max(problem.max_routes, len(routes))))
    for row, name in zip(table, SHOWN, strict=True):
        row[0, : len(routes)] = [each[name] * problem.units.worth(name) for each in routes]
    arrays = dict(zip(SHOWN, table, strict=True))
    shown = Routes(**arrays, used=arrays["tasks"] > 0)
    return int(whole_values(objective.name, objective.function, shown)[0])
