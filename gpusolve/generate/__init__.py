"""Seeded random problems of each paper's family, at its sizes."""

import math
import random
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

from gpusolve.model.errors import unknown
from gpusolve.model.network import Point
from gpusolve.model.problem import Problem
from gpusolve.model.tasks import VehicleType


class Dice:
    """Uses only `random()`, whose stream Python keeps the same from version to version."""

    def __init__(self, seed: int) -> None:
        self.unit = random.Random(seed).random

    def between(self, low: int, high: int) -> int:
        return low + int(self.unit() * (high - low + 1))

    def points(self, count: int) -> list[Point]:
        return [(self.between(0, 100), self.between(0, 100)) for _ in range(count)]

    def some(self, items: list[Any], count: int) -> list[Any]:
        return sorted(items, key=lambda _: self.unit())[:count]


def _apart(a: Point, b: Point) -> float:
    return math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2)


def _roads(
    dice: Dice, nodes: int, count: int, directed: bool
) -> tuple[dict[int, Point], list[tuple[int, int]]]:
    """A ring through all nodes, which joins them in any direction, and then mostly short links."""
    points, ring = dict(enumerate(dice.points(nodes), 1)), [1]
    while left := [node for node in points if node not in ring]:
        ring.append(min(left, key=lambda node: _apart(points[ring[-1]], points[node])))
    links = list(pairwise([*ring, 1]))
    taken = {*links, *(() if directed else [(b, a) for a, b in links])}
    others = [
        (a, b)
        for a in points
        for b in points
        if (a != b if directed else a < b) and (a, b) not in taken
    ]
    others.sort(key=lambda pair: _apart(*map(points.__getitem__, pair)) * (0.5 + dice.unit()))
    return points, links + others[: count - len(links)]


