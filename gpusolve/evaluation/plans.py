"""Plans: whole solutions as one row of numbers, which is how the kernels hold them.

A plan has a visit for each task, route after route. A visit's low bits hold its way. The first
visit of a route also holds the route's kind, plus one, in its high bits. Optional tasks that are
left out come before the first route.
"""

from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple

from gpusolve.model.modes import WAY_BITS as WAY_BITS

WAY_MASK = (1 << WAY_BITS) - 1


class PlannedRoute(NamedTuple):
    """A route as the search sees it."""

    kind: int
    ways: Sequence[int]  # see model/modes.py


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


def left_out(plan: Iterable[int]) -> list[int]:
    """The places of the tasks that no route of a plan serves."""
    return [visit // 2 for visit in takewhile(lambda each: not each >> WAY_BITS, map(int, plan))]


def plan_of(routes: Iterable[PlannedRoute], unserved: Iterable[int] = ()) -> list[int]:
    """The plan that holds these routes. Empty ones leave no trace."""
    plan = [2 * place for place in unserved]
    for kind, ways in routes:
        if len(ways):
            plan.append(ways[0] | (kind + 1) << WAY_BITS)
            plan.extend(ways[1:])
    return plan
