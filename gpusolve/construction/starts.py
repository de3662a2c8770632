"""Which first plans suit a problem. By default the search kernel builds its own, by insertion."""

import math
from typing import cast

import numpy as np

from gpusolve.backends.cpu import Cpu
from gpusolve.construction.cutting import Cutter
from gpusolve.construction.euler import euler_tour
from gpusolve.construction.savings import savings_plan
from gpusolve.construction.spokes import Weaver
from gpusolve.evaluation.plans import PlannedRoute, plan_of
from gpusolve.model.problem.problem import Problem
from gpusolve.population.batch import Batch
from gpusolve.population.decoding import scored
from gpusolve.support.arrays import Indices, Integers
from gpusolve.support.errors import InputError
from gpusolve.tables.host_tables import HostTables, has_many_choices, host_tables
from gpusolve.tables.route_counts import LARGE, fewest_routes, routes_needed

LONG_ROUTE = 100  # tasks; shorter routes lose what an Euler tour gains
MOSTLY = 0.6  # of all streets and of all tasks must be required streets, for an Euler tour
MANY_TASKS = 300  # with fewer, the search passes the savings plan in about the time it takes


def _simple(problem: Problem) -> bool:
    """Whether lengths, loads and one depot are all that a first plan must mind."""
    beyond = problem.timed or problem.has_gaps or "priority" in problem.dimensions
    return len(problem.depot_pairs) == 1 and not beyond and not problem.round_features


def first_method(problem: Problem) -> str:
    """The value of the setting `first` that suits a problem."""
    tasks = len(problem.tasks)
    streets = sum([ways[0].arc is not None for ways in problem.tasks.column("ways")])
    if not _simple(problem):
        return "insertion" if _savings_despite_rules(problem) is None else "savings"
    mostly_streets = streets >= MOSTLY * max(len(problem.network.links), tasks)
    if mostly_streets and streets >= LONG_ROUTE * fewest_routes(problem):
        return "euler"
    return "savings" if tasks >= MANY_TASKS and problem.vehicles is None else "insertion"


def _savings_despite_rules(problem: Problem) -> Indices | None:
    """Savings mind only lengths and loads. A large problem gets that plan if it happens to keep all
    the other rules too, since a search would take long to make up for a start by insertion."""
    if "savings" not in problem.cache:
        problem.cache["savings"] = _feasible_savings(problem) if _suits_savings(problem) else None
    return cast(Indices | None, problem.cache["savings"])


def _suits_savings(problem: Problem) -> bool:
    if len(problem.tasks) < LARGE or problem.vehicles is not None or problem.functions:
        return False
    if len({pair[1:] for pair in problem.depot_pairs}) > 1 or problem.has_gaps:
        return False
    changes_drives = problem.tips or problem.has_approaches or "priority" in problem.dimensions
    return not (changes_drives or host_tables(problem).tight_windows or has_many_choices(problem))


def _feasible_savings(problem: Problem) -> Indices | None:
    host = host_tables(problem)
    kinds = host.kinds
    trip = host.ways["alone"].mean() / max(kinds["rate"].min(), 1)
    room = np.clip(kinds["capacity"], 1, max(host.ways["demand"].sum(), 1))
    cheapest = int(np.argmin((trip * kinds["rate"] + kinds["fixed_cost"]) / room))
    plans = np.array([savings_plan(host, cheapest)], np.int32)
    batch = Batch([problem], Cpu(1), [0])
    violations = batch.backend.download(scored(batch, batch.upload_rows([plans]))["violations"])
    return None if violations.any() else plans


def first_plans(method: str, problem: Problem, host: HostTables, count: int) -> Indices:
    """Up to `count` plans, from the fewest routes to as many as the objectives may want."""
    if method == "savings" and not _simple(problem):
        feasible = _savings_despite_rules(problem)
        if feasible is not None:
            return feasible
    if not _simple(problem) or (method == "savings" and problem.vehicles is not None):
        fleet = "one depot and one vehicle type" + ", in any number" * (method == "savings")
        raise InputError(f"first={method} needs {fleet}, and no times or priorities")
    if method == "savings":
        return np.array([savings_plan(host, 0)], np.int32)
    cutter = Cutter(host, euler_tour(host))
    fewest = max(fewest_routes(problem), len(cutter.cuts(math.inf, problem.max_routes)) - 1)
    most = max(routes_needed(problem), fewest)
    spread = [fewest, (fewest + most) // 2, most, most]
    counts = [most] if len(problem.objectives) == 1 else spread[-count:]
    plans = {
        routes: _shared_out(host, cutter, routes, problem.min_routes) for routes in set(counts)
    }
    return np.array([plans[routes] for routes in counts], np.int32)


def _shared_out(host: HostTables, cutter: Cutter, count: int, least: int) -> list[int]:
    """The cutter's tour in `least` to `count` routes: as it is cut, or rewoven if that is better."""
    routes = cutter.balanced_routes(count, least)
    if count > 1 and (woven := Weaver(host, cutter.tour).routes(count)):
        routes = min(routes, woven, key=lambda each: _mean_and_longest(host, each, count))
    return plan_of(PlannedRoute(0, ways.tolist()) for ways in routes)


def _mean_and_longest(host: HostTables, routes: list[Integers], count: int) -> float:
    """The sum of the two lengths, for a fleet of `count`."""
    kind = host.kinds[0]
    lengths = []
    for route in routes:
        ways = host.ways[route]
        drives = host.between(
            np.append(kind["start"], ways["to"]), np.append(ways["from"], kind["end"])
        )
        lengths.append(float(ways["cost"].sum() + drives.sum()))
    return sum(lengths) / count + max(lengths)
