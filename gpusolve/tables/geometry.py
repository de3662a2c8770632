"""Distances for a problem that is too large for a table. See kernels/route/geometry.hpp."""

from collections.abc import Callable
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from gpusolve.backends import _cpu
from gpusolve.backends.base import Backend
from gpusolve.backends.cpu import Cpu
from gpusolve.backends.declarations import dtype
from gpusolve.model.problem.paths import is_paced
from gpusolve.model.problem.problem import Problem
from gpusolve.support.arrays import Floats, HostArray, Indices, Integers
from gpusolve.tables.distances import (
    NARROW,
    NEAR,
    ROUNDINGS,
    ensure_room,
    is_symmetric,
    scaled_arcs,
)
from gpusolve.tables.route_counts import can_stretch, route_sets
from gpusolve.tables.tips import NO_TIP_NODES, Tips

MOST_TABLED_POINTS = 2000
MOST_TABLED_JUNCTIONS = 8000
MOST_TABLED_STATES = 3000  # under turn rules, where most of a full table is never read
MOST_DRIVES = 150_000_000  # in a table of drives, which then takes 600 MB
MOST_NODES_OF_A_PART = 3000  # that gets a table; a larger one would take too long to fill
PART_SPREAD = 2  # a part's nodes over its share of all, since routes meet at many
TABLE_BYTES = 16  # for each pair of nodes, at most

POINTS_AT_ONCE = 10_000
PAIRS_AT_ONCE = 1 << 16
SPARE_NEAR = 8  # more points that are looked up, as rounding may tie them with the last
WIDER_NEAR = 128, 1024  # the fewest and the most tasks among which windows choose the nearest
WIDER_PAIRS = 10_000_000  # of tasks that are compared for that, in all
WAITING_WEIGHT = 0.2  # as in kernels/host/nearest.hpp
ARRAYS = ("points", "rough_points", "starts", "leaving", "arriving", "least_depths")


