"""Where vehicles drive: links between nodes, a distance matrix, or points in a plane."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from gpusolve.model.network.speeds import Speeds
from gpusolve.support.arrays import Floats, Indices, Integers, Truths
from gpusolve.support.errors import InputError, unknown
from gpusolve.support.validation import LARGEST_NUMBER, NodeId, amount

Point = tuple[float, float]

ROUNDING_DECIMALS = {"none": 12, "nearest": 0, "dimacs": 1, "exact": 3, "up": 0}
NEARLY_ONE = 1 - 1e-9  # rounding down after adding this rounds up
NAME_COLUMNS = ("name", "street", "street name", "street_name", "road", "trail", "ref")
TURN = -1  # the number of an arc that drives no street
METRES_PER_DEGREE = 111_195  # of latitude


class Link(NamedTuple):
    """A street. Arc 2k drives link k from tail to head, and arc 2k + 1 back; None closes one."""

    tail: int
    head: int
    cost: float | None
    reverse_cost: float | None = None
    priority: float | None = None
    profile: int = 0
    attributes: Mapping[str, str] | None = None
    shape: tuple[Point, ...] = ()
    for_access: tuple[bool, bool] = (False, False)  # whether each arc is closed to through traffic
    share: float = 1  # of the street that its attributes are for, if that was cut

    @property
    def is_closed(self) -> bool:
        """Whether it may be driven in neither direction."""
        return self.cost is None and self.reverse_cost is None

    @property
    def name(self) -> str:
        """What the street is called, or an empty text."""
        named = {key.lower(): value for key, value in (self.attributes or {}).items()}
        return next((named[key] for key in NAME_COLUMNS if named.get(key)), "")


class Arc(NamedTuple):
    """One open direction of a link."""

    number: int
    tail: int
    head: int
    cost: float


class Turn(NamedTuple):
    """What it costs to drive two or more arcs in a row. None bans that."""

    arcs: tuple[int, ...]
    cost: float | None


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes, and one of `links`, `matrix` (infinity closes a pair) or `rounding` with coordinates."""

    ids: Sequence[NodeId]
    links: Sequence[Link] = ()
    matrix: Floats | None = None
    rounding: str | None = None
    coordinates: Floats | None = None  # x and y, or longitude and latitude
    geographic: bool = False
    speeds: Speeds | None = None
    pair_profiles: Integers | None = field(default=None, repr=False)
    turns: Sequence[Turn] = ()
    turning_places: frozenset[int] = frozenset()  # nodes with room to turn round
    # Where the matrix holds times or costs: the distances that a vehicle's `max_distance` limits.
    odometer: Floats | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if len(self._numbers) != len(self.ids):
            raise InputError("two nodes have the same id")
        self._check_coordinates()
        self._check_matrices()
        used = {link.profile for link in self.links}
        if self.pair_profiles is not None:
            used.update(np.unique(self.pair_profiles).tolist())
        known = range(len(self.speeds.profiles) if self.speeds else 1)
        if missing := used - set(known):
            raise unknown("speed profile", min(missing), known)

    def _check_coordinates(self) -> None:
        points = self.coordinates
        if self.rounding is not None and self.rounding not in ROUNDING_DECIMALS:
            raise unknown("rounding", self.rounding, ROUNDING_DECIMALS)
        if points is not None and points.shape != (len(self.ids), 2):
            raise InputError(f"the coordinates must be {len(self.ids)} pairs, not {points.shape}")
        if self.rounding and (points is None or not (np.abs(points) <= LARGEST_NUMBER).all()):
            first = 0 if points is None else np.argmin((np.abs(points) <= LARGEST_NUMBER).all(1))
            cause = f"needs finite coordinates, of at most {LARGEST_NUMBER:g}"
            raise InputError(f"node {self.ids[int(first)]} {cause}")

    def _check_matrices(self) -> None:
        size = len(self.ids)
        tables = {
            "distance": self.matrix,
            "profile": self.pair_profiles,
            "odometer's": self.odometer,
        }
        for name, table in tables.items():
            if table is not None and table.shape != (size, size):
                shape = " × ".join(map(str, table.shape))
                raise InputError(
                    f"the {name} matrix is {shape}, but must be square: {size} × {size}"
                )
        if self.odometer is not None and (self.matrix is None or not (self.odometer >= 0).all()):
            raise InputError("an odometer's distances go with a matrix, and none may be negative")
        if self.matrix is None:
            return
        usable = (self.matrix >= 0) & ((self.matrix <= LARGEST_NUMBER) | np.isinf(self.matrix))
        if not usable.all():
            a, b = np.argwhere(~usable)[0]
            amount(self.matrix[a, b], f"the distance from {self.ids[a]} to {self.ids[b]}")

    @cached_property
    def _numbers(self) -> Mapping[str, int]:
        return _numbered(tuple(self.ids))

    def node(self, name: NodeId, role: str = "node", where: str = "") -> int:
        """A node's number from its id. `role` and `where` word the message if there is none."""
        if str(name) not in self._numbers:
            raise unknown(role, name, self.ids, where)
        return self._numbers[str(name)]

    def has_node(self, name: NodeId) -> bool:
        """Whether a node has this id."""
        return str(name) in self._numbers

    @property
    def direct(self) -> bool:
        """Whether distances are given for pairs of nodes, so that there are no paths to find."""
        return self.matrix is not None or self.rounding is not None

    @cached_property
    def arcs(self) -> list[Arc]:
        """The open directions of all links."""
        arcs = []
        for k, link in enumerate(self.links):
            if link.cost is not None:
                arcs.append(Arc(2 * k, link.tail, link.head, link.cost))
            if link.reverse_cost is not None:
                arcs.append(Arc(2 * k + 1, link.head, link.tail, link.reverse_cost))
        return arcs

    @cached_property
    def access_arcs(self) -> frozenset[int]:
        """The arcs that may be driven only to reach work on them or behind them."""
        marked = ((k, link) for k, link in enumerate(self.links) if any(link.for_access))
        return frozenset(2 * k + side for k, x in marked for side in (0, 1) if x.for_access[side])

    def track(self, arc: int) -> list[Point]:
        """The points of an arc in driving order. There are none if its ends have no coordinates."""
        points = self._tracks[arc // 2]
        return points[::-1] if arc % 2 else list(points)

    @cached_property
    def _tracks(self) -> list[list[Point]]:
        if self.coordinates is None:
            return [[]] * len(self.links)
        places = [(x, y) for x, y in self.coordinates.tolist()]
        return [_track(link.shape, places[link.tail], places[link.head]) for link in self.links]

    def distances(self, tails: int | Indices, heads: int | Indices) -> Floats:
        """The direct distances between nodes, which broadcast against each other."""
        if self.matrix is not None:
            return np.where(np.equal(tails, heads), 0.0, self.matrix[tails, heads])
        assert self.coordinates is not None
        x, y = self.coordinates.T
        across = x[tails] - x[heads]
        up = y[tails] - y[heads]
        exact = np.sqrt(across * across + up * up)
        if self.rounding == "dimacs":
            return np.floor(exact * 10) / 10
        if self.rounding in ("nearest", "up"):
            return np.floor(exact + (0.5 if self.rounding == "nearest" else NEARLY_ONE))
        return np.round(exact, 3) if self.rounding == "exact" else exact

    def reached(self, node: int, backwards: bool = False) -> Truths:
        """The nodes that can be reached from a node, or that can reach it."""
        if self.rounding:
            return np.ones(len(self.ids), bool)
        if self.matrix is not None:
            return _reached_in_matrix(self.matrix.T if backwards else self.matrix, node)
        return reached_by_arcs(len(self.ids), self.arcs, node, backwards)


@lru_cache(maxsize=1)  # the networks of a batch have the same ids, and so has a changed copy
def _numbered(ids: tuple[NodeId, ...]) -> Mapping[str, int]:
    return {str(name): k for k, name in enumerate(ids)}


def _track(shape: Sequence[Point], tail: Point, head: Point) -> list[Point]:
    if math.isnan(sum(tail + head)):
        return []
    inner = list(shape[1:-1])
    return [tail, *(inner[::-1] if inner and is_backwards(shape, tail, head) else inner), head]


def is_backwards(shape: Sequence[Point], tail: Point, head: Point) -> bool:
    """Whether a street's shape was drawn from its head to its tail."""
    as_drawn = math.dist(shape[0], tail) + math.dist(shape[-1], head)
    return math.dist(shape[-1], tail) + math.dist(shape[0], head) < as_drawn


def reached_by_arcs(size: int, arcs: Iterable[Arc], node: int, backwards: bool) -> Truths:
    """Which of so many nodes can be reached from one, or can reach it."""
    onward: list[list[int]] = [[] for _ in range(size)]
    for arc in arcs:
        onward[arc.head if backwards else arc.tail].append(arc.tail if backwards else arc.head)
    found = {node}
    stack = [node]
    while stack:
        for other in onward[stack.pop()]:
            if other not in found:
                found.add(other)
                stack.append(other)
    seen = np.zeros(size, bool)
    seen[list(found)] = True
    return seen


def _reached_in_matrix(matrix: Floats, node: int) -> Truths:
    seen = np.zeros(len(matrix), bool)
    seen[node] = True
    stack = [node]
    while stack and not seen.all():
        fresh = np.flatnonzero(np.isfinite(matrix[stack.pop()]) & ~seen)
        seen[fresh] = True
        stack += fresh.tolist()
    return seen
