"""Uncertain demand, as scenarios that are given or drawn."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpusolve.model.objectives.objectives import Objective
from gpusolve.model.problem.task_table import TaskTable
from gpusolve.model.problem.tasks import Task
from gpusolve.support.arrays import Floats, floats
from gpusolve.support.errors import fault, warn

MAX_SCENARIOS = 10_000
MAX_DRAWS = 50_000_000  # of all tasks together
DRAW_DECIMALS = 3
SEARCHED, FRESH = 1, 2  # the seeds of the draws that a search sees, and of those that it does not


def scenario_count(tasks: TaskTable, asked: int | None, name: str) -> int:
    """Those that the tasks bring, or else those that are asked for. 0 if demand is certain."""
    given = [task for task in tasks.if_given("demand_draws") if task.demand_draws]
    count = len(given[0].demand_draws) if given else asked or 0
    for task in given:
        if len(task.demand_draws) != count:
            cause = f"it has {len(task.demand_draws)} draws of its demand, but the first task has"
            raise fault(task.where, f"{cause} {count}")
    if asked and asked != count:
        raise fault(name, f"it gives {count} scenarios itself, so leave --scenarios out")
    if count > MAX_SCENARIOS or count * len(tasks) > MAX_DRAWS:
        cause = (
            f"the limit is {MAX_SCENARIOS:,} scenarios, and {MAX_DRAWS:,} for all tasks together"
        )
        raise fault(name, cause)
    varying = [task for task in tasks.if_given("demand_sd") if task.demand_sd]
    if count and not given and not varying:
        raise fault(name, "--scenarios needs demands that vary: give a column demand_sd")
    for task in varying:
        if not task.demand:
            raise fault(task.where, "a demand that varies needs a mean above zero")
    if varying and not count:
        warn("demand_sd has no effect without --scenarios")
    return count


def with_recourse(objective: Objective) -> Objective:
    """With scenarios, `cost` includes the extra drives."""
    weights = objective.weights
    if "cost" not in weights:
        return objective
    recourse = weights["cost"] + weights.get("recourse", 0)
    return replace(objective, weights=weights | {"recourse": recourse})


def mean_of(draws: Sequence[float]) -> float:
    """The demand of a task that states only its draws."""
    own = floats(draws, "the draws of a demand")
    return round(float(own.mean()), DRAW_DECIMALS) if own.size else 0.0


def drawn_demands(tasks: Sequence[Task], count: int, seed: int) -> Floats:
    """A row for each task. A gamma distribution has the mean and the deviation, and is never negative."""
    means = np.array([task.demand for task in tasks], float)
    deviations = np.array([task.demand_sd for task in tasks])
    varies = deviations > 0
    scales = deviations[varies, None] ** 2 / means[varies, None]
    draws = np.repeat(means[:, None], count, axis=1)
    dice = np.random.RandomState(seed)  # NumPy promises that this one's numbers never change
    varying = dice.gamma(means[varies, None] / scales, scales, (len(scales), count))
    draws[varies] = varying.round(DRAW_DECIMALS)
    return draws


def scenario_demands(tasks: Sequence[Task], count: int, seed: int = SEARCHED) -> Floats:
    """A row for each place. A task's visits are on different routes, so they may share their draws."""
    if not count:
        return np.zeros((len(tasks), 0))
    _, firsts, rows = np.unique([task.number for task in tasks], True, True)
    once = [tasks[place] for place in firsts]
    draws = drawn_demands(once, count, seed)
    for row, task in zip(draws, once, strict=True):
        if task.demand_draws and seed == SEARCHED:
            row[:] = task.demand_draws
    return draws[rows]
