"""Recomputes a result with the reference code, and names what does not hold."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from gpusolve.evaluation.objectives import score
from gpusolve.evaluation.plans import planned
from gpusolve.evaluation.routes import PlannedRoute, Routes, Totals
from gpusolve.model.errors import InputError
from gpusolve.model.objectives import MEASURES
from gpusolve.model.problem import Problem
from gpusolve.model.result import Number, Result, Route, Solution
from gpusolve.model.units import TICKS, TOLERANCE, unscale

SLACK = 2 / TICKS  # two ways of finding a route's duration may round it differently


def check(problem: Problem, result: Result) -> list[str]:
    """Every fault found in the result, in words. An empty list means that it holds."""
    result.ensure_belongs_to(problem)
    if result.objectives != problem.objective_names:
        problem = problem.with_options(objectives=result.objectives)
    routes = Routes(problem)
    faults = [] if result.front else ["the front is empty"]
    for k, solution in enumerate(result.front):
        faults += [f"solution {k}: {fault}" for fault in _solution_faults(routes, solution)]
    if [visit.task for visit in result.skipped] != [task.number for task in problem.skipped]:
        faults.append("the list of skipped tasks is wrong")
    return faults + list(_front_faults(result))


def _differs(reported: Number, real: Number, slack: float = 0) -> bool:
    if isinstance(real, int) and not slack:
        return reported != real
    return not math.isclose(reported, real, rel_tol=1e-14, abs_tol=slack)


def _front_faults(result: Result) -> Iterator[str]:
    rows, values = [solution.values for solution in result.front], result.values
    if values.dtype.kind == "f" and values.size and np.abs(values).max() >= 2**53:
        values = np.array(rows, dtype=object)
    if rows != sorted(rows):
        yield "the front is not sorted by its values"
    for k, row in enumerate(values):
        others = [j for j in np.flatnonzero((values <= row).all(axis=1)) if j != k]
        if others:
            yield f"solution {k} repeats or is dominated by solution {others[0]}"
    if result.bound is not None and rows:
        least = [min(column) for column in zip(*rows, strict=True)]
        if len(result.bound) != len(least) or any(map(lambda b, v: b > v, result.bound, least)):
            yield "a lower bound is above a value of the front"


def _solution_faults(routes: Routes, solution: Solution) -> Iterator[str]:
    problem = routes.problem
    try:
        plans = [planned(problem, route) for route in solution.routes]
    except InputError as error:
        yield str(error)
        return
    served = Counter(way // 2 for route in plans for way in route.ways)
    for place, task in enumerate(problem.tasks):
        if served[place] != 1:
            yield f"task {task.number} is served {served[place]} times, not once"
    totals = [routes.measure(route) for route in plans]
    for k, parts in enumerate(zip(solution.routes, plans, totals, strict=True)):
        yield from (f"route {k} {fault}" for fault in _route_faults(routes, *parts))
    real = score(routes, totals)
    if real.excess[5]:
        yield f"its {len(plans)} routes do not match the fleet"
    if real.excess[4]:
        yield "an objective overflows 64 bits"
    for objective, reported, value in zip(
        problem.objectives, solution.values, problem.units.values(real.values), strict=True
    ):
        slack = SLACK * len(plans) * float(objective.weights.get(MEASURES[8], 0))
        if _differs(reported, value, slack):
            yield f"{objective.name} is {value}, but is reported as {reported}"


def _route_faults(
    routes: Routes, route: Route, plan: PlannedRoute, totals: Totals
) -> Iterator[str]:
    problem, kind = routes.problem, routes.kinds[plan.kind]
    units, vehicle = problem.units, problem.fleet[kind.type]
    if not plan.ways:
        yield "serves nothing"
        return
    if totals.length >= units.far:
        yield "drives between nodes that no path joins"
        return
    cost, load = unscale(routes.cost(totals), units.cost), unscale(totals.load, units.load)
    if _differs(route.cost, cost):
        yield f"costs {cost}, but is reported as {route.cost}"
    if route.load is not None and _differs(route.load, load):
        yield f"carries {load}, but is reported to carry {route.load}"
    if totals.load > kind.capacity:
        yield f"carries {load}, over the capacity {vehicle.capacity:.15g}"
    if totals.length > kind.max_length:
        yield f"is {unscale(totals.length, units.length)} long, over the limit {vehicle.max_length:.15g}"
    if not problem.timed:
        return
    clock, events = routes.clocks[plan.kind], routes.events(plan)
    if route.departure is None or not math.isfinite(route.departure):
        yield "has no departure"
        return
    if route.departure < kind.open - TOLERANCE or clock.lateness(route.departure, events):
        yield f"misses a time window when it leaves at {route.departure}"
    duration = clock.duration(route.departure, events)
    if duration > kind.max_duration / TICKS + SLACK:
        yield f"lasts {duration:.4f}, over the limit {vehicle.max_duration:.15g}"
    if route.duration is not None and _differs(route.duration, duration, SLACK):
        yield f"lasts {duration:.4f}, but is reported to last {route.duration}"
    if problem.uses("duration") and _differs(duration, totals.duration / TICKS, SLACK):
        yield f"lasts {duration:.4f}, but its best departure gives {totals.duration / TICKS}"
