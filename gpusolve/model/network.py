"""Where vehicles drive: links between nodes, a distance matrix, or points in a plane."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.errors import InputError, fault, unknown

NodeId = int | str
Point = tuple[float, float]

LARGEST_NUMBER = 1e15
ROUNDING_DECIMALS = {"none": 12, "nearest": 0, "dimacs": 1, "exact": 3}


def amount(value: Any, what: str, where: str = "", positive: bool = False) -> float:
    """A finite number of at least zero."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if math.isnan(number) or isinstance(value, bool):
        raise fault(where, f"{what} must be a number, not {value!r}")
    if number < 0 or (positive and number == 0):
        bound = "be above zero" if positive else "not be negative"
        raise fault(where, f"{what} must {bound}, but is {number:g}")
    if number > LARGEST_NUMBER:
        raise fault(where, f"{what} is {number:g}, above the limit of {LARGEST_NUMBER:g}")
    return number


def whole(value: Any, what: str, least: int, most: int = 2**62, where: str = "") -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise fault(where, f"{what} must be a whole number, not {value!r}")
    if not least <= value <= most:
        bound = f"at least {least}" if value < least else f"at most {most}"
        raise fault(where, f"{what} must be {bound}, but is {value}")
    return int(value)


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


class Arc(NamedTuple):
    number: int
    tail: int
    head: int
    cost: float


@dataclass(frozen=True)
class Speeds:
    """Speed profiles over shared time zones. The first and last zones' speeds hold beyond them."""

    zones: Sequence[tuple[float, float]]
    profiles: Sequence[Sequence[float]]

    def __post_init__(self) -> None:
        if not len(self.zones) or not len(self.profiles):
            raise InputError("speeds need at least one zone and one profile")
        for k, zone in enumerate(self.zones):
            if len(zone) != 2 or amount(zone[0], "a zone's start") >= amount(
                zone[1], "a zone's end"
            ):
                raise InputError(
                    f"speed zone {k} must be a start and a later end, not {list(zone)}"
                )
        for k, ((_, end), (start, _)) in enumerate(pairwise(self.zones)):
            if start != end:
                cause = "overlap" if start < end else "leave a gap"
                raise InputError(
                    f"speed zones {k} and {k + 1} {cause}: one ends at {end:g}, "
                    f"and the next starts at {start:g}"
                )
        for k, profile in enumerate(self.profiles):
            if len(profile) != len(self.zones):
                raise InputError(
                    f"speed profile {k} has {len(profile)} speeds for {len(self.zones)} zones"
                )
            for zone_number, speed in enumerate(profile):
                amount(speed, f"the speed of profile {k} in zone {zone_number}", positive=True)


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes, and one of `links`, `matrix` (infinity closes a pair) or `rounding` with coordinates."""

    ids: Sequence[NodeId]
    links: Sequence[Link] = ()
    matrix: NDArray[np.float64] | None = None
    rounding: str | None = None
    coordinates: NDArray[np.float64] | None = None  # x and y, or longitude and latitude
    geographic: bool = False
    speeds: Speeds | None = None
    pair_profiles: NDArray[np.int64] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        size = len(self.ids)
        if len(self._numbers) != size:
            raise InputError("two nodes have the same id")
        if self.rounding is not None and self.rounding not in ROUNDING_DECIMALS:
            raise unknown("rounding", self.rounding, ROUNDING_DECIMALS)
        if self.coordinates is not None and self.coordinates.shape != (size, 2):
            raise InputError(f"the coordinates must be {size} pairs, not {self.coordinates.shape}")
        if self.rounding and (
            self.coordinates is None or not (np.abs(self.coordinates) <= LARGEST_NUMBER).all()
        ):
            raise InputError("every node needs finite coordinates")
        for name, table in ("distance matrix", self.matrix), ("profile matrix", self.pair_profiles):
            if table is not None and table.shape != (size, size):
                shape = " × ".join(map(str, table.shape))
                raise InputError(f"the {name} is {shape}, but must be square: {size} × {size}")
        if self.matrix is not None:
            usable = (self.matrix >= 0) & ((self.matrix <= LARGEST_NUMBER) | np.isinf(self.matrix))
            for a, b in np.argwhere(~usable)[:1]:
                amount(self.matrix[a, b], f"the distance from {self.ids[a]} to {self.ids[b]}")
        used = {link.profile for link in self.links}
        if self.pair_profiles is not None:
            used.update(np.unique(self.pair_profiles).tolist())
        known = range(len(self.speeds.profiles) if self.speeds else 1)
        for profile in sorted(used - set(known)):
            raise unknown("speed profile", profile, known)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {str(name): k for k, name in enumerate(self.ids)}

    def node(self, name: NodeId, role: str = "node", where: str = "") -> int:
        if str(name) not in self._numbers:
            raise unknown(role, name, self.ids, where)
        return self._numbers[str(name)]

    def has_node(self, name: NodeId) -> bool:
        return str(name) in self._numbers

    @property
    def direct(self) -> bool:
        """Whether distances are given for pairs of nodes, so that there are no paths to find."""
        return self.matrix is not None or self.rounding is not None

    @cached_property
    def arcs(self) -> list[Arc]:
        arcs = []
        for k, link in enumerate(self.links):
            if link.cost is not None:
                arcs.append(Arc(2 * k, link.tail, link.head, link.cost))
            if link.reverse_cost is not None:
                arcs.append(Arc(2 * k + 1, link.head, link.tail, link.reverse_cost))
        return arcs

    def distances(self, tails: Any, heads: Any) -> NDArray[np.float64]:
        """The direct distances between nodes, which broadcast against each other."""
        if self.matrix is not None:
            return np.where(np.equal(tails, heads), 0.0, self.matrix[tails, heads])
        assert self.coordinates is not None
        x, y = self.coordinates.T
        across, up = x[tails] - x[heads], y[tails] - y[heads]
        exact = np.sqrt(across * across + up * up)
        if self.rounding == "dimacs":
            return np.floor(exact * 10) / 10
        if self.rounding == "nearest":
            return np.floor(exact + 0.5)
        return np.round(exact, 3) if self.rounding == "exact" else exact

    def reached(self, node: int, backwards: bool = False) -> NDArray[np.bool_]:
        """The nodes that can be reached from a node, or that can reach it."""
        seen = np.zeros(len(self.ids), bool)
        if self.rounding:
            return ~seen
        seen[node], stack = True, [node]
        if self.matrix is not None:
            while stack and not seen.all():
                here = stack.pop()
                row = self.matrix[:, here] if backwards else self.matrix[here]
                fresh = np.flatnonzero(np.isfinite(row) & ~seen)
                seen[fresh] = True
                stack += fresh.tolist()
            return seen
        onward: list[list[int]] = [[] for _ in self.ids]
        for arc in self.arcs:
            onward[arc.head if backwards else arc.tail].append(arc.tail if backwards else arc.head)
        found = {node}
        while stack:
            for other in onward[stack.pop()]:
                if other not in found:
                    found.add(other)
                    stack.append(other)
        seen[list(found)] = True
        return seen
