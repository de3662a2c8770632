"""Lower bounds, worked out before the search in a share of its time."""

from collections.abc import Sequence
from typing import NamedTuple, cast

from gpusolve.backends import clock
from gpusolve.engine.pacing import Budget
from gpusolve.exact.bounds import lower_bounds
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.solution import Number

BOUNDS_SHARE = 1 / 3  # of the time, at most

Bounds = tuple[Number, ...]  # one for each objective


class Bounded(NamedTuple):
    """Each problem's bounds, the seconds that they took, and what is left for the search."""

    bounds: list[Bounds]
    seconds: float
    budget: Budget


def bounds_first(
    problems: Sequence[Problem], budget: Budget, began: float, is_fixed: bool
) -> Bounded:
    """A checkpoint knows its run by the budget, so with one the search's time `is_fixed`."""
    seconds = budget.seconds
    if not seconds:
        return Bounded(list(map(untimed_bounds, problems)), clock.now() - began, budget)
    each = seconds * BOUNDS_SHARE / len(problems)
    bounds = [problem.units.values(lower_bounds(problem, each)) for problem in problems]
    spent = clock.now() - began
    least = seconds * (1 - BOUNDS_SHARE)
    left = least if is_fixed else round(max(seconds - spent, least / 2), 3)
    return Bounded(bounds, spent, budget._replace(seconds=left))


def untimed_bounds(problem: Problem) -> Bounds:
    """They are the same for every run on the problem."""
    if "bounds" not in problem.cache:
        problem.cache["bounds"] = problem.units.values(lower_bounds(problem, None))
    return cast(Bounds, problem.cache["bounds"])
