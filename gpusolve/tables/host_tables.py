"""A problem as the tables that the kernels read, on the host."""

from functools import cached_property, reduce
from itertools import chain
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from gpusolve.backends.cpu import Cpu
from gpusolve.backends.declarations import dtype
from gpusolve.evaluation.ways import ScaledWay, scaled_ways
from gpusolve.model.problem.paths import is_paced
from gpusolve.model.problem.problem import Problem
from gpusolve.support.arrays import Floats, HostArray, Indices, Integers
from gpusolve.support.errors import fault
from gpusolve.support.scaling import FOREVER, SATURATED
from gpusolve.tables import columns
from gpusolve.tables.distances import NARROW, Table, ensure_room, table_for, with_tips
from gpusolve.tables.geometry import Geometry, geometry_for
from gpusolve.tables.hops import hop_table
from gpusolve.tables.models import Models
from gpusolve.tables.paces import Paces, paces_of
from gpusolve.tables.route_counts import routes_needed
from gpusolve.tables.screening import screen
from gpusolve.tables.sharing import companions_first
from gpusolve.tables.tips import Between, TipNodes, Tips

WITH_SERVICES = {"windows", "latency", "priority"}  # the dimensions that read that table
MANY = 0.05  # of the tasks; a rule for fewer leaves a problem much as it was
SPACED_FROM = 3  # nearest tasks
CURVE_BITS = 12  # of each coordinate
# Each such number, with a zero put before each of its bits.
SPREAD_BITS = np.sum(
    [(np.arange(1 << CURVE_BITS) & 1 << k) << k for k in range(CURVE_BITS)], axis=0
)
MAX_TRACED_NODES = 2000  # paths are traced link by link for priorities and for several profiles


