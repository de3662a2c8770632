"""From a stored result to the job that repeats its run."""

from collections.abc import Iterable

from gpusolve.backends.base import Backend
from gpusolve.construction.listed import ensure_each_once
from gpusolve.engine.algorithm import Job
from gpusolve.engine.pacing import Budget, Stage
from gpusolve.evaluation.plans import PlannedRoute, routes_of
from gpusolve.model.problem.origin import RULES, rules_of
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.result import Result
from gpusolve.solver.registry import algorithm_of
from gpusolve.solver.starts import start_plans
from gpusolve.stored.plans import current_visit
from gpusolve.stored.settings import current_settings, lost_choices
from gpusolve.support.arrays import Indices
from gpusolve.support.errors import InputError, fault
from gpusolve.support.files import PathLike
from gpusolve.support.records import Record
from gpusolve.support.validation import amount, checked_seed, whole

MAX_GENERATIONS = 10**9
MAX_EVALUATIONS = 10**15
MAX_STEPS = 10**9


def replaying(problem: Problem, result: Result, name: str, backend: Backend) -> Job:
    """The job that repeats a stored result's run. Messages call it `name`."""
    record = result.settings
    options = problem.reading | problem.options.given()
    unstated = {"equal_urgency": True} if rules_of(record) < RULES else {}
    is_alike = unstated | record.get("problem", {}) == unstated | options
    if result.objectives != problem.objective_names or not is_alike:
        raise fault(name, "was solved with other objectives or options")
    try:
        job = _recorded_job(problem, record, backend, name)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise fault(name, f"its settings are not enough to repeat the run: {error}") from error
    if "start" in record:
        job.start = _recorded_start(problem, record, name)
    return job


def loaded(problem: Problem, result: Result | PathLike) -> tuple[Result, str]:
    """The result, and its name for messages."""
    if isinstance(result, Result):
        result.ensure_belongs_to(problem)
        return result, ""
    return Result.load(result, problem), str(result)


def _recorded_job(problem: Problem, record: Record, backend: Backend, name: str) -> Job:
    algorithm = algorithm_of(record["algorithm"])
    if algorithm.procedure and record["time"] is not None:
        raise fault(name, f"a run of {algorithm.name} that was limited by time cannot be replayed")
    if lost := lost_choices(algorithm.name, record["parameters"]):
        raise fault(name, f"cannot be replayed, since {algorithm.name} no longer has {lost[0]}")
    parameters = current_settings(algorithm.name, record["parameters"])
    limit = record.get("generation_limit", record["generations"])
    generations = whole(limit, "generations", 0, MAX_GENERATIONS)
    job = Job(
        problem,
        algorithm,
        backend,
        Budget(None, generations),
        seed=checked_seed(record["seed"]),
        settings=algorithm.resolve(parameters),
        population=whole(record["population"], "the population", 1),
    )
    if "evaluation_limit" in record and "schedule" not in record:
        evaluations = whole(record["evaluation_limit"], "evaluations", 1, MAX_EVALUATIONS)
        job.budget = Budget(None, None, evaluations)
    if "schedule" in record:
        job.schedule = [
            Stage(
                whole(repeats, "repeats", 1, generations),
                min(amount(progress, "progress"), 1.0),
                whole(steps, "steps", 0, MAX_STEPS),
            )
            for repeats, progress, steps in record["schedule"]
        ]
    return job


def _recorded_start(problem: Problem, record: Record, name: str) -> Indices:
    """The plans that a result says it started from, checked as any other start is."""
    try:
        plans = record["start"]
        if "way_bits" not in record:
            plans = [list(map(current_visit, plan)) for plan in plans]
        solutions = [_checked_routes(problem, plan) for plan in plans]
        for routes in solutions:
            places = (problem.numbering.place(way) for route in routes for way in route.ways)
            ensure_each_once(problem, [problem.tasks[place].number for place in places])
        return start_plans(problem, solutions, name)
    except (TypeError, ValueError, IndexError) as error:
        raise fault(name, "its recorded start is malformed") from error


def recorded_routes(problem: Problem, plan: Iterable[int], name: str) -> list[PlannedRoute]:
    """The routes that a result says were locked."""
    try:
        return _checked_routes(problem, plan)
    except (TypeError, ValueError, IndexError) as error:
        raise fault(name, "its locked routes are malformed") from error


def _checked_routes(problem: Problem, plan: Iterable[int]) -> list[PlannedRoute]:
    """The kernels trust a plan, so one from a file may hold only the problem's kinds and ways."""
    numbering = problem.numbering

    def checked(way: int) -> int:
        place = numbering.place(way)
        mode = min(numbering.mode(way), len(problem.modes[place]) - 1)  # as the kernels read it
        return numbering.number(place, mode, numbering.unloads(way))

    routes = routes_of(plan)
    if not all(0 <= route.kind < len(problem.depot_pairs) for route in routes):
        raise ValueError("no such kind of vehicle")
    return [PlannedRoute(route.kind, list(map(checked, route.ways))) for route in routes]
