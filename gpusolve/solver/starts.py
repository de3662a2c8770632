"""From whatever a user starts a run with, to routes. Each file is read once."""

import os
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from numbers import Integral
from typing import NamedTuple, TypeAlias, cast

import numpy as np

from gpusolve.construction.given_rounds import Matcher, made_whole
from gpusolve.construction.listed import completed, ensure_each_once
from gpusolve.evaluation.describing import planned, unserved_places
from gpusolve.evaluation.plans import PlannedRoute, plan_of
from gpusolve.io.benchmarks.sol import ListedRoute, is_sol, read_sol
from gpusolve.io.inputs import MAX_BYTES
from gpusolve.io.tables.plan_table import read_plan_table
from gpusolve.io.text import Source
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.as_solved import changed_options
from gpusolve.model.result.result import Result
from gpusolve.model.result.solution import Route, Solution
from gpusolve.support.arrays import Indices
from gpusolve.support.errors import InputError, Notice, counted, fault, unknown, warn
from gpusolve.support.files import PathLike
from gpusolve.support.validation import as_ids

Routes: TypeAlias = Sequence[Sequence[int]]
Start: TypeAlias = Result | PathLike | Solution | Routes | Sequence[Solution | Routes]
Lock: TypeAlias = str | int | Sequence[str | int]
Listed: TypeAlias = Solution | list[ListedRoute]

FORMS = (
    "a start is a result, a solution, a file of either, "
    "or routes of task numbers such as [[3, 0, 2], [1, 4]]"
)


class GivenStart(NamedTuple):
    """The routes of each solution of a start. With locks there is one solution."""

    solutions: list[list[PlannedRoute]]
    locked: list[int]  # places among that solution's routes
    name: str  # its file, if it has one


def read_start(problem: Problem, start: Start, lock: Lock | None = None) -> GivenStart:
    """Locks name the rounds of a table, or else number the routes of the best compromise."""
    locks = list(dict.fromkeys(map(str, lock_names(start, lock))))
    name = str(start) if isinstance(start, str | os.PathLike) else ""
    source = plan_file(name)
    if source and not is_sol(source):
        routes = _of_table(problem, source, locks)
        return GivenStart(_routes_of_each(problem, [routes], name), list(range(len(locks))), name)
    listed: list[Listed]
    if source:
        listed = [list(read_sol(problem, source).values())]
    else:
        start = Result.load(name) if name else start
        listed = list(_listed(problem, start, name))
    if locks and isinstance(start, Result) and start.front:
        listed = [listed[start.compromise()]]
    solutions = _routes_of_each(problem, listed, name)
    if not locks:
        return GivenStart(solutions, [], name)
    numbers = range(len(solutions[0]) if solutions else 0)
    for missing in set(locks) - set(map(str, numbers)):
        raise unknown("route to lock", missing, numbers)
    return GivenStart(solutions[:1], list(map(int, locks)), name)


def lock_names(start: Start | None, lock: Lock | None) -> Sequence[str | int]:
    """The rounds to lock. There can be none without a start."""
    names = () if lock is None else as_ids(lock)
    if names and start is None:
        raise InputError("--lock keeps rounds of a start: give --start")
    return names


def start_plans(problem: Problem, solutions: Iterable[list[PlannedRoute]], name: str) -> Indices:
    """The solutions that suit the fleet. They may pass the other limits."""
    suitable = [routes for routes in solutions if _within_fleet(problem, routes)]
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


def _of_table(problem: Problem, source: Source, locks: list[str]) -> list[ListedRoute]:
    """The locked rounds come first, and only the others are mended."""
    matcher = Matcher(problem)
    rounds = matcher.routes(read_plan_table(source))
    if matcher.passed:
        rows = counted(len(matcher.passed), "row")
        warn(f"{source.name}: the start leaves out {rows} with nothing that is to be served")
    for missing in set(locks) - rounds.keys():
        raise unknown("round", missing, rounds, source.name)
    locked = [rounds.pop(name) for name in locks]
    numbers = [number for route in locked for number in route.tasks]
    if len(set(numbers)) < len(numbers):
        raise fault(source.name, "the locked rounds serve some task twice")
    return made_whole(problem, list(rounds.values()), locked)


def _of_result(problem: Problem, result: Result, name: str) -> Iterable[Listed]:
    """Today's rounds, and a result made under older rules or for another depot or shift, may have
    other tasks, and are mended."""
    solved = problem
    is_alike = result.settings.get("instance_hash") in (None, problem.instance.hash)
    if not is_alike and (changes := changed_options(problem, result.settings)):
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=Notice):
            solved = problem.with_options(**changes)
    result.ensure_belongs_to(solved, name)
    if is_alike and "rounds" not in result.statistics:
        return result
    numbers = {
        (str(problem.network.ids[way.tail]), str(problem.network.ids[way.head])): task.number
        for task in problem.tasks
        for way in task.ways
    }

    def listed(route: Route) -> ListedRoute:
        own = [
            x.task if is_alike else numbers.get((str(x.from_node), str(x.to_node)))
            for x in route.tasks
        ]
        return ListedRoute([number for number in own if number is not None], route.vehicle_type)

    return [made_whole(problem, list(map(listed, solution.routes))) for solution in result]


def _listed(problem: Problem, start: object, name: str) -> Iterable[Listed]:
    if isinstance(start, Result):
        return _of_result(problem, start, name)
    if isinstance(start, Solution):
        return [start]
    if (routes := _as_routes(start)) is not None:
        return [routes]
    given = start if isinstance(start, list | tuple) else [None]
    solutions = [each if isinstance(each, Solution) else _as_routes(each) for each in given]
    if any(each is None for each in solutions):
        raise InputError(FORMS)
    return cast(list[Listed], solutions)


def _as_routes(given: object) -> list[ListedRoute] | None:
    sequences = list, tuple, range, np.ndarray
    if not isinstance(given, sequences) or not all(isinstance(x, sequences) for x in given):
        return None
    rows = cast(Routes, given)
    if not all(isinstance(number, Integral) for row in rows for number in row):
        return None
    return [ListedRoute(list(map(int, row))) for row in rows]


def _routes_of_each(problem: Problem, listed: list[Listed], name: str) -> list[list[PlannedRoute]]:
    try:
        return [_routes_of(problem, solution) for solution in listed]
    except InputError as error:
        raise fault(name or "start", f"cannot be a start: {error}") from error


def _routes_of(problem: Problem, solution: Listed) -> list[PlannedRoute]:
    if not isinstance(solution, Solution):
        return completed(problem, solution)
    routes = [planned(problem, route) for route in solution.routes if route.tasks]
    ensure_each_once(problem, [visit.task for route in solution.routes for visit in route.tasks])
    return routes


def _within_fleet(problem: Problem, routes: list[PlannedRoute]) -> bool:
    pools = [problem.units.kinds[route.kind].pool for route in routes]
    enough = (pools.count(k) <= (each.size or len(pools)) for k, each in enumerate(problem.pools))
    return problem.min_routes <= len(routes) <= problem.max_routes and all(enough)
