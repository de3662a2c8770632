"""The numbers by which drivers know their routes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import count, filterfalse, groupby

from gpusolve.model.problem.days import day_name
from gpusolve.model.problem.former import day_of_key, number_of_key, route_key
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.solution import Route


def by_key(routes: Sequence[Route]) -> dict[int, Route]:
    """A route that has no number gets the lowest that is free on its day, so usually its place."""
    taken = {route_key(x.day, x.number) for x in routes if x.number is not None}
    free = {x.day: filterfalse(taken.__contains__, count(route_key(x.day, 0))) for x in routes}
    return {
        next(free[x.day]) if x.number is None else route_key(x.day, x.number): x for x in routes
    }


def route_name(problem: Problem, key: int) -> str:
    """Such as `route 2`, or with days `Mon route 2`."""
    name = f"route {number_of_key(key)}"
    has_day = problem.options.days or day_of_key(key)
    return (
        f"{day_name(day_of_key(key), max(problem.days, day_of_key(key) + 1))} {name}"
        if has_day
        else name
    )


def with_former_numbers(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """Unless `changes` counts, the search pays no heed to the former plan's numbers. So each route
    gets that of the former one with which it has most in common, as far as no task is pinned to it."""
    if not problem.former or problem.counts_changes:
        return list(routes)
    days = groupby(routes, lambda route: route.day or 0)
    return [route for day, own in days for route in _numbered(problem, day, list(own))]


def _numbered(problem: Problem, day: int, routes: Sequence[Route]) -> list[Route]:
    formers = {number_of_key(x.key): x.tasks for x in problem.former if day_of_key(x.key) == day}
    pinned = {task.number for task in problem.tasks if task.assigned_to is not None}
    served = [{visit.task for visit in route.tasks} for route in routes]
    numbers = {k: route.number for k, route in enumerate(routes) if served[k] & pinned}
    pools = {(pool.number, pool.type) for pool in problem.pools}
    shared = Counter(
        {
            (k, number): len(served[k].intersection(tasks))
            for k, route in enumerate(routes)
            for number, tasks in formers.items()
            if not problem.has_numbers or (number, route.vehicle_type or 0) in pools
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
