"""Twin of kernels/route/objectives.hpp: a solution's values from its routes' totals."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gpusolve.evaluation.routes import Routes, Totals
from gpusolve.model.objectives import MEASURES
from gpusolve.model.units import LIMIT


class Score(NamedTuple):
    values: tuple[int, ...]
    excess: tuple[int, ...]  # one for each of LIMITS

    @property
    def violation(self) -> int:
        return min(sum(self.excess), LIMIT)


def measures(routes: Routes, totals: Sequence[Totals]) -> list[int]:
    """Every measure, in the order of MEASURES. Only routes that serve a task count."""
    used = [route for route in totals if route.count]
    costs, target = [routes.cost(route) for route in used], routes.problem.units.target
    found = {
        "cost": sum(costs) + sum(routes.kinds[route.kind].fixed for route in used),
        "longest": max(costs, default=0),
        "imbalance": max(costs, default=0) - min(costs, default=0),
        "squares": sum(cost**2 for cost in costs),
        "absolute-deviation": sum(abs(cost - target) for cost in costs),
        "squared-deviation": sum((cost - target) ** 2 for cost in costs),
        "overtime": sum(max(cost - target, 0) for cost in costs),
        "vehicles": len(used),
        "duration": sum(route.duration for route in used),
        "priority": sum(route.priority for route in used),
        "latency": sum(route.latency for route in used),
    }
    return [min(found[name], LIMIT) for name in MEASURES]


def score(routes: Routes, totals: Sequence[Totals]) -> Score:
    problem, used = routes.problem, [route for route in totals if route.count]
    measured = measures(routes, used)
    values = tuple(
        min(sum(c * m for c, m in zip(row, measured, strict=True)), LIMIT)
        for row in problem.units.coefficients
    )
    excess = [sum(column) for column in zip((0,) * 5, *map(routes.excess, used), strict=True)]
    excess[4] += values.count(LIMIT)
    fleet = max(problem.min_routes - len(used), 0) + max(len(used) - problem.max_routes, 0)
    if len(problem.fleet) > 1:
        in_use = Counter(routes.kinds[route.kind].type for route in used)
        fleet += sum(max(n - (problem.fleet[k].count or n), 0) for k, n in in_use.items())
    return Score(values, (*excess, fleet))