class Geometry:
    """Works out each distance when it is asked for. Nodes are numbered by their places in `ends`."""

    narrow: bool  # whether four distances add up within 32 bits
    cost_of_a_look: int  # about how much slower the search is than with a table

    def __init__(self, problem: Problem, ends: Indices, cpu: Cpu) -> None:
        self.symmetric = is_symmetric(problem)
        self._problem = problem
        self.tips: Tips | None = None
        plain = np.array([problem.graph.plain(end) for end in ends.tolist()], np.int32)
        anywhere = plain == problem.graph.anywhere
        self._ends = np.where(anywhere, plain[~anywhere][0], plain)
        self._threads = cpu.teams
        self._arrays: dict[str, HostArray] = {}
        self._numbers: dict[str, float] = dict.fromkeys(
            ("grain", "lift", "scale", "rough_lift", "junctions"), 0
        )
        self._numbers["anywhere"] = int(
            np.flatnonzero(ends == problem.graph.anywhere).max(initial=-1)
        )

    @property
    def nbytes(self) -> int:
        """The memory that it takes on a device."""
        return sum({id(array): array.nbytes for array in self._arrays.values()}.values())

    @property
    def scores_by_points(self) -> bool:
        """Whether the search can score places from points, and so about as fast as from a table."""
        return "rough_points" in self._arrays

    def fields(self, backend: Backend) -> dict[str, object]:
        """The kernels' Geometry, with its arrays on a device."""
        distinct = {id(array): array for array in self._arrays.values()}
        uploaded = {key: backend.upload(array) for key, array in distinct.items()}
        arrays = {name: uploaded[id(array)] for name, array in self._arrays.items()}
        own = {"narrow": self.narrow, "tips": _tip_fields(self.tips, backend)}
        return dict.fromkeys(ARRAYS) | arrays | self._numbers | own

    def between(self, tails: ArrayLike, heads: ArrayLike) -> Integers:
        """The distances between nodes, which broadcast against each other."""
        cpu = Cpu(self._threads)
        pairs = np.broadcast_arrays(tails, heads)
        lengths = np.empty(pairs[0].shape, np.int64)
        tails, heads = (np.ascontiguousarray(each, np.int32) for each in pairs)
        given = {"geometry": self.fields(cpu), "tails": tails, "heads": heads, "lengths": lengths}
        cpu.launch_lanes("look_up", lengths.size, **given)
        return lengths

    def nearest(self, task_ends: Indices, windows: Floats | None) -> tuple[Indices, Indices]:
        """Each task's nearest tasks, and a tour of all tasks that keeps near ones together."""
        tasks = len(task_ends)
        near = np.empty((tasks, min(NEAR, tasks - 1)), np.int32)
        if near.size and windows is not None:
            self._list_near_in_time(task_ends, windows, near)
        elif near.size:
            self._list_near(task_ends, near)
        tour = np.empty(tasks, np.int32)
        _cpu.patch_tour(near, tour)
        return near, tour

    def _list_near(self, task_ends: Indices, near: Indices) -> None:
        raise NotImplementedError

    def _list_near_in_time(self, task_ends: Indices, windows: Floats, near: Indices) -> None:
        """As a table does, but only among the tasks that are nearest in space."""
        tasks = len(task_ends)
        count = min(int(np.clip(WIDER_PAIRS // tasks, *WIDER_NEAR)), tasks - 1)
        wider = self._candidates(task_ends, count)
        opens, closes, stays = windows.T

        def timed(first: HostArray, second: HostArray, hop: Integers) -> Floats:
            gap = stays[first] + hop
            waiting = np.maximum(opens[second] - gap - closes[first], 0)
            lateness = np.maximum(opens[first] + gap - closes[second], 0)
            return np.asarray(hop + WAITING_WEIGHT * waiting + lateness)

        for own in np.array_split(np.arange(tasks)[:, None], -(-tasks * count // PAIRS_AT_ONCE)):
            others = wider[own[:, 0]]
            there = self._hops(task_ends, own, others)
            back = there if self.symmetric else self._hops(task_ends, others, own)
            apart = np.minimum(timed(own, others, there), timed(others, own, back))
            order = np.argsort(apart, axis=1, kind="stable")[:, : near.shape[1]]
            near[own[:, 0]] = np.take_along_axis(others, order, axis=1)

    def _candidates(self, task_ends: Indices, count: int) -> Indices:
        wider = np.empty((len(task_ends), count), np.int32)
        self._list_near(task_ends, wider)
        return wider

    def _hops(self, task_ends: Indices, first: HostArray, second: HostArray) -> Integers:
        """The shortest from one task to another, either way round."""
        ways = range(1 + isinstance(self, OnStreets))
        hops = (
            self.between(task_ends[first, 2 * a + 1], task_ends[second, 2 * b])
            for a in ways
            for b in ways
        )
        return reduce(np.minimum, hops)


class Plane(Geometry):
    """Straight distances."""

    cost_of_a_look = 1

    def __init__(self, problem: Problem, ends: Indices, cpu: Cpu) -> None:
        super().__init__(problem, ends, cpu)
        network = problem.network
        assert network.coordinates is not None and network.rounding
        self._points = np.ascontiguousarray(network.coordinates[self._ends], float)
        self._arrays["points"] = self._points.view(np.int64)
        grain, lift = ROUNDINGS[network.rounding]
        self._numbers |= {"grain": grain, "lift": lift, "scale": 10.0**problem.units.length}
        diagonal = np.hypot(*np.ptp(self._points, axis=0)) + 1
        self.narrow = bool(problem.units.lengths(diagonal) < NARROW)
        longest_drive = problem.units.lengths(2 * diagonal + problem.instance.tip_cost)
        if self.narrow and longest_drive < 2 * NARROW and not problem.ends_anywhere:
            middle = (self._points.min(axis=0) + self._points.max(axis=0)) / 2
            rough = (self._points - middle) * self._numbers["scale"]
            self._arrays["rough_points"] = rough.astype(np.float32).view(np.int64)
            self._numbers["rough_lift"] = {"dimacs": 0, "up": 0.999}.get(network.rounding, 0.5)

    def _candidates(self, task_ends: Indices, count: int) -> Indices:
        from scipy.spatial import KDTree

        tree = KDTree(self._points[task_ends[:, 0]])
        wider = np.empty((len(task_ends), count), np.int32)
        for own in np.array_split(np.arange(len(wider)), -(-wider.size // PAIRS_AT_ONCE)):
            _, found = tree.query(tree.data[own], count + 1)
            # Among many at one point, a task may not be found itself.
            is_own = found == own[:, None]
            is_own[:, -1] |= ~is_own.any(axis=1)
            wider[own] = found[~is_own].reshape(-1, count)
        return wider

    def _list_near(self, task_ends: Indices, near: Indices) -> None:
        from scipy.spatial import KDTree

        tasks, count = near.shape
        nodes = task_ends[:, 0]
        tree = KDTree(self._points[nodes])
        for first in range(0, tasks, POINTS_AT_ONCE):
            own = np.arange(first, min(first + POINTS_AT_ONCE, tasks))
            _, found = tree.query(tree.data[own], min(count + SPARE_NEAR, tasks))
            # As with a table, ties go to the tasks that follow in the file.
            follows = (found - own[:, None]) % tasks
            lengths = self.between(nodes[own, None], nodes[found])
            lengths[follows == 0] = np.iinfo(np.int64).max
            order = np.lexsort((follows, lengths))[:, :count]
            near[own] = np.take_along_axis(found, order, axis=1)


class OnStreets(Geometry):
    """Shortest paths on streets, on which every end point can reach every other."""

    def __init__(self, problem: Problem, ends: Indices, cpu: Cpu) -> None:
        super().__init__(problem, ends, cpu)
        self._arcs = scaled_arcs(problem)

    def _list_near(self, task_ends: Indices, near: Indices) -> None:
        pool = Cpu(self._threads).pool
        pool.near_on_streets(self._problem.graph.size, self._arcs, self._ends[task_ends], near)


class Drives(OnStreets):
    """A table from each state in which a drive can begin to each in which one can end.

    Under turn rules those are different states, so this is a quarter of a full table, or with tips a
    ninth. First plans ask for other pairs too, and get those of states at the same junctions.
    """

    cost_of_a_look = 2
    narrow = True

    def __init__(self, problem: Problem, ends: Indices, cpu: Cpu) -> None:
        super().__init__(problem, ends, cpu)
        graph = problem.graph
        modes = [mode for own in problem.modes for mode in own]
        starts = [*(kind.start for kind in problem.units.kinds), *problem.tips]
        homes = [*(graph.plain(x.end) for x in problem.units.kinds), *map(graph.home, problem.tips)]
        self._sources = self._in_order([*starts, *(mode.head for mode in modes)])
        self._targets = self._in_order([*homes, *(mode.tail for mode in modes)])
        self.entries = len(self._sources) * len(self._targets)

    def _in_order(self, states: list[int]) -> Indices:
        """As the end points have them, since that keeps near ones together."""
        own = self._ends[np.isin(self._ends, states)]
        return own[np.sort(np.unique(own, return_index=True)[1])]

    def _places_among(self, states: Indices) -> Integers:
        graph = self._problem.graph
        junctions = np.array(graph.junctions)
        at_junction = np.zeros(graph.size, np.int64)
        at_junction[junctions[states]] = np.arange(len(states))
        places = at_junction[junctions]
        places[states] = np.arange(len(states))
        return places[self._ends]

    def fill(self, cpu: Cpu) -> bool:
        """Whether its distances fit 32 bits."""
        ensure_room(self._problem, len(self._ends), 4 * self.entries, cpu.free_bytes())
        sources, targets = self._sources, self._targets
        table = np.empty((len(sources), len(targets)), np.int32)
        size = self._problem.graph.size
        cpu.pool.shortest_paths(size, self._arcs, sources, targets, NARROW, table)
        rows = self._places_among(sources) * len(targets)
        self._arrays["starts"] = np.column_stack([rows, self._places_among(targets)])
        self._arrays["leaving"] = table
        return bool(table.max() < NARROW)


class Labels(OnStreets):
    """For each junction, its distances to a few others, through which all shortest paths lead."""

    cost_of_a_look = 20

    def __init__(self, problem: Problem, ends: Indices, cpu: Cpu) -> None:
        super().__init__(problem, ends, cpu)
        junctions = problem.graph.size
        order, self._depths = np.empty((2, junctions), np.int32)
        _cpu.dissect(self._arcs, order, self._depths)
        self._places = np.argsort(order)
        self._offsets = np.concatenate([[0], np.cumsum(self._depths + 1, dtype=np.int64)])
        self._numbers["junctions"] = junctions
        self.entries = int(self._offsets[-1])  # of all labels in one direction

    def fill(self, free_bytes: Callable[[], int]) -> None:
        """Work out the labels, in 32 bits if the distances allow that."""
        places = self._places[self._ends]
        self._arrays["starts"] = np.column_stack([self._offsets[places], places])
        self._arrays["least_depths"] = _least_in_spans(self._depths)
        self._fill_with(np.dtype(np.int32), NARROW, free_bytes())
        nodes = np.arange(len(places))
        if self.between(nodes, 0).max() + self.between(0, nodes).max() >= NARROW:
            del self._arrays["leaving"], self._arrays["arriving"]
            self._fill_with(np.dtype(np.int64), self._problem.units.far, free_bytes())

    def _fill_with(self, entry: np.dtype[np.integer], far: int, free: int) -> None:
        needed = self.entries * entry.itemsize * (1 if self.symmetric else 2)
        ensure_room(self._problem, len(self._ends), needed, free)
        leaving = np.full(self.entries, far, entry)
        arriving = leaving if self.symmetric else leaving.copy()
        arcs = np.column_stack([self._places[self._arcs[:, :2]], self._arcs[:, 2]])
        _cpu.fill_labels(arcs, self._depths, self._offsets, far, leaving, arriving)
        self._arrays |= {"leaving": leaving, "arriving": arriving}
        self.narrow = entry == np.int32


def _least_in_spans(numbers: Indices) -> Indices:
    """Row k has the least of the 2^k numbers from each place on."""
    rows = [numbers]
    for k in range(len(numbers).bit_length() - 1):
        rows.append(np.minimum(rows[-1], np.roll(rows[-1], -(1 << k))))
    return np.array(rows)


def _tip_fields(tips: Tips | None, backend: Backend) -> dict[str, object]:
    if not tips:
        return {"nodes": NO_TIP_NODES._asdict(), "count": 0, "to": None, "from": None}
    arrays = {"to": backend.upload(tips.to), "from": backend.upload(tips.onward)}
    return {"nodes": tips.nodes._asdict(), "count": tips.to.shape[1], **arrays}


def tips_alone(tips: Tips, backend: Backend) -> dict[str, object]:
    """The kernels' Geometry for a problem that has a table."""
    nothing = dict.fromkeys(dtype("Geometry").names or (), 0) | dict.fromkeys(ARRAYS)
    return nothing | {"tips": _tip_fields(tips, backend)}


def geometry_for(problem: Problem, ends: Indices, cpu: Cpu, always: bool) -> Geometry | None:
    """None if a table serves better, or nothing else can serve."""
    network = problem.network
    if network.matrix is not None or problem.has_gaps or traces_paths(problem):
        return None
    if network.rounding:
        return Plane(problem, ends, cpu) if always or len(ends) > MOST_TABLED_POINTS else None
    if not always and problem.graph.rules and len(ends) > MOST_TABLED_STATES:
        drives = Drives(problem, ends, cpu)
        if drives.entries <= min(MOST_DRIVES, len(ends) ** 2 // 2) and drives.fill(cpu):
            return drives
    if not always and _streets_keep_their_table(problem, len(ends), cpu):
        return None
    labels = Labels(problem, ends, cpu)
    if labels.entries > len(ends) ** 2 // 4 and not always:
        return None  # the network has no small cuts
    labels.fill(cpu.free_bytes)
    return labels


def traces_paths(problem: Problem) -> bool:
    """Whether it needs to know what lies along each shortest path."""
    network = problem.network
    if "priority" in problem.dimensions and not network.direct:
        return True
    speeds = None if is_paced(network) else network.speeds
    return bool(speeds and (len(speeds.profiles) > 1 or problem.tips or problem.ends_anywhere))


def _streets_keep_their_table(problem: Problem, nodes: int, cpu: Cpu) -> bool:
    """Labels are slow to read, so they serve only where parts are small enough for their own tables."""
    if nodes <= MOST_TABLED_JUNCTIONS:
        return True
    if can_stretch(problem) or PART_SPREAD * nodes / route_sets(problem) <= MOST_NODES_OF_A_PART:
        return False
    return TABLE_BYTES * nodes**2 <= cpu.free_bytes() / 2