def mixed(dice: Dice, tasks: int) -> Problem:
    points, pairs = _roads(dice, max(4, 2 * tasks // 3), tasks + tasks // 3, directed=False)
    stops = [
        {"node": node, "demand": dice.between(1, 20)}
        for node in dice.some(list(points)[1:], tasks // 4)
    ]
    required = set(dice.some(pairs, tasks - len(stops)))
    links = [
        {
            "from": a,
            "to": b,
            "cost": 1 + int(_apart(points[a], points[b])),
            "oneway": dice.unit() < 0.4,
        }
        | {"required": (a, b) in required, "demand": dice.between(1, 20)}
        for a, b in pairs
    ]
    fleet = [VehicleType(capacity=min(100, 4 * tasks + 10))]
    return Problem.from_links(
        links, stops=stops, coordinates=points, fleet=fleet, objectives="cost,imbalance"
    )


def windy(dice: Dice, tasks: int, vehicles: int) -> Problem:
    points, pairs = _roads(dice, max(4, tasks), 2 * tasks, directed=False)
    demands, links = {pair: dice.between(1, 10) for pair in dice.some(pairs, tasks)}, []
    for a, b in pairs:
        length, wind = 2 + _apart(points[a], points[b]), dice.unit() - 0.5
        links.append(
            {
                "from": a,
                "to": b,
                "cost": round(length * (1 + wind)),
                "reverse_cost": round(length * (1 - wind)),
            }
            | {"required": (a, b) in demands, "demand": demands.get((a, b), 0)}
        )
    fleet = [VehicleType(count=vehicles, capacity=int(1.3 * sum(demands.values()) / vehicles) + 10)]
    return Problem.from_links(links, coordinates=points, fleet=fleet)


def time_dependent(dice: Dice, customers: int, depots: int) -> Problem:
    size, homes, day = customers + depots, list(range(depots)), 900
    opens = [dice.between(60, 480) for _ in range(customers)]
    sorts = [(60, 1.2, 40, 1.0), (100, 1.0, 70, 1.3), (160, 0.8, 120, 1.7)]
    return Problem.from_coordinates(
        dice.points(size),
        round="nearest",
        demands=[0] * depots + [dice.between(5, 30) for _ in opens],
        service_times=[0] * depots + [dice.between(5, 15) for _ in opens],
        windows=[(0, day)] * depots + [(start, start + dice.between(90, 180)) for start in opens],
        speeds={
            "zones": [(0, 150), (150, 450), (450, 600), (600, day)],
            "profiles": [[0.8, 1.3, 0.7, 1.2]],
        },
        fleet=[
            VehicleType(
                capacity=q, speed=s, fixed_cost=f, distance_cost=c, starts=homes, ends=homes
            )
            for q, s, f, c in sorts
        ],
        objectives="vehicles,cost",
    )


def priority(dice: Dice, nodes: int, arcs: int, limit: int) -> Problem:
    while True:  # until every arc lies on a closed walk within the limit
        points, pairs = _roads(dice, nodes, arcs, directed=True)
        problem = Problem.from_links(
            [
                {
                    "from": a,
                    "to": b,
                    "cost": dice.between(1, 7),
                    "oneway": True,
                    "priority": dice.between(1, 10),
                }
                for a, b in pairs
            ],
            coordinates=points,
            fleet=[VehicleType(max_length=limit, starts=[1, 2])],
            objectives="0.9*cost+0.3*priority+0.4*vehicles",
        )
        length, homes = problem.paths.length, [kind.start for kind in problem.units.kinds]
        ways = [task.ways[0] for task in problem.tasks]
        if all(
            any(length(h, w.tail) + w.cost + length(w.head, h) <= limit for h in homes)
            for w in ways
        ):
            return problem


def balanced(dice: Dice, nodes: int, arcs: int) -> Problem:
    points, pairs = _roads(dice, nodes, arcs, directed=True)
    links = [(a, b, dice.between(1, 100), -1) for a, b in pairs]
    return Problem.from_links(
        links, coordinates=points, objectives="squares", vehicles=3, use_all_vehicles=True
    )


def city(dice: Dice, streets: int, vehicles: int) -> Problem:
    side = math.ceil(0.5 + math.sqrt(0.25 + streets / 2))
    links = [
        (k, k + step, dice.between(80, 120))
        for k in range(side * side)
        for step in (1, side)
        if k + step < side * side and (step > 1 or (k + 1) % side)
    ]
    points = {k: (100 * (k % side), 100 * (k // side)) for k in range(side * side)}
    return Problem.from_links(
        links[:streets], coordinates=points, vehicles=vehicles, depot=side // 2 * (side + 1)
    )


class Family(NamedTuple):
    make: Callable[..., Problem]
    sizes: dict[str, tuple[int, ...]]


def _sized(make: Callable[..., Problem], *sizes: tuple[int, ...], more: Any = ()) -> Family:
    named = dict(zip(("tiny", "small", "medium", "large"), sizes, strict=True))
    return Family(make, named | {"x".join(map(str, size)): size for size in more})


LIMON_SIZES = (
    (16, 36),
    (31, 56),
    (36, 75),
    (50, 109),
    (64, 137),
    (50, 168),
    (100, 186),
    (100, 216),
)
FAMILIES = {
    "mixed": _sized(mixed, (6,), (20,), (100,), (212,)),
    "windy": _sized(windy, (5, 2), (12, 3), (40, 4), (100, 5)),
    "time-dependent": _sized(time_dependent, (4, 2), (15, 2), (45, 3), (75, 4)),
    "priority": _sized(priority, (4, 6, 20), (6, 10, 30), (20, 380, 40), (50, 1000, 60)),
    "balanced": _sized(balanced, (4, 6), (16, 36), (50, 109), (100, 216), more=LIMON_SIZES),
    "city": _sized(city, (12, 2), (200, 4), (1000, 8), (10_000, 20), more=[(30_000, 40)]),
}


def generate(family: str, size: str = "small", seed: int = 1) -> Problem:
    if family not in FAMILIES:
        raise unknown("family", family, FAMILIES)
    make, sizes = FAMILIES[family]
    if size not in sizes:
        raise unknown(f"size of {family}", size, sizes)
    return make(Dice(seed), *sizes[size])
