"""A plan's values on scenarios that the search never saw, and so could not suit itself to."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy

from gpusolve.evaluation.evaluator import Evaluator, Totals
from gpusolve.evaluation.plans import routes_of
from gpusolve.evaluation.written import limits_excess
from gpusolve.model.objectives.declarations import Unit
from gpusolve.model.problem.problem import Problem
from gpusolve.model.problem.rules.scenarios import FRESH, scenario_demands
from gpusolve.model.result.result import Result
from gpusolve.support.scaling import unscale

FRESH_SCENARIOS = 2000
MOST_FRESH_DRAWS = 4_000_000  # of all tasks together, unless the search had more


def on_fresh_draws(problem: Problem) -> Problem:
    """The same problem with other scenarios. It has no tables for a search."""
    fresh = copy(problem)
    fresh.paths = problem.paths
    fresh.units = copy(problem.units)
    affordable = min(FRESH_SCENARIOS, MOST_FRESH_DRAWS // len(problem.tasks))
    fresh.scenarios = max(affordable, problem.scenarios)
    fresh.units.draws = fresh.units.loads(scenario_demands(problem.tasks, fresh.scenarios, FRESH))
    return fresh


def note_fresh_values(
    problem: Problem, result: Result, plans: Iterable[tuple[Sequence[int], Iterable[int]]]
) -> None:
    """Gives a result its plans' values, if the demands can be drawn again. Each plan comes with the
    whole values that the search found for it."""
    if "scenarios" not in problem.dimensions:
        return
    if any(len(set(x.demand_draws)) > 1 and not x.demand_sd for x in problem.tasks):
        return
    fresh = Evaluator(on_fresh_draws(problem))
    by_values = {problem.units.values(values): plan for values, plan in plans}
    totals = [list(map(fresh.totals, routes_of(by_values[each.values]))) for each in result]
    rows = [list(problem.units.values(fresh.score(routes).values)) for routes in totals]
    result.statistics = result.statistics | {"on_fresh_draws": rows}
    if rows:
        values = zip(result.objectives, rows[0], strict=True)
        pairs = ", ".join(f"{name} {value:.10g}" for name, value in values)
        opening = f"on {fresh.problem.scenarios:,} fresh draws, solution 0 has {pairs}"
        result.notes.append("; ".join([opening, *_risks(fresh, totals[0])]))


def _risks(fresh: Evaluator, routes: Sequence[Totals]) -> Iterator[str]:
    """A limit that held in the searched scenarios need not hold in others."""
    problem = fresh.problem
    worst = max((route.overflow for route in routes), default=0)
    share = unscale(worst, problem.units.places(Unit.SHARE))
    yield f"its riskiest route overflows in {share:.1%} of them"
    excesses = limits_excess(problem, fresh.measures(routes))
    for limit, excess in zip(problem.limits, excesses, strict=True):
        if excess:
            yield f"it then breaks the limit {limit.text}, so give more --scenarios"
