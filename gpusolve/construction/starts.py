"""Which first plans suit a problem. By default the search kernel builds its own, by insertion."""

import math

import numpy as np
from numpy.typing import NDArray

from gpusolve.construction.euler import balanced_plan, cuts_of, euler_tour
from gpusolve.construction.savings import savings_plan
from gpusolve.model.errors import InputError
from gpusolve.model.problem import Problem
from gpusolve.population.tables import HostTables

LONG_ROUTE = 100  # tasks; shorter routes lose what an Euler tour gains
MANY_TASKS = 300  # with fewer, the search passes the savings plan in about the time it takes


def fewest_routes(problem: Problem) -> int:
    vehicle = problem.fleet[0]
    demand = sum(task.demand for task in problem.tasks)
    length = sum(task.ways[0].cost for task in problem.tasks)
    shares = [
        total / limit
        for total, limit in [(demand, vehicle.capacity), (length, vehicle.max_length)]
        if limit
    ]
    return min(max(math.ceil(max(shares, default=1)), problem.min_routes, 1), problem.max_routes)


def routes_needed(problem: Problem) -> int:
    """About how many routes a good solution has."""
    shares_out = problem.vehicles is not None and problem.uses("longest", "squares", "latency")
    return problem.max_routes if shares_out else fewest_routes(problem)


def _simple(problem: Problem) -> bool:
    return len(problem.depot_pairs) == 1 and not (
        problem.timed or problem.has_gaps or problem.uses("priority")
    )


def first_method(problem: Problem) -> str:
    tasks, streets = len(problem.tasks), sum(task.ways[0].arc is not None for task in problem.tasks)
    if not _simple(problem):
        return "insertion"
    if streets >= max(
        0.6 * max(len(problem.network.links), tasks), LONG_ROUTE * fewest_routes(problem)
    ):
        return "euler"
    return "savings" if tasks >= MANY_TASKS and problem.vehicles is None else "insertion"


def first_plans(method: str, problem: Problem, host: HostTables, count: int) -> NDArray[np.int32]:
    """Up to `count` plans, from the fewest routes to as many as the objectives may want."""
    if not _simple(problem) or (method == "savings" and problem.vehicles is not None):
        fleet = "one depot and one vehicle type" + ", in any number" * (method == "savings")
        raise InputError(f"first={method} needs {fleet}, and no times or priorities")
    if method == "savings":
        return np.array([savings_plan(host)], np.int32)
    tour, fewest = euler_tour(host), fewest_routes(problem)
    fewest = max(fewest, len(cuts_of(host, tour, math.inf, problem.max_routes)) - 1)
    most = max(routes_needed(problem), fewest)
    counts = (
        [most]
        if len(problem.objectives) == 1
        else [fewest, (fewest + most) // 2, most, most][-min(count, 4) :]
    )
    plans = {
        routes: balanced_plan(host, tour, routes, problem.min_routes) for routes in set(counts)
    }
    return np.array([plans[routes] for routes in counts], np.int32)
