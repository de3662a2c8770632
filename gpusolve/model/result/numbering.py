"""The numbers by which drivers know their routes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.solution import Route


def by_number(routes: Sequence[Route]) -> dict[int, Route]:
    """A route that has no number gets the lowest that is free, so usually its place."""
    taken = {route.number for route in routes}
    free = (number for number in count() if number not in taken)
    return {next(free) if route.number is None else route.number: route for route in routes}


def with_former_numbers(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """Unless `changes` counts, the search pays no heed to the former plan's numbers. So each route
    gets that of the former one with which it has most in common, as far as no task is pinned to it."""
    if not problem.former or problem.counts_changes:
        return list(routes)
    pinned = {task.number for task in problem.tasks if task.assigned_to is not None}
    served = [{visit.task for visit in route.tasks} for route in routes]
    numbers = {k: route.number for k, route in enumerate(routes) if served[k] & pinned}
    pools = {(pool.number, pool.type) for pool in problem.pools}
    shared = Counter(
        {
            (k, former.number): len(served[k].intersection(former.tasks))
            for k, route in enumerate(routes)
            for former in problem.former
            if not problem.has_numbers or (former.number, route.vehicle_type or 0) in pools
        }
    )
    for (k, number), _ in shared.most_common():
        if k not in numbers and number not in numbers.values():
            numbers[k] = number
    for k, route in enumerate(routes):
        if k not in numbers:
            own = (x.number for x in problem.pools if x.type == (route.vehicle_type or 0))
            free = (
                x for x in (own if problem.has_numbers else count()) if x not in numbers.values()
            )
            numbers[k] = next(free, None)
    numbered = [replace(route, number=numbers[k]) for k, route in enumerate(routes)]
    return sorted(numbered, key=lambda route: (route.number is None, route.number))
