"""From whatever a user starts a run with, to plans."""

import os
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import TypeAlias, cast

import numpy as np

from gpusolve.construction.listed import completed, ensure_each_once, unserved_places
from gpusolve.evaluation.describing import planned
from gpusolve.evaluation.plans import PlannedRoute, plan_of
from gpusolve.io.sol import ListedRoute, is_sol, read_sol
from gpusolve.io.text import Source
from gpusolve.model.arrays import Indices
from gpusolve.model.errors import InputError, fault
from gpusolve.model.files import PathLike
from gpusolve.model.problem import Problem
from gpusolve.model.result import Result
from gpusolve.model.solution import Solution

Routes: TypeAlias = Sequence[Sequence[int]]
Start: TypeAlias = Result | PathLike | Solution | Routes | Sequence[Solution | Routes]

LARGEST_SOL = 1 << 24  # bytes; a larger file is read as a result
FORMS = (
    "a start is a result, a solution, a file of either, "
    "or routes of task numbers such as [[3, 0, 2], [1, 4]]"
)


def start_plans(problem: Problem, start: Start) -> Indices:
    """The given solutions that suit the fleet. They may pass the other limits."""
    name = str(start) if isinstance(start, str | os.PathLike) else ""
    solutions = _from_file(problem, name) if name else _listed(problem, start)
    try:
        all_routes = [_routes_of(problem, solution) for solution in solutions]
    except InputError as error:
        raise fault(name or "start", f"cannot be a start: {error}") from error
    suitable = [routes for routes in all_routes if _within_fleet(problem, routes)]
    plans = [plan_of(routes, unserved_places(problem, routes)) for routes in suitable]
    if not plans:
        raise fault(name, "cannot be a start: none of its solutions suits this number of vehicles")
    return np.array(plans, np.int32)


def _from_file(problem: Problem, path: str) -> Iterable[Solution | list[ListedRoute]]:
    is_small = os.path.isfile(path) and 0 < os.path.getsize(path) <= LARGEST_SOL
    if is_small and is_sol(source := Source.open(path)):
        return [read_sol(problem, source)]
    return Result.load(path, problem)


def _listed(problem: Problem, start: object) -> Iterable[Solution | list[ListedRoute]]:
    if isinstance(start, Result):
        start.ensure_belongs_to(problem)
        return start
    if isinstance(start, Solution):
        return [start]
    if (routes := _as_routes(start)) is not None:
        return [routes]
    given = start if isinstance(start, list | tuple) else [None]
    solutions = [each if isinstance(each, Solution) else _as_routes(each) for each in given]
    if any(each is None for each in solutions):
        raise InputError(FORMS)
    return cast(list[Solution | list[ListedRoute]], solutions)


def _as_routes(given: object) -> list[ListedRoute] | None:
    sequences = list, tuple, range, np.ndarray
    if not isinstance(given, sequences) or not all(isinstance(x, sequences) for x in given):
        return None
    rows = cast(Routes, given)
    if not all(isinstance(number, Integral) for row in rows for number in row):
        return None
    return [ListedRoute(list(map(int, row))) for row in rows]


def _routes_of(problem: Problem, solution: Solution | list[ListedRoute]) -> list[PlannedRoute]:
    if not isinstance(solution, Solution):
        return completed(problem, solution)
    routes = [planned(problem, route) for route in solution.routes if route.tasks]
    ensure_each_once(problem, [visit.task for route in solution.routes for visit in route.tasks])
    return routes


def _within_fleet(problem: Problem, routes: list[PlannedRoute]) -> bool:
    types = [problem.units.kinds[route.kind].type for route in routes]
    enough = (types.count(k) <= (each.count or len(types)) for k, each in enumerate(problem.fleet))
    return problem.min_routes <= len(routes) <= problem.max_routes and all(enough)
