"""Scores the rounds that are driven today, and lists the rules that they break."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from typing import cast

from gpusolve.construction.given_rounds import Matcher
from gpusolve.construction.listed import with_ways
from gpusolve.evaluation.check import check
from gpusolve.evaluation.describing import described
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.io.benchmarks.sol import ListedRoute, is_sol, read_sol, stated_cost
from gpusolve.io.exports.geography import street_name
from gpusolve.io.exports.sol import total_cost
from gpusolve.io.tables.plan_table import Entry, read_plan_table
from gpusolve.io.text import Source
from gpusolve.model.problem.former import number_of_key
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.numbering import by_key
from gpusolve.model.result.result import Result
from gpusolve.model.result.solution import Route, Solution
from gpusolve.solver.results import problem_record, skipped_visits
from gpusolve.support.errors import fault
from gpusolve.support.files import PathLike

EVALUATED = "evaluate"  # what such a result has in place of an algorithm's name
COST_FACTORS = (10, 100, 1000)


def evaluate(problem: Problem, plan: PathLike) -> Result:
    """Score the rounds in a file, with the shortest legal drives between their streets.

    Args:
        problem: The problem that the rounds serve.
        plan: A table with `round`, and either `from` and `to` or a `street` or `stop`. Its rows
            are in driving order. Or a `.sol` file, whose cost is then compared too.

    Returns:
        A result with one solution. Its `notes` list the rules that the rounds break, and
        `statistics["rounds"]` has their names.

    Raises:
        InputError: The table is at fault, or names a street that does not exist.
    """
    source = Source.open(plan)
    problem = problem.with_former(())
    matcher = Matcher(problem)
    is_listing = is_sol(source)
    listed = (
        read_sol(problem, source)
        if is_listing
        else matcher.routes(read_plan_table(source, problem.days > 1))
    )
    if not listed and any(task.prize is None for task in problem.tasks):
        raise fault(source.name, "none of its rounds serves anything")
    is_fleet_assumed = not problem.options.vehicles and not any(x.count for x in problem.fleet)
    if is_fleet_assumed and len(listed) > (problem.vehicles or len(listed)) * problem.days:
        problem = problem.with_options(vehicles=len(listed))
    names, routes, solution = as_listed(problem, listed)
    broken = [
        *matcher.broken,
        *_detours(problem, matcher.passed, dict(zip(names, solution.routes, strict=True))),
        *_banned_turns(problem, names, routes),
        *_coverage_faults(problem, names, solution),
        *(
            _with_round_names(x, names)
            for x in check(problem, solution)
            if not x.startswith("task ")
        ),
        *_cost_faults(stated_cost(source) if is_listing else None, problem, solution),
    ]
    return Result(
        problem.objective_names,
        {"algorithm": EVALUATED, **problem_record(problem)},
        [solution],
        skipped=skipped_visits(problem),
        notes=broken,
        statistics={"rounds": names},
    )


def as_listed(
    problem: Problem, listed: Mapping[str, ListedRoute]
) -> tuple[list[str], list[PlannedRoute], Solution]:
    """The rounds' names and routes in a solution's order, and that solution. They keep their numbers."""
    routes = dict(zip(listed, with_ways(problem, list(listed.values())), strict=True))
    names = list(routes)
    if problem.has_numbers or problem.days > 1:
        names.sort(key=lambda name: problem.depot_pairs[routes[name].kind].pool)
    planned = [routes[name] for name in names]
    solution = described(problem, planned)
    keys = [listed[name].key for name in names]
    if not problem.has_numbers and None not in keys and keys != list(by_key(solution.routes)):
        both = zip(solution.routes, keys, strict=True)
        numbered = [replace(route, number=number_of_key(key or 0)) for route, key in both]
        solution = replace(solution, routes=numbered)
    return names, planned, solution


def _with_round_names(cause: str, names: Sequence[str]) -> str:
    return re.sub(r"^route (\d+)", lambda found: f"round {names[int(found[1])]}", cause)


def _cost_faults(stated: Decimal | None, problem: Problem, solution: Solution) -> Iterator[str]:
    if stated is None:
        return
    cost = total_cost(problem, solution.routes)
    last_digit = 10.0 ** cast(int, stated.as_tuple().exponent)
    for factor in _cost_factors(problem, cost, last_digit):
        if math.isclose(cost * factor, stated, rel_tol=1e-12, abs_tol=last_digit / 2):
            return
    advice = "; does it round distances otherwise? See --round" * bool(problem.network.rounding)
    yield f"the routes cost {cost:.15g}, but the file says {stated}{advice}"


def _cost_factors(problem: Problem, cost: float, last_digit: float) -> list[float]:
    """By which a file's cost may be scaled. Each needs a sign that someone worked in whole numbers."""
    factors: list[float] = [1]
    has_decimals = cost % 1 or problem.network.rounding in ("dimacs", "exact", "none")
    if has_decimals and last_digit == 1:  # the solver did
        factors += COST_FACTORS
    if last_digit < 1:  # the instance's rates were made whole
        rates = [each.distance_cost for each in problem.fleet]
        factors += [
            1 / factor for factor in COST_FACTORS if max(rates) >= factor / 10 and max(rates) > 1
        ]
    return factors


def _detours(
    problem: Problem, passed: Sequence[tuple[str, Entry]], routes: Mapping[str, Route]
) -> Iterator[str]:
    """The rows with nothing to serve that are not on their round's shortest way either."""
    ids = problem.network.ids
    driven = defaultdict[str, set[object]](set)
    for name in {name for name, _ in passed} & routes.keys():
        for step in routes[name].steps:
            tail, head = str(ids[step.tail]), str(ids[step.head])
            street = street_name(problem.network, step).casefold()
            driven[name] |= {(tail, head), (tail, tail), (head, head), street}
            driven[name] |= {tail.casefold(), head.casefold()}
    for name, entry in passed:
        if (entry.ends or entry.name.casefold()) not in driven[name]:
            yield (
                f"round {name} goes where there is nothing to serve ({entry.where}); "
                "the shortest way is counted instead"
            )


def _coverage_faults(problem: Problem, names: Sequence[str], solution: Solution) -> Iterator[str]:
    serving = defaultdict(list)
    for name, route in zip(names, solution.routes, strict=True):
        for visit in route.tasks:
            serving[visit.task].append(name)
    for task in {task.number: task for task in problem.tasks}.values():
        rounds = serving[task.number]
        if len(rounds) > task.frequency:
            yield f"{task.describe(problem.network)} is served {len(rounds)} times, by the rounds {', '.join(rounds)}"
        elif not rounds and task.prize is None:
            yield f"{task.describe(problem.network)} is not served by any round"


def _banned_turns(
    problem: Problem, names: Sequence[str], routes: Sequence[PlannedRoute]
) -> Iterator[str]:
    numbering = problem.numbering
    for name, route in zip(names, routes, strict=True):
        ways = [problem.modes[numbering.place(x)][numbering.mode(x)].way for x in route.ways]
        for first, second in pairwise(ways):
            if first.arc is None or second.arc is None:
                continue
            if problem.graph.rules.get((first.arc, second.arc), 0) is None:
                nodes = ", ".join(
                    str(problem.network.ids[x]) for x in (first.tail, first.head, second.head)
                )
                yield f"round {name} makes the banned turn {nodes}; the legal way round is counted"
