"""Recomputes a result with the reference code, and names what does not hold."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpusolve.evaluation.describing import (
    end_of,
    further_figures,
    planned,
    unloads_of,
    unserved_tasks,
)
from gpusolve.evaluation.dominance import covers
from gpusolve.evaluation.evaluator import Evaluator, Totals
from gpusolve.evaluation.groups import day_of, group_faults, with_own_places
from gpusolve.evaluation.schedule_faults import Replay
from gpusolve.evaluation.ways import Itinerary
from gpusolve.evaluation.written import limits_excess
from gpusolve.model.objectives.declarations import Limit
from gpusolve.model.objectives.functions import FUNCTION_DECIMALS
from gpusolve.model.objectives.limits import BOUNDS, FLEET, LIMITS, WRITTEN
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.result import Result
from gpusolve.model.result.solution import Number, Route, Solution
from gpusolve.model.result.visits import TIMES, details_of
from gpusolve.support.errors import InputError
from gpusolve.support.scaling import EXACT_IN_A_DOUBLE, TICKS, TOLERANCE, unscale

SLACK = 2 / TICKS  # two ways of finding a route's duration may round it differently


def check(problem: Problem, result: Result | Solution) -> list[str]:
    """Recompute a result or one solution in plain Python, without the kernels.

    Args:
        problem: The problem that was solved.
        result: Its result, from a run or from `Result.load`; or one solution.

    Returns:
        Every fault found, in words. An empty list means that the result holds.

    Raises:
        InputError: If the result was made for another instance.
    """
    if isinstance(result, Solution):
        if len(result.values) != len(problem.objectives):
            return [f"it does not have a value for each of {', '.join(problem.objective_names)}"]
        former = next((x.problem.former for x in result.routes if x.problem), problem.former)
        return list(_solution_faults(Evaluator(problem.with_former(former)), result))
    if not isinstance(result, Result):
        raise InputError("check takes a Result, or one of its solutions")
    result.ensure_belongs_to(problem)
    problem = result._as_solved(problem)
    if result.objectives != problem.objective_names:
        problem = problem.with_options(objectives=result.objectives)
    evaluator = Evaluator(problem)
    faults = [] if result.front else ["the front is empty"]
    for k, solution in enumerate(result.front):
        faults += [f"solution {k}: {fault}" for fault in _solution_faults(evaluator, solution)]
    if [visit.task for visit in result.skipped] != [task.number for task in problem.skipped]:
        faults.append("the list of skipped tasks is wrong")
    return faults + list(_front_faults(result))


def _differs(reported: Number, real: Number, slack: float = 0) -> bool:
    if isinstance(real, int) and not slack:
        return reported != real
    return not math.isclose(reported, real, rel_tol=1e-14, abs_tol=slack)


def _front_faults(result: Result) -> Iterator[str]:
    rows = [solution.values for solution in result.front]
    values = result.values
    if values.dtype.kind == "f" and values.size and np.abs(values).max() >= EXACT_IN_A_DOUBLE:
        values = np.array(rows, dtype=object)
    if rows != sorted(rows):
        yield "the front is not sorted by its values"
    for k, row in enumerate(values):
        others = [j for j in np.flatnonzero((values <= row).all(axis=1)) if j != k]
        if others:
            yield f"solution {k} repeats or is dominated by solution {others[0]}"
    if result.bound is not None and rows:
        least = [min(column) for column in zip(*rows, strict=True)]
        if len(result.bound) != len(least) or not covers(result.bound, least):
            yield "a lower bound is above a value of the front"


def _solution_faults(evaluator: Evaluator, solution: Solution) -> Iterator[str]:
    problem = evaluator.problem
    try:
        routes = [planned(problem, route) for route in solution.routes]
    except InputError as error:
        yield str(error)
        return
    routes = with_own_places(problem, routes)
    places = [evaluator.ways[way].place for route in routes for way in route.ways]
    yield from _coverage_faults(problem, places)
    if sorted(solution.unserved) != list(unserved_tasks(problem, places)):
        yield "its list of unserved tasks is wrong"
    totals = []
    for k, (reported_route, route) in enumerate(zip(solution.routes, routes, strict=True)):
        if not route.ways:
            yield f"route {k} serves nothing"
            continue
        itinerary = evaluator.itinerary(route)
        totals.append(evaluator.totals_along(route.kind, itinerary))
        for fault in _route_faults(evaluator, reported_route, itinerary, totals[-1]):
            yield f"route {k} {fault}"
    score = evaluator.score(totals)
    yield from group_faults(
        problem, [(day_of(problem, x.kind), x.places) for x in totals], problem.groups
    )
    if FLEET in score.excess:
        yield f"its {len(routes)} routes do not match the fleet"
    if "range" in score.excess:
        yield "an objective overflows 64 bits"
    if WRITTEN in score.excess:
        passed = limits_excess(problem, evaluator.measures(totals))
        for limit, amount in zip(problem.limits, passed, strict=True):
            if amount:
                yield f"it breaks the limit {limit.text}"
    values = problem.units.values(score.values)
    for objective, reported, value in zip(problem.objectives, solution.values, values, strict=True):
        slack = SLACK * len(routes) * float(objective.weights.get("duration", 0))
        if objective.function:  # it may add in another order for another shape or device
            slack = 10.0**-FUNCTION_DECIMALS * 1.5
        if _differs(reported, value, slack):
            yield f"{objective.name} is {value}, but is reported as {reported}"


def _coverage_faults(problem: Problem, places: list[int]) -> Iterator[str]:
    served = Counter(problem.tasks[place].number for place in places)
    for number, task in {task.number: task for task in problem.tasks}.items():
        if served[number] != task.frequency and (served[number] or task.prize is None):
            wanted = "once" if task.frequency == 1 else f"{task.frequency} times"
            yield f"task {number} is served {served[number]} times, not {wanted}"


def _complaint(evaluator: Evaluator, kind: int, limit: Limit, amount: Number) -> str:
    vehicle = evaluator.problem.fleet[evaluator.kinds[kind].type]
    bound = getattr(vehicle, str(limit.bound))
    return limit.complaint.format(amount=amount, bound=f"{bound:.15g}")


def _route_faults(
    evaluator: Evaluator, reported: Route, itinerary: Itinerary, totals: Totals
) -> Iterator[str]:
    units = evaluator.problem.units
    if totals.length >= units.far:
        yield "drives between nodes that no path joins"
        return
    cost = unscale(evaluator.cost(totals), units.cost)
    if _differs(reported.cost, cost):
        yield f"costs {cost}, but is reported as {reported.cost}"
    load = unscale(totals.load, units.load)
    if reported.load is not None and _differs(reported.load, load):
        yield f"carries {load}, but is reported to carry {reported.load}"
    excess = evaluator.excess(totals)
    for limit in BOUNDS.values():
        # The duration that counts is the one from the reported departure.
        if limit.name in excess and limit.quantity != "duration":
            amount = unscale(getattr(totals, limit.quantity), units.places(limit.unit))
            yield _complaint(evaluator, totals.kind, limit, amount)
    for limit in LIMITS.values():
        if limit.name in excess and limit.complaint and not limit.bound:
            yield limit.complaint.format(
                amount=unscale(excess[limit.name], units.places(limit.unit))
            )
    problem = evaluator.problem
    if problem.tips or problem.ends_anywhere or reported.unloads:
        unloads = unloads_of(itinerary)
        if [(k, str(x)) for k, x in reported.unloads] != [(k, str(x)) for k, x in unloads]:
            yield "does not call at the nearest tip each time, or comes home loaded"
        end = end_of(problem, totals.kind, reported.tasks, unloads)
        if str(reported.end) != str(end):
            yield f"ends at {end}, but is reported to end at {reported.end}"
    if reported._walk:
        real_walk = replace(reported, problem=problem).walk
        if list(map(str, reported._walk)) != list(map(str, real_walk)):
            yield "has a walk that is not the shortest way through its tasks"
    if problem.scenarios:
        figures = further_figures(itinerary)
        for name in "recourse", "overflow":
            stated, own = getattr(reported, name), figures[name]
            if stated is not None and _differs(stated, own):
                yield f"has the {name} {own}, but is reported to have {stated}"
    if reported.breaks and not problem.has_schedules:
        yield "has breaks, but its vehicle takes none"
    if problem.timed:
        yield from _timing_faults(evaluator, reported, itinerary, totals)


def _timing_faults(
    evaluator: Evaluator, reported: Route, itinerary: Itinerary, totals: Totals
) -> Iterator[str]:
    departure = reported.departure
    if departure is None or not math.isfinite(departure):
        yield "has no departure"
        return
    clock = itinerary.clock
    slack = SLACK
    if evaluator.problem.has_schedules:
        replay = Replay(itinerary, reported, departure)
        yield from replay.faults()
        slack *= len(itinerary.ways) + 1  # each start that it follows is rounded
        for stated in totals.tardiness / TICKS, reported.tardiness:
            if stated is not None and _differs(stated, replay.tardiness, slack):
                yield f"is late by {replay.tardiness:.4f} in all, and not by {stated}"
        duration = replay.time + replay.warp - departure
    else:
        yield from _window_faults(itinerary, reported, departure)
        duration = clock.duration(departure, itinerary.events)
    if duration > clock.kind.max_duration / TICKS + slack:
        yield _complaint(evaluator, totals.kind, BOUNDS["max_duration"], duration)
    if reported.duration is not None and _differs(reported.duration, duration, slack):
        yield f"lasts {duration:.4f}, but is reported to last {reported.duration}"
    if evaluator.problem.uses("duration") and _differs(duration, totals.duration / TICKS, slack):
        yield f"lasts {duration:.4f}, but its best departure gives {totals.duration / TICKS}"


def _window_faults(itinerary: Itinerary, reported: Route, departure: float) -> Iterator[str]:
    clock = itinerary.clock
    for visit, times in zip(reported.tasks, itinerary.times(departure), strict=True):
        for name, time in zip(TIMES, times, strict=True):
            if _differs(details_of(visit).get(name, time), time, SLACK):
                yield f"has the {name} of task {visit.task} at {time:.4f}, and not as it reports"
    if departure < clock.kind.open - TOLERANCE or clock.lateness(departure, itinerary.events):
        yield f"misses a time window when it leaves at {departure}"
