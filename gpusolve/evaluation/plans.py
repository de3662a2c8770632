"""Plans: whole solutions as one row of numbers, which is how the kernels hold them.

A plan has a visit for each task, route after route. A visit's low bits hold its way. The first
visit of a route also holds the route's kind in its high bits, in one of the two forms that
kernels/route/plan.hpp draws. Optional tasks that are left out come before the first route.
"""

from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple, TypeVar

from gpusolve.model.problem.driving.modes import EARLY_KINDS, FORM_BIT, SHORT_WAY_BITS, WAY_BITS
from gpusolve.support.arrays import HostArray

Visits = TypeVar("Visits", int, HostArray)  # one, or an array of them


class PlannedRoute(NamedTuple):
    """A route as the search sees it."""

    kind: int
    ways: Sequence[int]  # see model/problem/driving/modes.py


def way_of(visit: Visits) -> Visits:
    """The way that a visit holds."""
    return visit & ((1 << WAY_BITS) - 1) >> (WAY_BITS - SHORT_WAY_BITS) * (visit >> FORM_BIT)


def kind_opened(visit: Visits) -> Visits:
    """The kind of the route that a visit opens, or -1 if it opens none."""
    is_late = visit >> FORM_BIT
    late = (visit - (1 << FORM_BIT)) >> SHORT_WAY_BITS
    return is_late * late + (1 - is_late) * ((visit >> WAY_BITS) - 1)


def opening(way: Visits, kind: Visits) -> Visits:
    """The visit that opens a route. With the kind -1, it opens none."""
    is_late = kind >= EARLY_KINDS
    late = 1 << FORM_BIT | kind << SHORT_WAY_BITS
    return way | is_late * late | (kind + 1) * (kind < EARLY_KINDS) << WAY_BITS


def routes_of(plan: Iterable[int]) -> list[PlannedRoute]:
    """The routes in a plan."""
    routes: list[PlannedRoute] = []
    ways: list[int] = []
    for visit in map(int, plan):
        if visit >> WAY_BITS:
            ways = []
            routes.append(PlannedRoute(kind_opened(visit), ways))
        ways.append(way_of(visit))
    return routes


def left_out(plan: Iterable[int]) -> list[int]:
    """The places of the tasks that no route of a plan serves."""
    return [visit // 2 for visit in takewhile(lambda each: not each >> WAY_BITS, map(int, plan))]


def plan_of(routes: Iterable[PlannedRoute], unserved: Iterable[int] = ()) -> list[int]:
    """The plan that holds these routes. Empty ones leave no trace."""
    plan = [2 * place for place in unserved]
    for kind, ways in routes:
        if len(ways):
            plan.append(opening(ways[0], kind))
            plan.extend(ways[1:])
    return plan
