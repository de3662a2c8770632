"""Plans: whole solutions as one row of numbers, which is how the kernels hold them.

A plan has a visit for each task, route after route. A visit's low bits hold its way. The first
visit of a route also holds the route's kind, plus one, in its high bits.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

WAY_BITS = 18
WAY_MASK = (1 << WAY_BITS) - 1


class PlannedRoute(NamedTuple):
    """A route as the search sees it."""

    kind: int
    ways: Sequence[int]  # each is twice the task's place in the problem, plus its direction


def routes_of(plan: Iterable[int]) -> list[PlannedRoute]:
    """The routes in a plan."""
    routes: list[PlannedRoute] = []
    ways: list[int] = []
    for visit in map(int, plan):
        if visit >> WAY_BITS:
            ways = []
            routes.append(PlannedRoute((visit >> WAY_BITS) - 1, ways))
        ways.append(visit & WAY_MASK)
    return routes


def plan_of(routes: Iterable[PlannedRoute]) -> list[int]:
    """The plan that holds these routes. Empty ones leave no trace."""
    plan: list[int] = []
    for kind, ways in routes:
        if len(ways):
            plan.append(ways[0] | (kind + 1) << WAY_BITS)
            plan.extend(ways[1:])
    return plan
