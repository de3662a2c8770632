"""A lower bound on each objective of any problem, in whole numbers, or else minus infinity."""

import math
from collections.abc import Callable, Mapping
from typing import cast

from gpusolve.backends import clock
from gpusolve.exact.bare_graph import BareGraph
from gpusolve.exact.far_trips import FarTrips, least_longest, least_squares
from gpusolve.exact.intervals import least_of_formulas
from gpusolve.exact.one_index import OneIndex
from gpusolve.exact.radial import radial_length
from gpusolve.model.problem.problem import Problem
from gpusolve.support.scaling import EXACT_IN_A_DOUBLE, SATURATED
from gpusolve.tables.route_counts import fewest_trips

ROUNDS = 60  # of cuts, where there is no time limit
MOST_ROUNDS = 10_000
LONGEST_IN_ALL = EXACT_IN_A_DOUBLE // 8  # the relaxation drives a link a few times in each route


def _serving_lengths(problem: Problem) -> list[int]:
    required = [task for task in problem.tasks if task.prize is None]
    return problem.units.lengths([min(way.cost for way in task.ways) for task in required]).tolist()


def _objective_bounds(problem: Problem, lengths: Mapping[str, int]) -> list[int]:
    """From bounds on the routes' lengths: their sum, the longest, and the sum of their squares."""
    kinds = problem.units.kinds
    rate = min(kind.rate for kind in kinds)
    trips = fewest_trips(problem)
    routes = max(min(trips, 1) if problem.tips else trips, problem.min_routes)
    calls = trips * problem.paths.tip_cost if problem.calls_last else 0
    least = {
        "cost": rate * (lengths["sum"] + calls) + routes * min(kind.fixed_cost for kind in kinds),
        "vehicles": routes,
        "longest": rate * lengths["longest"],
        "squares": rate**2 * lengths["squares"],
    }
    bounds = []
    for objective, row in zip(problem.objectives, problem.units.coefficients, strict=True):
        written = {name: factor for name, factor in row.items() if name in problem.formulas}
        # A named measure is never below zero, and nor is its weight.
        named = sum(factor * least.get(name, 0) for name, factor in row.items())
        rest = -math.inf if objective.function else least_of_formulas(problem, written, routes)
        bounds.append(cast(int, min(named + rest, SATURATED)))
    return bounds


def _simple_lengths(problem: Problem) -> dict[str, int]:
    served = _serving_lengths(problem)
    in_all = max(sum(served), radial_length(problem))
    known = in_all, max(problem.max_routes, 1), max(served, default=0), 1
    return {"sum": in_all, "longest": least_longest(*known), "squares": least_squares(*known)}


def simple_bounds(problem: Problem) -> list[int]:
    """From the cost of serving the tasks, and in a plane from the trips to them."""
    return _objective_bounds(problem, _simple_lengths(problem))


def lower_bounds(problem: Problem, seconds: float | None) -> list[int]:
    """From the one-index relaxation and the trips to far tasks. It may end well within its time."""
    deadline = math.inf if seconds is None else clock.now() + seconds
    lengths = _simple_lengths(problem)
    spreads = {"longest": least_longest, "squares": least_squares}
    spreads = {name: spread for name, spread in spreads.items() if problem.uses(name)}
    if not (spreads or problem.uses("cost")) or not BareGraph.suits(problem):
        return _objective_bounds(problem, lengths)
    graph = BareGraph(problem)
    if not len(graph.lengths) or sum(graph.lengths.tolist()) * problem.max_routes > LONGEST_IN_ALL:
        return _objective_bounds(problem, lengths)
    relaxation = OneIndex(graph, _share_until(deadline, 1 / (1 + len(spreads))))
    relaxation.tighten(ROUNDS if seconds is None else MOST_ROUNDS)
    lengths["sum"] = relaxation.length = max(relaxation.length, lengths["sum"])
    if graph.serves_cheaply or not spreads:
        return _objective_bounds(problem, lengths)
    far_trips = FarTrips(relaxation)
    for done, (name, spread) in enumerate(spreads.items()):
        relaxation.seconds_left = _share_until(deadline, 1 / (len(spreads) - done))
        lengths[name] = max(lengths[name], far_trips.bound(spread))
    return _objective_bounds(problem, lengths)


def _share_until(deadline: float, share: float) -> Callable[[], float]:
    """A clock that counts down a share of the time that is left."""
    end = clock.now() + (deadline - clock.now()) * share
    return lambda: end - clock.now()
