"""From whatever a user starts a run with, to routes of today's tasks. Each file is read once."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import count, filterfalse
from numbers import Integral
from typing import TypeAlias, cast

import numpy as np

from gpusolve.construction.given_rounds import Matcher
from gpusolve.construction.groups import with_whole_groups
from gpusolve.construction.listed import completed, ensure_each_once, listed_route
from gpusolve.construction.other_days import matched
from gpusolve.evaluation.describing import planned, unserved_places
from gpusolve.evaluation.plans import PlannedRoute, plan_of
from gpusolve.io.benchmarks.sol import ListedRoute, is_sol, read_sol
from gpusolve.io.inputs import MAX_BYTES
from gpusolve.io.tables.plan_table import read_plan_table
from gpusolve.io.text import Source
from gpusolve.model.problem.former import number_of_key
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.numbering import by_key
from gpusolve.model.result.result import Result
from gpusolve.model.result.solution import Solution
from gpusolve.solver.replanning import GivenStart, Rounds, as_a_start, planned_again
from gpusolve.stored.copies import instance_in
from gpusolve.support.arrays import Indices
from gpusolve.support.errors import InputError, fault, unknown, warn
from gpusolve.support.files import PathLike
from gpusolve.support.validation import as_ids, whole

Routes: TypeAlias = Sequence[Sequence[int]]
Start: TypeAlias = Result | PathLike | Solution | Routes | Sequence[Solution | Routes]
Lock: TypeAlias = str | int | Sequence[str | int]

FORMS = (
    "a start is a result, a solution, a file of either, "
    "or routes of task numbers such as [[3, 0, 2], [1, 4]]"
)


def read_start(
    problem: Problem, start: Start | None, lock: Lock | None = None, solution: int | None = None
) -> GivenStart:
    """Several plans of the same problem go on as they are. Any other start is one plan, which is mended."""
    locks = list(dict.fromkeys(map(str, () if lock is None else as_ids(lock))))
    if start is None:
        if locks or solution is not None:
            raise InputError("--lock and --solution speak of a start: give --start")
        return GivenStart(problem, [])
    name = str(start) if isinstance(start, str | os.PathLike) else ""
    given = plan_file(name) or (Result.load(name) if name else start)
    if solution is not None and not isinstance(given, Result):
        raise fault(name, "--solution chooses among a result's plans, but this start is no result")
    if isinstance(given, Source):
        rounds = _of_file(problem, given, locks)
    elif isinstance(given, Result):
        if not locks and solution is None and (plans := _whole_front(problem, given)):
            return GivenStart(problem, plans, (), name)
        rounds = _of_result(problem, given, solution, name)
    elif isinstance(given, Solution):
        rounds = _of_solution(problem, given, _input_of(given))
    elif (routes := _as_routes(given)) is not None:
        rounds = _of_numbers(problem, routes, name)
    else:
        return _of_several(problem, given, locks)
    if not any(route.tasks for _, route in rounds):
        _ensure_same_input(problem, given, name)
    return planned_again(problem, rounds, locks, name)


def start_plans(problem: Problem, solutions: Iterable[list[PlannedRoute]], name: str) -> Indices:
    """The solutions that suit the fleet. They may pass the other limits."""
    mendings = (with_whole_groups(problem, routes) for routes in solutions)
    suitable = [routes for routes in mendings if _within_fleet(problem, routes)]
    if not suitable:
        cause = "none of its solutions suits this number of vehicles; see --vehicles"
        raise fault(name, f"cannot be a start: {cause}")
    plans = [plan_of(routes, unserved_places(problem, routes)) for routes in suitable]
    return np.array(plans, np.int32)


def plan_file(path: str) -> Source | None:
    """The file, unless it is to be read as a result. That may be too large for any other reader."""
    if not (os.path.isfile(path) and 0 < os.path.getsize(path) <= MAX_BYTES):
        return None
    source = Source.open(path)
    return source if source.is_binary or not source.is_json else None


def _of_file(problem: Problem, source: Source, locks: list[str]) -> Rounds:
    if is_sol(source):
        return _of_numbers(problem, list(read_sol(problem, source).values()), source.name)
    table = read_plan_table(source, problem.days > 1)
    routes = Matcher(problem, drops_unknown=True).routes(table)
    rounds = [(table[title].name, route) for title, route in routes.items()]
    return sorted(rounds, key=lambda own: [*locks, own[0]].index(own[0]))


def _of_numbers(problem: Problem, routes: list[ListedRoute], name: str) -> Rounds:
    """They name no task, so they cannot be another day's. A route without a number gets a free one."""
    with as_a_start(name):
        ensure_each_once(problem, [number for route in routes for number in route.tasks])
        if problem.days > 1 and any(route.key is None for route in routes):
            raise InputError("with --days, it must say the day of each route, as a result does")
    free = filterfalse({route.key for route in routes}.__contains__, count())
    return _named(x._replace(key=next(free)) if x.key is None else x for x in routes)


