"""A problem as the tables that the kernels read, on the host."""

from functools import cached_property
from typing import cast

import numpy as np

from gpusolve.backends.cpu import Cpu
from gpusolve.backends.declarations import dtype
from gpusolve.evaluation.ways import ScaledWay, scaled_ways
from gpusolve.model.arrays import Floats, HostArray, Integers
from gpusolve.model.errors import fault
from gpusolve.model.problem import Problem
from gpusolve.model.scaling import FOREVER, SATURATED
from gpusolve.population.distances import NARROW, distances, nearest
from gpusolve.population.hops import hop_table
from gpusolve.population.screening import screen

MAX_TRACED_NODES = 2000  # paths are traced link by link for priorities and for several profiles


class HostTables:
    """Built once for a problem. Nodes are renumbered to the end points in use, which `ends` lists.

    kernels/route/tables.hpp describes each table.
    """

    # Only some problems have these.
    services: HostArray | None = None
    speeds: Floats | None = None
    first_legs: Integers | None = None
    legs: Integers | None = None
    doublings: Integers | None = None

    def __init__(self, problem: Problem, cpu: Cpu) -> None:
        ways = scaled_ways(problem)
        self.kinds: HostArray = np.array(problem.units.kinds, dtype("Kind"))
        rows = [(way.tail, way.head, way.cost, way.demand, 0) for way in ways]
        self.ways: HostArray = np.array(rows, dtype("Way"))
        points = self.ways["from"], self.ways["to"], self.kinds["start"], self.kinds["end"]
        self.ends = np.unique(np.concatenate(points)).astype(np.int32)
        for column in points:
            column[:] = np.searchsorted(self.ends, column)
        if problem.ordered:
            self.services = np.array(list(map(_service, ways)), dtype("Service"))
        if speeds := problem.network.speeds:
            pairs = [[(speed, 1 / speed) for speed in row] for row in speeds.profiles]
            self.speeds = np.array(pairs, float)

        table = distances(problem, self.ends, self._may_be_plain(problem), cpu)
        self.outward = table.outward
        self.inward = table.inward
        self.model = "plain" if self.outward.dtype == np.int32 else "mixed"
        if problem.ordered:
            self.model = "ordered"
        screen(problem, self.ways, self.kinds, self.outward)
        self._price_lone_routes()
        task_ends = np.column_stack([self.ways["from"], self.ways["to"]]).reshape(-1, 4)
        self.near, self.tour = nearest(table, task_ends, self._windows(problem), cpu)
        self._trace(problem)

    @cached_property
    def hops(self) -> Integers | None:
        """The table of the fastest greedy split, if the problem suits it."""
        return hop_table(self.ways, self.kinds[0], self.outward) if self.model == "plain" else None

    def _may_be_plain(self, problem: Problem) -> bool:
        one_kind = len(self.kinds) == 1 and self.kinds["rate"][0] == 1
        narrow = self.ways["cost"].max() < NARROW
        return bool(one_kind and narrow and not problem.ordered and not problem.has_gaps)

    def _price_lone_routes(self) -> None:
        ways = self.ways
        kinds = self.kinds
        out = self.outward[np.unique(kinds["start"])].min(axis=0)[ways["from"]]
        back = self.inward[np.unique(kinds["end"])].min(axis=0)[ways["to"]]
        lengths = (ways["cost"] + out + back).reshape(-1, 2).min(axis=1)
        ways["alone"] = np.repeat(lengths, 2) * kinds["rate"].min() + kinds["fixed_cost"].min()

    def _windows(self, problem: Problem) -> Floats | None:
        """Each task's window and time to serve, as the length driven in that time."""
        if self.services is None or not any(task.window for task in problem.tasks):
            return None
        speeds = problem.network.speeds
        usual = float(np.median(speeds.profiles)) if speeds else 1.0
        times = np.column_stack([self.services[name][::2] for name in ("open", "close", "time")])
        return np.clip(times, 0, FOREVER) * (usual / problem.units.kinds[0].pace)

    def _trace(self, problem: Problem) -> None:
        """Fills the tables that tell what lies along each shortest path."""
        network = problem.network
        ends = self.ends.tolist()
        profiled = network.speeds is not None and len(network.speeds.profiles) > 1
        prioritised = "priority" in problem.tracked
        if network.direct:
            if profiled and network.pair_profiles is not None:
                profiles = network.pair_profiles[np.ix_(ends, ends)]
                self.first_legs = np.arange(self.outward.size + 1, dtype=np.int64)
                self.legs = np.stack([self.outward, profiles], axis=-1)
            return
        if (profiled or prioritised) and len(ends) > MAX_TRACED_NODES:
            raise fault(
                problem.name,
                f"the priority objective, and several speed profiles on streets, work with at most "
                f"{MAX_TRACED_NODES:,} end points, not {len(ends):,}; latency has no such limit",
            )
        if profiled:
            self.first_legs, self.legs = _legs(problem, ends)
        if prioritised:
            self.doublings = _doublings(problem, ends)


def _service(way: ScaledWay) -> tuple[float, ...]:
    event = way.event
    return event.open, event.close, event.service, way.priority, way.urgency, event.profile


def _legs(problem: Problem, ends: list[int]) -> tuple[Integers, Integers]:
    """Where each path's legs begin, and all the legs."""
    counts = [0]
    legs = []
    for source in ends:
        paths = [problem.paths.legs(source, target) for target in ends]
        counts += map(len, paths)
        legs.append(np.array([leg for path in paths for leg in path], np.int64).reshape(-1, 2))
    return np.cumsum(counts), np.concatenate(legs)


def _doublings(problem: Problem, ends: list[int]) -> Integers:
    table = np.zeros((len(ends), len(ends), 2), np.int64)
    for row, source in enumerate(ends):
        labels = (problem.paths.label(source, target) for target in ends)
        table[row] = [
            (label.steps, min(label.priority, SATURATED)) if label else (0, 0) for label in labels
        ]
    return table


def host_tables(problem: Problem, cpu: Cpu | None = None) -> HostTables:
    """The problem's tables, built at the first call."""
    if "tables" not in problem.cache:
        problem.cache["tables"] = HostTables(problem, cpu or Cpu())
    return cast(HostTables, problem.cache["tables"])
