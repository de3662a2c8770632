"""From a run's findings to its Result, and from a stored result to plans or a request."""

import signal
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusolve.engine.algorithm import Finding
from gpusolve.engine.loop import Job
from gpusolve.evaluation.numeric import covers
from gpusolve.evaluation.plans import Describer, plan_of, planned
from gpusolve.model.errors import InputError, fault
from gpusolve.model.files import PathLike
from gpusolve.model.problem import Problem
from gpusolve.model.result import Result, Solution, Visit
from gpusolve.model.version import __version__

# In the order of the reference's LIMITS.
BINDING = (
    "the capacity",
    "the length limit (--max-length)",
    "the time windows",
    "the duration limit",
    "the 64-bit range of an objective",
    "the number of vehicles",
)


def binding_limits(problem: Problem, broken: int) -> str:
    limits = [name for k, name in enumerate(BINDING) if broken >> k & 1] or ["the problem's limits"]
    if problem.has_gaps and broken & 2 and all(each.max_length is None for each in problem.fleet):
        limits[limits.index(BINDING[1])] = "the lack of paths between tasks"
    fleet = f" with at most {problem.vehicles} vehicles (--vehicles)" if problem.vehicles else ""
    message = f"no feasible solution was found{fleet}; what binds is {' and '.join(limits)}"
    if broken >> 4 & 1 and problem.uses("priority"):
        message += (
            ". The priority cost doubles at each street, and overflows near 60 of them on a route: "
            "shorten the routes, or use the latency objective, which works at any size"
        )
    return message


def _front(problem: Problem, finding: Finding) -> list[Solution]:
    describer = Describer(problem)
    order = sorted(range(len(finding.values)), key=lambda k: tuple(finding.values[k]))
    front = [describer.solution(finding.values[k], finding.plans[k]) for k in order]
    if any(value >= 2**52 for row in finding.values for value in row):  # doubles may merge points
        front.sort(key=lambda solution: solution.values)
        front = [
            s for k, s in enumerate(front) if not any(covers(o.values, s.values) for o in front[:k])
        ]
    return front


def result_of(job: Job, run: int, finding: Finding) -> Result:
    problem, ids = job.problem, job.problem.network.ids
    settings: dict[str, Any] = {
        "algorithm": job.algorithm.name,
        "seed": job.seeds[run],
        "population": finding.population,
        "generations": finding.generations,
        "device": job.backend.name,
        "time": job.budget.seconds,
        "parameters": finding.settings,
        "problem": problem.reading | problem.options.given(),
        "instance": problem.name,
        "instance_hash": problem.instance.hash,
        "version": __version__,
    }
    if finding.schedule is not None:
        settings["schedule"] = finding.schedule
    elif job.budget.generations not in (None, finding.generations):
        settings["generation_limit"] = job.budget.generations
    if job.start is not None:
        settings["start"] = job.start.tolist()
    notes = list(finding.notes)
    if finding.stopped_by:
        settings["stopped_by"] = signal.Signals(finding.stopped_by).name
        notes.append(f"stopped early by {settings['stopped_by']}: this is the front so far")
    if not len(finding.values):
        proof = "it is proven that there is no feasible solution"
        notes.append(proof if finding.proven else binding_limits(problem, finding.broken))
    return Result(
        problem.objective_names,
        settings,
        _front(problem, finding),
        finding.proven,
        None if finding.bound is None else list(problem.units.values(finding.bound)),
        [
            Visit(task.number, ids[task.ways[0].tail], ids[task.ways[0].head])
            for task in problem.skipped
        ],
        notes,
        round(time.perf_counter() - job.began, 4),
        finding.history,
        finding.statistics,
    )


def loaded(problem: Problem, result: Result | PathLike) -> tuple[Result, str]:
    if isinstance(result, Result):
        result.ensure_belongs_to(problem)
        return result, ""
    return Result.load(result, problem), str(result)


def _within_fleet(problem: Problem, kinds: list[int]) -> bool:
    types = [problem.units.kinds[kind].type for kind in kinds]
    counts = (types.count(k) <= (each.count or len(types)) for k, each in enumerate(problem.fleet))
    return problem.min_routes <= len(kinds) <= problem.max_routes and all(counts)


def start_plans(problem: Problem, start: Result | PathLike) -> NDArray[np.int32]:
    """The stored solutions that suit the fleet. They may pass the other limits."""
    result, name = loaded(problem, start)
    plans = []
    for solution in result:
        try:
            routes = [planned(problem, route) for route in solution.routes if route.tasks]
        except InputError as error:
            raise fault(name, f"cannot be a start: {error}") from error
        if sorted(way // 2 for route in routes for way in route.ways) != list(
            range(len(problem.tasks))
        ):
            raise fault(name, "cannot be a start: a solution does not serve each task once")
        if _within_fleet(problem, [route.kind for route in routes]):
            plans.append(plan_of(routes))
    if not plans:
        raise fault(name, "cannot be a start: none of its solutions suits this number of vehicles")
    return np.array(plans, np.int32)


def recorded_start(problem: Problem, plans: Any, name: str) -> NDArray[np.int32]:
    """The plans that a result says it started from, checked as any other start is."""
    try:
        zeros = [0] * len(problem.objectives)
        front = [Describer(problem).solution(zeros, plan) for plan in plans]
        return start_plans(problem, Result(problem.objective_names, {}, front))
    except (TypeError, ValueError, IndexError) as error:
        raise fault(name, "its recorded start is malformed") from error
