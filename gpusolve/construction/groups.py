"""Mends a start so that it keeps what no step of the search ever breaks: see model/problem/rules/groups.py."""

from collections import defaultdict
from collections.abc import Sequence

from gpusolve.evaluation.groups import day_of, with_own_places
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.model.problem.problem import Problem
from gpusolve.model.problem.rules.groups import Group
from gpusolve.support.errors import counted, warn

Spot = tuple[int, int]  # a route, and a position in it


def with_whole_groups(problem: Problem, routes: Sequence[PlannedRoute]) -> list[PlannedRoute]:
    """Each task then has the days of a pattern, and each pickup its delivery later on its route.

    The routes may use any of a task's visits, any number of times. As many as can stay where they
    are, and one that lacks ends the day's route with the fewest tasks.
    """
    if not problem.groups:
        return list(routes)
    spots = defaultdict[int, list[Spot]](list)
    for number, route in enumerate(routes):
        for position, way in enumerate(route.ways):
            spots[problem.tasks[problem.numbering.place(way)].number].append((number, position))
    days = [day_of(problem, route.kind) for route in routes]
    kept: set[Spot] = set()
    lacking: list[tuple[int, list[int]]] = []  # days, each with the ways of a visit
    for group in problem.groups:
        places = [group.visits[0], *group.deliveries[:1]]
        halves = [spots[problem.tasks[place].number] for place in places]
        if any(halves) or problem.tasks[places[0]].prize is None:
            sound = _sound_visits(halves, days)
            pattern = _likest_pattern(group, sound, days)
            kept.update(spot for day in pattern for spot in sound.get(day, ()))
            lacking += [(day, [2 * x for x in places]) for day in pattern if day not in sound]
    if changes := len(lacking) + sum(map(len, spots.values())) - len(kept):
        warn(
            f"the start broke patterns of days or shipments: {counted(changes, 'change')} mended it"
        )
    mended = [
        PlannedRoute(kind, [way for k, way in enumerate(ways) if (number, k) in kept])
        for number, (kind, ways) in enumerate(routes)
    ]
    for day, ways in lacking:
        _append(problem, mended, day, ways)
    return with_own_places(problem, [route for route in mended if route.ways])


def _sound_visits(halves: list[list[Spot]], days: list[int]) -> dict[int, list[Spot]]:
    """For each day, the stops of one visit."""
    if len(halves) == 1:
        return {days[spot[0]]: [spot] for spot in halves[0]}
    pairs = ((a, b) for a in halves[0] for b in halves[1] if a[0] == b[0] and a < b)
    return {days[pickup[0]]: [pickup, delivery] for pickup, delivery in pairs}


def _likest_pattern(group: Group, sound: dict[int, list[Spot]], days: list[int]) -> Sequence[int]:
    """Of those that keep the most visits, the one that needs the fewest new routes."""
    return max(
        group.patterns, key=lambda own: (len(sound.keys() & own), len(set(days).intersection(own)))
    )


def _append(problem: Problem, routes: list[PlannedRoute], day: int, ways: list[int]) -> None:
    own = [k for k, route in enumerate(routes) if day_of(problem, route.kind) == day]
    if not own:
        own = [len(routes)]
        routes.append(PlannedRoute(day * len(problem.depot_pairs) // problem.days, []))
    number = min(own, key=lambda k: len(routes[k].ways))
    routes[number] = routes[number]._replace(ways=[*routes[number].ways, *ways])