def _named(routes: Iterable[ListedRoute]) -> Rounds:
    return [(str(number_of_key(route.key or 0)), route) for route in routes]


def _whole_front(problem: Problem, result: Result) -> list[list[PlannedRoute]]:
    """Those of its plans that suit the fleet, if there is nothing to plan again and no number to keep."""
    is_alike = result.settings.get("instance_hash") in (None, problem.instance.hash)
    has_numbers = "rounds" in result.statistics or "former" in result.settings
    if is_alike and not has_numbers and not problem.counts_changes:
        with suppress(InputError):  # then its depots, or the streets that it can reach, differ
            plans = [_planned(problem, solution) for solution in result]
            return [routes for routes in plans if _within_fleet(problem, routes)]
    return []


def _of_result(problem: Problem, result: Result, row: int | None, name: str) -> Rounds:
    if not result.front:
        raise fault(name, "cannot be a start: it holds no plan")
    if row is None:
        row = result.compromise()
        if len(result) > 1:
            advice = "If the drivers have another, give it with --solution"
            warn(f"{name or 'the start'}: taking solution {row}, its best compromise. {advice}")
    solution = result[whole(row, "--solution, which counts from 0,", 0, len(result) - 1)]
    if result.settings.get("instance_hash") == problem.instance.hash:
        return _of_solution(problem, solution, problem.instance)
    then = _input_of(solution) or (instance_in(result._copy) if result._copy else None)
    return _of_solution(problem, solution, then)


def _input_of(solution: Solution) -> Instance | None:
    return next((route.problem.instance for route in solution.routes if route.problem), None)


def _of_solution(problem: Problem, solution: Solution, then: Instance | None) -> Rounds:
    if then and then.hash == problem.instance.hash:
        with suppress(InputError):  # then its depots, or the streets that it can reach, differ
            routes = by_key(solution.routes).items()
            return _named(listed_route(problem, route)._replace(key=k) for k, route in routes)
    return _named(matched(problem, solution, then))


def _ensure_same_input(problem: Problem, start: object, name: str) -> None:
    """A start with none of today's tasks is a mistake, unless its file is only read otherwise now."""
    if isinstance(start, Result):
        with suppress(InputError):
            start.ensure_belongs_to(problem, name)
            return
    elif all(task.prize is not None for task in problem.tasks):
        return
    if isinstance(start, Result | Source | Solution):
        cause = f"it has no task in common with {problem.name or 'this problem'}"
        advice = (
            "A stop is known by its id: if those change daily, give --column id=NAME on both days"
        )
        raise fault(name, f"this start belongs to another file: {cause}. {advice}")


def _of_several(problem: Problem, start: object, locks: list[str]) -> GivenStart:
    """They are of this very problem. Locks are places among the routes of the first."""
    given = start if isinstance(start, list | tuple) else [None]
    solutions = [each if isinstance(each, Solution) else _as_routes(each) for each in given]
    if any(each is None for each in solutions):
        raise InputError(FORMS)
    listed = cast(list[Solution | list[ListedRoute]], solutions)
    with as_a_start():
        plans = [
            _planned(problem, x) if isinstance(x, Solution) else completed(problem, x)
            for x in listed
        ]
    if not locks:
        return GivenStart(problem, plans)
    routes = {str(place): route for place, route in enumerate(plans[0] if plans else ())}
    for missing in set(locks) - routes.keys():
        raise unknown("route to lock", missing, routes)
    locked = list(map(routes.pop, locks))
    return GivenStart(problem, [[*locked, *routes.values()]], list(map(int, locks)))


def _as_routes(given: object) -> list[ListedRoute] | None:
    sequences = list, tuple, range, np.ndarray
    if not isinstance(given, sequences) or not all(isinstance(x, sequences) for x in given):
        return None
    rows = cast(Routes, given)
    if not all(isinstance(number, Integral) for row in rows for number in row):
        return None
    return [ListedRoute(list(map(int, row))) for row in rows]


def _planned(problem: Problem, solution: Solution) -> list[PlannedRoute]:
    routes = [planned(problem, route) for route in solution.routes if route.tasks]
    ensure_each_once(problem, [visit.task for route in solution.routes for visit in route.tasks])
    return routes


def _within_fleet(problem: Problem, routes: list[PlannedRoute]) -> bool:
    pools = Counter(problem.units.kinds[route.kind].pool for route in routes)
    enough = (used <= (problem.pools[pool].size or used) for pool, used in pools.items())
    daily = Counter(problem.pools[pool].day for pool in pools.elements()).values()
    is_spread = max(daily, default=0) <= (problem.vehicles or len(routes))
    return problem.min_routes <= len(routes) <= problem.max_routes and is_spread and all(enough)
