"""The tables of days, shipments, breaks, windows, scenarios and spread. See kernels/route/rules.hpp."""

import numpy as np

from gpusolve.backends.declarations import dtype
from gpusolve.evaluation.schedule import ANY_TIME
from gpusolve.evaluation.ways import round_trip, scaled_ways
from gpusolve.model.objectives.dimensions.schedule import walks_trials
from gpusolve.model.problem.problem import Problem
from gpusolve.support.arrays import HostArray, Integers
from gpusolve.support.errors import fault
from gpusolve.support.validation import Window
from gpusolve.tables.host_tables import HostTables

SIMD_WIDTH = 8  # as in kernels/team/base.hpp
ABSENT = -1
RECORDS = ("shifts", "members", "windows", "breaks", "uncertain", "centres")  # arrays of structs
ARRAYS = ("patterns", "first_windows", "draws", "round_trips", "odometer")

Arrays = dict[str, HostArray]


def rule_tables(problem: Problem, host: HostTables) -> dict[str, HostArray | None]:
    """By their names in the kernels' Tables. Those that the problem does not need are None."""
    tables: dict[str, HostArray | None] = dict.fromkeys((*RECORDS, *ARRAYS))
    makers = {
        "groups": _groups,
        "schedule": _schedules,
        "scenarios": _scenarios,
        "spread": _centres,
    }
    if needed := makers.keys() & problem.dimensions:
        tables["shifts"] = shifts = np.zeros(len(problem.depot_pairs), dtype("Shift"))
        for name in needed:
            tables |= makers[name](problem, shifts)
    if "odometer" in problem.dimensions:
        tables["odometer"] = _odometer(problem, host)
    return tables


def rule_numbers(problem: Problem) -> dict[str, int]:
    """The numbers that go with those tables."""
    daily_sizes = [pool.size or 0 for pool in problem.pools if not pool.day]
    pools_allow_more = problem.days > 1 and sum(daily_sizes) > (problem.vehicles or 0)
    return {
        "days": problem.days,
        "daily_kinds": len(problem.depot_pairs) // problem.days,
        "daily_routes": (problem.vehicles or 0) * pools_allow_more,
        "kinds_of_load": problem.capacities,
        "soft_windows": problem.options.soft_windows,
        "walks_trials": walks_trials(problem),
        "scenarios": problem.scenarios,
    }


def _groups(problem: Problem, shifts: HostArray) -> Arrays:
    shifts["day"] = [problem.pools[pair.pool].day for pair in problem.depot_pairs]
    members = np.zeros(len(problem.tasks), dtype("Member"))
    members["partner"] = ABSENT
    patterns: list[int] = []
    firsts: dict[object, int] = {}
    for group in problem.groups:
        if group.patterns not in firsts:
            firsts[group.patterns] = len(patterns)
            patterns += [sum(1 << day for day in pattern) for pattern in group.patterns]
        visits, deliveries = list(group.visits), list(group.deliveries)
        ring = np.column_stack([visits, deliveries]).ravel() if deliveries else np.array(visits)
        members["next"][ring] = np.roll(ring, -1)
        own = ring[0], len(ring), firsts[group.patterns], len(group.patterns)
        members[["first", "stops", "first_pattern", "patterns"]][ring] = own
        if deliveries:
            pickup = problem.tasks[visits[0]]
            amounts = problem.units.loads([pickup.pickup, *pickup.demands[1:]])
            members["partner"][visits + deliveries] = deliveries + visits
            members["is_delivery"][deliveries] = True
            members["shipped"][visits], members["shipped"][deliveries] = amounts, -amounts
    return {"members": members, "patterns": np.array(patterns, np.int32)}


def _schedules(problem: Problem, shifts: HostArray) -> Arrays:
    """The tasks' windows come first in their table, and then those of the breaks."""
    own = [task.windows or ANY_TIME for task in problem.tasks]
    windows: list[Window] = [window for each in own for window in each]
    breaks: list[tuple[float, int, int]] = []
    types = np.array([pair.type for pair in problem.depot_pairs])
    for number, vehicle in enumerate(problem.fleet):
        given = len(breaks), len(vehicle.breaks), vehicle.takes_every_break
        shifts[["first_break", "breaks", "takes_all"]][types == number] = given
        for each in vehicle.breaks:
            breaks.append((each.length, len(windows), len(each.windows)))
            windows += each.windows
    tables = {
        "first_windows": np.cumsum([0, *map(len, own)], dtype=np.int32),
        "windows": np.array(windows, dtype("Window")),
    }
    return tables | {"breaks": np.array(breaks, dtype("Break"))} if breaks else tables


def _scenarios(problem: Problem, shifts: HostArray) -> Arrays:
    draws = problem.units.draws
    uncertain = np.zeros(len(draws), dtype("Uncertain"))
    uncertain["mean"], uncertain["variance"] = draws.mean(axis=1), draws.var(axis=1)
    starts = [0 if problem.tips else kind.start for kind in problem.units.kinds]
    depots, rows = np.unique(starts, return_inverse=True)
    shifts["first_round_trip"] = rows * problem.numbering.size
    return {
        "draws": np.pad(draws, [(0, 0), (0, -problem.scenarios % SIMD_WIDTH)]),
        "uncertain": uncertain,
        "round_trips": np.array([_round_trips(problem, depot) for depot in depots.tolist()]),
    }


def _round_trips(problem: Problem, depot: int) -> Integers:
    """For each way."""
    ways = scaled_ways(problem)
    lengths = np.array([round_trip(problem, way.head, depot) for way in ways], np.int64)
    for number in np.flatnonzero(lengths >= problem.units.far)[:1]:
        task = problem.tasks[ways[number].place]
        cause = "a vehicle that overflows there could not drive to a depot or a tip, and back"
        raise fault(task.where, f"{task.describe(problem.network)}: {cause}")
    return lengths


def _centres(problem: Problem, shifts: HostArray) -> Arrays:
    return {"centres": problem.units.centres.points.view(dtype("Centre"))[:, 0]}


def _odometer(problem: Problem, host: HostTables) -> Integers:
    """Between the end points. A drive that calls at a tip goes by the one that its length does."""
    distances = problem.units.odometer
    nodes = np.array([problem.graph.plain(end) for end in host.ends.tolist()])
    table = distances[np.ix_(nodes, nodes)]
    if host.tips:
        ends, first = host.tip_nodes
        for row, source in enumerate(nodes):
            tips = np.array(problem.tips)[(host.tips.to[row] + host.tips.onward).argmin(axis=1)]
            calling = slice(None if row >= first else ends)
            table[row, calling] = (distances[source, tips] + distances[tips, nodes])[calling]
    return table