class HostTables:
    """Built once for a problem. Nodes are renumbered to the end points in use, which `ends` lists.

    kernels/route/tables.hpp describes each table. With `untabled`, even a small problem does without
    a table of distances if it can.
    """

    # Only some problems have these.
    services: HostArray | None = None
    speeds: Floats | None = None
    first_legs: Integers | None = None
    legs: Integers | None = None
    paces: Paces | None = None
    doublings: Integers | None = None
    tips: Tips | None = None

    def __init__(self, problem: Problem, cpu: Cpu, untabled: bool = False) -> None:
        self.kinds: HostArray = np.array(problem.units.kinds, dtype("Kind"))
        self.all_ways, self.places = _ways(problem)
        self.ways = self.all_ways[: 2 * len(problem.tasks)]
        self._number_ends(problem)
        if problem.dimensions & WITH_SERVICES:
            self.services = np.array(list(map(_service, scaled_ways(problem))), dtype("Service"))
        if speeds := problem.network.speeds:
            pairs = [[(speed, 1 / speed) for speed in row] for row in speeds.profiles]
            self.speeds = np.array(pairs, float)

        may_be_plain = self._may_be_plain(problem)
        self.geometry = geometry_for(problem, self.ends, cpu, always=untabled)
        self.distances: Table | Geometry = self.geometry or self._table(problem, may_be_plain, cpu)
        if self.geometry and problem.tips:
            self.geometry.tips = self._find_tips(
                problem, self.geometry.between, self.tip_nodes.ends
            )
        # Stretches begin and end apart, but the planar model needs routes that do not.
        round_trips = (self.kinds["start"] == self.kinds["end"]).all()
        self.models = Models.of(
            problem,
            is_plain=may_be_plain and self.distances.narrow,
            has_table=not self.geometry,
            is_planar=bool(self.geometry and self.geometry.scores_by_points and round_trips),
        )
        screen(problem, self.all_ways, self.places, self.kinds, self.between, len(self.ends))
        self._price_lone_routes()
        self.tight_windows = self._has_tight_windows(problem)
        task_ends = np.column_stack([self.ways["from"], self.ways["to"]]).reshape(-1, 4)
        if self.geometry:
            self.near, self.tour = self.geometry.nearest(task_ends, self._windows(problem))
        else:
            self.near, self.tour = self.table.nearest(task_ends, self._windows(problem), cpu)
        self.near = companions_first(problem, self.near)
        self._trace(problem, cpu)
        self.columns = columns.at_stops(problem)
        self.driven = columns.on_drives(problem, self.ends, self.tips, cpu)

    @property
    def table(self) -> Table:
        """The table of distances, of a problem that is known to have one."""
        assert isinstance(self.distances, Table)
        return self.distances

    @property
    def square_bytes(self) -> int:
        """The memory of those tables that may grow by the square of the nodes."""
        others = self.first_legs, self.legs, self.driven, self.paces.lengths if self.paces else None
        return self.distances.nbytes + sum(each.nbytes for each in others if each is not None)

    def between(self, tails: ArrayLike, heads: ArrayLike) -> Integers:
        """The distances between end points, which broadcast against each other."""
        return self.distances.between(tails, heads)

    @cached_property
    def hops(self) -> Integers | None:
        """The table of the fastest greedy split, if the problem suits it."""
        if self.models.others != "plain":
            return None
        return hop_table(self.ways, self.kinds[0], self.table.outward)

    @cached_property
    def spacings(self) -> Floats:
        """For each task, its own length and about the drive to the next on a good route."""
        ways = self.ways[::2]
        drives = self.between(ways["to"][:, None], ways["from"][self.near[:, :SPACED_FROM]])
        return ways["cost"] + (drives.mean(axis=1) if drives.size else 0.0)

    def _number_ends(self, problem: Problem) -> None:
        """Depots come first. The numbers that stand for a call at a tip come before them where they
        end a route, and last where they follow a task."""
        graph = problem.graph
        points = self.all_ways["from"], self.all_ways["to"], self.kinds["start"], self.kinds["end"]
        is_used = np.zeros(graph.via_tip(graph.anywhere) + 1, bool)
        is_used[points[0]] = is_used[points[1]] = True
        ends = self.kinds["end"].tolist()
        route_ends = np.array(sorted(set(ends)) if problem.calls_last else [], np.int64)
        yards = {*self.kinds["start"].tolist(), *map(graph.plain, ends)}
        depots = np.array(sorted({*yards, *problem.tips, *map(graph.home, problem.tips)}))
        is_used[depots] = False
        used = np.flatnonzero(is_used)
        others = _near_ones_together(problem, used[used < graph.anywhere])
        self.depots = len(route_ends) + len(depots)
        self.tip_nodes = TipNodes(len(route_ends), self.depots + len(others))
        blocks = [route_ends, depots, others, used[used > graph.anywhere]]
        self.ends: Indices = np.concatenate(blocks).astype(np.int32)
        self.numbers = np.full(len(is_used), -1)  # each one's place in `ends`
        self.numbers[self.ends[len(route_ends) :]] = np.arange(len(route_ends), len(self.ends))
        for column in points:
            column[:] = self.numbers[column]
        if problem.calls_last:
            self.kinds["end"] = np.searchsorted(route_ends, ends)

    def _table(self, problem: Problem, narrow: bool, cpu: Cpu) -> Table:
        if not problem.tips:
            return table_for(problem, self.ends, narrow, cpu)
        ensure_room(problem, len(self.ends), 3 * 8 * len(self.ends) ** 2, cpu.free_bytes())
        plain = table_for(problem, self.ends[slice(*self.tip_nodes)], False, cpu)
        return with_tips(problem, plain, self._find_tips(problem, plain.between, 0))

    def _find_tips(self, problem: Problem, between: Between, first: int) -> Tips:
        """`between` numbers the nodes without a call from `first` on."""

        def among_plain(tails: ArrayLike, heads: ArrayLike) -> Integers:
            return between(np.add(tails, first), np.add(heads, first))

        plain = self.ends[slice(*self.tip_nodes)]
        places = self.numbers[[problem.graph.plain(end) for end in self.ends.tolist()]]
        tips = Tips.of(problem, self.tip_nodes, plain, among_plain)
        self.tips = tips.at(places - self.tip_nodes.ends)
        return self.tips

    def _may_be_plain(self, problem: Problem) -> bool:
        one_kind = len(self.kinds) == 1 and self.kinds["rate"][0] == 1
        narrow = self.ways["cost"].max() < NARROW
        return bool(one_kind and narrow and not problem.dimensions and not problem.has_gaps)

    def _has_tight_windows(self, problem: Problem) -> bool:
        """Whether many tasks' windows open after the vehicles leave, or close before a route that
        is far longer than usual would be home."""
        if self.services is None or not problem.tasks.have("window"):
            return False
        services = self.services[: len(self.ways) : 2]
        drive = self.ways["alone"].max() / max(self.kinds["rate"].min(), 1)
        per_route = len(services) / routes_needed(problem)
        length = float(drive) * (1 + np.sqrt(per_route)) + per_route * self.ways["cost"].mean()
        slowest = np.min(problem.network.speeds.profiles) if problem.network.speeds else 1
        day = length * self.kinds["pace"].max() / slowest + per_route * services["time"].mean()
        opens_late = services["open"] > self.kinds["open"].min()
        closes_early = services["close"] < self.kinds["open"].max() + day
        return bool((opens_late | closes_early).mean() >= MANY)

    def _price_lone_routes(self) -> None:
        ways = self.all_ways
        kinds = self.kinds
        out = reduce(np.minimum, (self.between(k, ways["from"]) for k in set(kinds["start"])))
        back = reduce(np.minimum, (self.between(ways["to"], k) for k in set(kinds["end"])))
        lengths = np.full(len(self.ways) // 2, SATURATED)
        np.minimum.at(lengths, self.places, ways["cost"] + out + back)
        self.lone_lengths = lengths  # of the shortest route that serves each task
        ways["alone"] = lengths[self.places] * kinds["rate"].min() + kinds["fixed_cost"].min()

    def _windows(self, problem: Problem) -> Floats | None:
        """Each task's window and time to serve, as the length driven in that time."""
        if self.services is None or not self.tight_windows:
            return None
        speeds = problem.network.speeds
        usual = float(np.median(speeds.profiles)) if speeds else 1.0
        times = np.column_stack(
            [self.services[name][: len(self.ways) : 2] for name in ("open", "close", "time")]
        )
        return np.clip(times, 0, FOREVER) * (usual / problem.units.kinds[0].pace)

    def drive_ends(self) -> tuple[Indices, Indices]:
        """The nodes at which a drive may begin, and those at which one may end."""
        sources = np.union1d(self.all_ways["to"], self.kinds["start"])
        return sources, np.union1d(self.all_ways["from"], self.kinds["end"])

    def _trace(self, problem: Problem, cpu: Cpu) -> None:
        """Fills the tables that tell what lies along each shortest path."""
        network = problem.network
        ends = self.ends.tolist()
        if is_paced(network):
            self.paces = paces_of(problem, self.ends, *self.drive_ends(), cpu)
        speeds = None if is_paced(network) else network.speeds
        profiled = speeds is not None and len(speeds.profiles) > 1
        prioritised = "priority" in problem.tracked and not network.direct
        traced = bool(speeds and (problem.tips or problem.ends_anywhere))
        profiled |= traced
        if network.direct and not traced:
            if profiled and network.pair_profiles is not None:
                profiles = network.pair_profiles[np.ix_(ends, ends)]
                self.first_legs = np.arange(len(ends) ** 2 + 1, dtype=np.int64)
                self.legs = np.stack([self.table.outward, profiles], axis=-1)
            return
        if (profiled or prioritised) and len(ends) > MAX_TRACED_NODES:
            raise fault(
                problem.name,
                f"the priority objective, and speed profiles on streets or with tips, work with at most "
                f"{MAX_TRACED_NODES:,} end points, not {len(ends):,}; latency has no such limit",
            )
        if profiled:
            self.first_legs, self.legs = _legs(problem, ends)
        if prioritised:
            self.doublings = _doublings(problem, ends)


def _ways(problem: Problem) -> tuple[HostArray, Integers]:
    """A Way for each number of model/problem/driving/modes.py, and the place of its task. A task's last mode
    fills in for those that it lacks."""
    numbering = problem.numbering
    numbers = np.arange(numbering.size)
    places = np.minimum(numbers % numbering.span // 2, len(problem.tasks) - 1)
    counts = np.fromiter(map(len, problem.modes), np.int64)
    own = np.minimum(numbers // numbering.mode_step * 2 + numbers % 2, counts[places] - 1)
    modes = (counts.cumsum() - counts)[places] + own
    served, tails, heads = zip(*chain.from_iterable(problem.modes), strict=True)
    ways = np.zeros(numbering.size, dtype("Way"))
    ways["from"] = np.array(tails)[modes]
    ways["to"] = np.array(heads)[modes]
    ways["to"][numbers & numbering.unload_bit > 0] += problem.graph.via_tip(0)
    ways["cost"] = problem.units.lengths([way.cost for way in served])[modes]
    ways["demand"] = problem.units.loads(problem.tasks.column("demand"))[places]
    ways["number"] = numbers
    return ways, places


def _near_ones_together(problem: Problem, nodes: Integers) -> Integers:
    """The nodes along a Z-shaped curve, so that the distances that a step reads share cache lines."""
    coordinates = problem.network.coordinates
    if coordinates is None or not len(nodes):
        return nodes
    graph = problem.graph
    points = coordinates[nodes if graph.is_plain else np.array(graph.junctions)[nodes]]
    ranks = points.argsort(axis=0, kind="stable").argsort(axis=0)
    x, y = ((ranks << CURVE_BITS) // len(nodes)).T
    return nodes[np.argsort(SPREAD_BITS[x] | SPREAD_BITS[y] << 1, kind="stable")]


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


def has_many_choices(problem: Problem) -> bool:
    """Whether many tasks are optional, or only for some vehicle types."""
    if not problem.tasks.have("vehicle_types", "assigned_to", "prize"):
        return False
    count = sum(task.is_choosy or task.prize is not None for task in problem.tasks)
    return count >= MANY * len(problem.tasks)


def host_tables(problem: Problem, cpu: Cpu | None = None) -> HostTables:
    """The problem's tables, built at the first call."""
    if "tables" not in problem.cache:
        problem.cache["tables"] = HostTables(problem, cpu or Cpu())
    return cast(HostTables, problem.cache["tables"])
