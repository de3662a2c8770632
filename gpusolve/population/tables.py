"""A problem as the tables that the kernels read."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusolve.backends.base import Array, Backend
from gpusolve.backends.cpu import Cpu
from gpusolve.backends.declarations import dtype
from gpusolve.evaluation.routes import needs_durations, scaled_ways
from gpusolve.model.errors import fault
from gpusolve.model.objectives import MEASURES
from gpusolve.model.problem import Problem
from gpusolve.model.units import FOREVER, LIMIT, UNLIMITED
from gpusolve.population.distances import NARROW, distances, ensure_room, nearest
from gpusolve.population.hops import hop_table
from gpusolve.population.screening import screen

MAX_TRACED_NODES = 2000  # paths are traced link by link for priorities and for several profiles


def is_ordered(problem: Problem) -> bool:
    return problem.timed or problem.uses("priority", "latency")


def horizon(problem: Problem) -> float:
    speeds = problem.network.speeds
    windows = [t.window for t in problem.tasks if t.window] + [
        v.window for v in problem.fleet if v.window
    ]
    return max(
        (float(start) for start, _ in (*windows, *(speeds.zones if speeds else ()))), default=0.0
    )


class HostTables:
    """Built once for a problem. Nodes are renumbered to the end points in use."""

    # Only some problems have these.
    duties: Any = None
    speeds: Any = None
    first_legs: Any = None
    legs: Any = None
    doublings: Any = None

    def __init__(self, problem: Problem, cpu: Cpu) -> None:
        units, ways = problem.units, scaled_ways(problem)
        self.kinds = np.array(units.kinds, dtype("Kind"))
        self.ways = np.array([(*way[:4], 0) for way in ways], dtype("Way"))
        points = self.ways["from"], self.ways["to"], self.kinds["start"], self.kinds["end"]
        self.ends = np.unique(np.concatenate(points)).astype(np.int32)
        for column in points:
            column[:] = np.searchsorted(self.ends, column)
        if is_ordered(problem):
            duties = [(*w.event[2:], w.priority, w.urgency, w.event.profile) for w in ways]
            self.duties = np.array(duties, dtype("Duty"))
        if speeds := problem.network.speeds:
            self.speeds = np.array([[(s, 1 / s) for s in row] for row in speeds.profiles], float)
        simple = not is_ordered(problem) and len(self.kinds) == 1 and units.kinds[0].rate == 1
        narrow = simple and not problem.has_gaps and self.ways["cost"].max() < NARROW
        self.outward, self.inward = table = distances(problem, self.ends, narrow, cpu)
        self.model = (
            "ordered" if is_ordered(problem) else "plain" if self.outward.itemsize == 4 else "mixed"
        )
        screen(problem, self.ways, self.kinds, self.outward)
        self._price_lone_routes()
        task_ends = np.column_stack(points[:2]).reshape(-1, 4)
        self.near, self.tour = nearest(table, task_ends, self._windows(problem), cpu)
        self._trace(problem)

    @cached_property
    def hops(self) -> NDArray[Any] | None:
        return hop_table(self.ways, self.kinds[0], self.outward) if self.model == "plain" else None

    def _price_lone_routes(self) -> None:
        ways, kinds = self.ways, self.kinds
        out = self.outward[np.unique(kinds["start"])].min(axis=0)[ways["from"]]
        back = self.inward[np.unique(kinds["end"])].min(axis=0)[ways["to"]]
        lengths = (ways["cost"] + out + back).reshape(-1, 2).min(axis=1)
        ways["alone"] = np.repeat(lengths, 2) * kinds["rate"].min() + kinds["fixed"].min()

    def _windows(self, problem: Problem) -> NDArray[np.float64] | None:
        """Each task's window and time to serve, as the length driven in that time."""
        if self.duties is None or not any(task.window for task in problem.tasks):
            return None
        speeds, duties = problem.network.speeds, self.duties[::2]
        usual = float(np.median(speeds.profiles)) if speeds else 1.0
        times = np.column_stack([duties["open"], duties["close"], duties["service"]])
        return np.clip(times, 0, FOREVER) * (usual / problem.units.kinds[0].pace)

    def _trace(self, problem: Problem) -> None:
        network, ends = problem.network, self.ends.tolist()
        profiled = network.speeds is not None and len(network.speeds.profiles) > 1
        if network.direct:
            if profiled and network.pair_profiles is not None:
                self.first_legs = np.arange(self.outward.size + 1, dtype=np.int64)
                self.legs = np.stack(
                    [self.outward, network.pair_profiles[np.ix_(ends, ends)]], axis=-1
                )
            return
        if (profiled or problem.uses("priority")) and len(ends) > MAX_TRACED_NODES:
            raise fault(
                problem.name,
                f"the priority objective, and several speed profiles on streets, work with at most "
                f"{MAX_TRACED_NODES:,} end points, not {len(ends):,}; latency has no such limit",
            )
        if profiled:
            counts, legs = [0], []
            for source in ends:
                row = [problem.paths.legs(source, target) for target in ends]
                counts += map(len, row)
                legs.append(
                    np.array([leg for path in row for leg in path], np.int64).reshape(-1, 2)
                )
            self.first_legs, self.legs = np.cumsum(counts), np.concatenate(legs)
        if problem.uses("priority"):
            self.doublings = np.zeros((len(ends), len(ends), 2), np.int64)
            for k, source in enumerate(ends):
                labels = (problem.paths.label(source, target) for target in ends)
                self.doublings[k] = [
                    (x.steps, min(x.priority, LIMIT)) if x else (0, 0) for x in labels
                ]


