"""A plan's values on scenarios that the search never saw, and so could not suit itself to."""

from collections.abc import Iterable
from copy import copy

from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.plans import routes_of
from gpusolve.model.problem.problem import Problem
from gpusolve.model.problem.scenarios import FRESH, MAX_DRAWS, scenario_demands
from gpusolve.model.result.result import Result

FRESH_SCENARIOS = 2000


def on_fresh_draws(problem: Problem) -> Problem:
    """The same problem with other scenarios. It has no tables for a search."""
    fresh = copy(problem)
    fresh.paths = problem.paths
    fresh.units = copy(problem.units)
    fresh.scenarios = max(min(FRESH_SCENARIOS, MAX_DRAWS // len(problem.tasks)), problem.scenarios)
    fresh.units.draws = fresh.units.loads(scenario_demands(problem.tasks, fresh.scenarios, FRESH))
    return fresh


def note_fresh_values(problem: Problem, result: Result, plans: Iterable[Iterable[int]]) -> None:
    """Gives a result the values of its plans, in any order, if the demands can be drawn again."""
    only_listed = (len(set(x.demand_draws)) > 1 and not x.demand_sd for x in problem.tasks)
    if "scenarios" not in problem.dimensions or any(only_listed):
        return
    searched, fresh = Evaluator(problem), Evaluator(on_fresh_draws(problem))
    values = {}
    for routes in map(routes_of, plans):
        known = problem.units.values(searched.evaluate(routes).values)
        values[known] = list(problem.units.values(fresh.evaluate(routes).values))
    rows = [values[solution.values] for solution in result]
    result.statistics = result.statistics | {"on_fresh_draws": rows}
    for row in rows[:1]:
        pairs = ", ".join(
            f"{x} {value:.10g}" for x, value in zip(result.objectives, row, strict=True)
        )
        result.notes.append(f"on {fresh.problem.scenarios:,} fresh draws, solution 0 has {pairs}")
