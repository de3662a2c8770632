"""From a run's findings to its Result."""

import signal
from collections.abc import Sequence, Set
from dataclasses import replace

import numpy as np

from gpusolve.engine.algorithm import Finding, Request
from gpusolve.evaluation.describing import Describer
from gpusolve.evaluation.dominance import covers
from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.fresh_draws import note_fresh_values
from gpusolve.evaluation.plans import routes_of
from gpusolve.model.objectives.limits import FLEET, LIMITS, WRITTEN
from gpusolve.model.problem.driving.modes import WAY_BITS
from gpusolve.model.problem.former import former_record
from gpusolve.model.problem.origin import FIRST_RULES
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.result import Result
from gpusolve.model.result.solution import Number, Solution
from gpusolve.model.result.visits import Visit
from gpusolve.support.records import Record
from gpusolve.support.scaling import EXACT_IN_A_DOUBLE
from gpusolve.support.version import __version__

NONE_FOUND = "no feasible solution was found"


def result_of(problem: Problem, request: Request, finding: Finding) -> Result:
    """The result of a job."""
    _ensure_sound_dimensions(problem, finding)
    result = Result(
        objectives=problem.objective_names,
        settings=_record(problem, request, finding),
        front=_front(problem, finding),
        proven=finding.proven,
        bound=None if finding.bound is None else list(problem.units.values(finding.bound)),
        skipped=skipped_visits(problem),
        notes=_notes(problem, finding),
        seconds=round(finding.seconds, 4),
        history=finding.history,
        statistics=finding.statistics,
    )
    note_fresh_values(problem, result, zip(finding.values, finding.plans, strict=True))
    if result.unsearched and not finding.cause:
        result.notes.append(
            f"setting up took all of the {request.budget.seconds:g} s, so nothing was searched: "
            "give more time, or a number of generations"
        )
    return result


def with_bounds(result: Result, bounds: Sequence[Number], seconds: float) -> Result:
    """A solution that reaches every bound is proven to be the whole front."""
    best = list(map(max, bounds, result.bound or bounds))
    is_proven = bool(result.proven) or any(covers(each.values, best) for each in result)
    return replace(
        result, bound=best, proven=is_proven, seconds=round((result.seconds or 0) + seconds, 4)
    )


def skipped_visits(problem: Problem) -> list[Visit]:
    """The unreachable tasks, as a result lists them."""
    ids = problem.network.ids
    return [Visit(x.number, ids[x.ways[0].tail], ids[x.ways[0].head]) for x in problem.skipped]


def problem_record(problem: Problem) -> Record:
    """The settings of a result that say how to read its problem again."""
    record: Record = {
        "problem": problem.reading | problem.options.given(),
        "instance": problem.name,
        "instance_hash": problem.instance.hash,
        "version": __version__,
    }
    if problem.former:
        record["former"] = former_record(problem.former)
    return record if problem.rules == FIRST_RULES else record | {"rules": problem.rules}


def binding_limits(problem: Problem, broken: Set[str]) -> str:
    """The message for a run that found nothing feasible, given the limits that it passed."""
    words = {name: limit.words for name, limit in LIMITS.items()}
    words[WRITTEN] = " or ".join(f"the limit {limit.text}" for limit in problem.limits)
    words[FLEET] = "the number of vehicles"
    if problem.has_gaps and all(each.max_length is None for each in problem.fleet):
        words["length"] = "the lack of paths between tasks"
    limits = " and ".join(words[name] for name in words if name in broken) or "the problem's limits"
    if problem.has_breaks and broken & {"lateness", "duration"}:
        limits += ", with the breaks, which cannot interrupt a task"
    fleet = f" with at most {problem.vehicles} vehicles" if problem.vehicles else ""
    fleet += " (--vehicles)" * bool(problem.options.vehicles or problem.vehicles == 1)
    message = f"{NONE_FOUND}{fleet}; what binds is {limits}"
    if "range" in broken and problem.uses("priority"):
        message += (
            ". The priority cost doubles at each street, and overflows near 60 of them on a route: "
            "shorten the routes, or use the latency objective, which works at any size"
        )
    return message


def _ensure_sound_dimensions(problem: Problem, finding: Finding) -> None:
    """A search seeks out a user's arithmetic that overflows. Measuring a route refuses that."""
    if problem.own.dimensions:
        evaluator = Evaluator(problem)
        for plan in finding.plans:
            evaluator.evaluate(routes_of(plan))


def _record(problem: Problem, request: Request, finding: Finding) -> Record:
    """All that is needed to repeat the run."""
    record: Record = {
        "algorithm": request.algorithm,
        "seed": request.seed,
        "population": finding.population,
        "generations": finding.generations,
        "device": request.device,
        "time": request.budget.seconds,
        "parameters": dict(finding.settings),
        **problem_record(problem),
    }
    if finding.evaluations is not None:
        record["evaluations"] = finding.evaluations
    if request.budget.evaluations:
        record["evaluation_limit"] = request.budget.evaluations
    if finding.schedule is not None:
        record["schedule"] = [list(stage) for stage in finding.schedule]
    elif request.budget.generations not in (None, finding.generations):
        record["generation_limit"] = request.budget.generations
    if request.start is not None:
        record["start"] = request.start.tolist()
        record["way_bits"] = WAY_BITS  # in those plans; see stored/plans.py
    if finding.stopped_by:
        record["stopped_by"] = signal.Signals(finding.stopped_by).name
    return record


def _notes(problem: Problem, finding: Finding) -> list[str]:
    notes = list(finding.notes)
    if finding.stopped_by:
        name = signal.Signals(finding.stopped_by).name
        notes.append(
            f"stopped early by {name}" + ": this is the front so far" * (not finding.cause)
        )
    if finding.cause:
        notes.append(finding.cause)
    elif not len(finding.values):
        proof = "it is proven that there is no feasible solution"
        notes.append(proof if finding.proven else binding_limits(problem, finding.broken))
    return notes


def _front(problem: Problem, finding: Finding) -> list[Solution]:
    describer = Describer(problem)
    rows = np.asarray(finding.values, np.int64).tolist()
    order = sorted(range(len(rows)), key=rows.__getitem__)
    front = [describer.solution(rows[k], finding.plans[k]) for k in order]
    if all(2 * abs(value) < EXACT_IN_A_DOUBLE for row in rows for value in row):
        return front
    return uncovered(front)  # rounding to doubles may have made one point cover another


def uncovered(solutions: Sequence[Solution]) -> list[Solution]:
    """Sorted by their values, without those that an earlier one covers."""
    front = sorted(solutions, key=lambda solution: solution.values)
    return [
        solution
        for place, solution in enumerate(front)
        if not any(covers(earlier.values, solution.values) for earlier in front[:place])
    ]