def host_tables(problem: Problem, cpu: Cpu | None = None) -> HostTables:
    if "tables" not in problem.cache:
        problem.cache["tables"] = HostTables(problem, cpu or Cpu())
    return problem.cache["tables"]


class Tables:
    """The tables on one device. `packed` is the kernels' Tables, and points into `arrays`."""

    def __init__(self, problem: Problem, backend: Backend) -> None:
        self.host = host = host_tables(problem, backend if isinstance(backend, Cpu) else None)
        units, speeds, tasks = problem.units, problem.network.speeds, len(problem.tasks)
        if backend.wide:
            entry = host.outward.itemsize * (1 if host.inward is host.outward else 2)
            ensure_room(problem, len(host.ends), entry, backend.free_bytes(), "device ")
        several = len(problem.fleet) > 1
        plain: dict[str, Any] = {
            "outward": host.outward,
            "near": host.near,
            "tour": 2 * host.tour,
            "type_limits": np.array(
                [each.count or tasks if several else tasks for each in problem.fleet]
            ),
            "coefficients": np.array(units.coefficients, np.int64),
            "zone_ends": np.array([end for _, end in speeds.zones], float) if speeds else None,
            "first_legs": host.first_legs,
        }
        self.arrays = {k: None if v is None else backend.upload(v) for k, v in plain.items()}
        for name in "ways", "kinds", "duties", "speeds", "legs", "doublings":
            records = getattr(host, name)
            self.arrays[name] = None if records is None else backend.upload_records(records)
        symmetric = host.inward is host.outward
        self.arrays["inward"] = self.arrays["outward"] if symmetric else backend.upload(host.inward)
        self.scales = backend.upload(10.0 ** np.array(units.scales))
        numbers = {
            "tasks": tasks,
            "nodes": len(host.ends),
            "near_count": host.near.shape[1],
            "reversible": any(len(task.ways) > 1 for task in problem.tasks),
            "kind": host.kinds[0].tobytes(),
            "kind_count": len(host.kinds),
            "type_count": len(problem.fleet),
            "length_limited": any(kind.max_length < UNLIMITED for kind in units.kinds),
            "max_routes": problem.max_routes,
            "min_routes": problem.min_routes,
            "objectives": len(problem.objectives),
            "measured": sum(problem.uses(name) << k for k, name in enumerate(MEASURES)),
            "target": units.target,
            "timed": problem.timed,
            "durations": needs_durations(problem),
            "horizon": horizon(problem),
            "zones": len(speeds.zones) if speeds else 0,
        }
        self.packed, self._backend = backend.pack("Tables", self.arrays | numbers), backend

    @cached_property
    def hops(self) -> Array | None:
        return None if self.host.hops is None else self._backend.upload(self.host.hops)
