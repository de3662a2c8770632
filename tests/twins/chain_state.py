"""Twin of kernels/chain/state.hpp and chain.hpp: an annealing chain as plain lists of routes.

Nothing is kept up to date here: a route is measured afresh whenever it is asked about.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from gpusolve.evaluation.numeric import Random
from gpusolve.evaluation.routes import PlannedRoute, Routes, Totals
from twins.splices import Cut, Move, cut_after

(
    COST,
    LONGEST,
    IMBALANCE,
    SQUARES,
    ABSOLUTE,
    SQUARED,
    OVERTIME,
    VEHICLES,
    DURATION,
    PRIORITY,
    LATENCY,
) = range(11)
LOAD, LENGTH, WINDOWS, SHIFT, TOO_LARGE = range(5)
NEVER = 1e300


@dataclass
class ChainState:
    weights: list[float]
    penalties: list[float]
    floors: list[float]
    ceiling: float
    temperature: float
    preferences: list[float]
    measured: list[int]
    excess: list[int]
    route_costs: int
    fair: int
    enough: int


class World(NamedTuple):
    """What a chain reads and never changes."""

    routes: Routes
    near: Sequence[Sequence[int]]
    tour: Sequence[int]
    model: str
    settings: Mapping[str, float]


class Chain:
    def __init__(self, world: World, state: ChainState, solution: Sequence[PlannedRoute]) -> None:
        self.world, self.routes, self.problem, self.state = (
            world,
            world.routes,
            world.routes.problem,
            state,
        )
        self.slots, self.tour = list(solution), world.tour
        self.min_routes, self.max_routes = self.problem.min_routes, self.problem.max_routes
        self.ordered, weights = world.model == "ordered", state.weights
        self.bent, self.banded = any(weights[SQUARES:VEHICLES]), any(weights[LONGEST:SQUARES])
        self.before: dict[int, PlannedRoute] = {}  # the routes touched in this step, as they were
        self.high = self.low = self.high_weight = self.low_weight = 0.0
        self.longest = self.shortest = 0
        self.has_kinds, self.pinned = len(self.problem.units.kinds) > 1, False
        self._measure = cache(self.routes.measure)

    def totals(self, route: PlannedRoute) -> Totals:
        return self._measure(PlannedRoute(route.kind, tuple(route.ways)))

    def cost(self, route: PlannedRoute) -> int:
        return self.routes.cost(self.totals(route))

    @property
    def solution(self) -> list[PlannedRoute]:
        return [route for route in self.slots if route.ways]

    def excess(self) -> list[int]:
        rows = [self.routes.excess(self.totals(route)) for route in self.solution]
        return [sum(column) for column in zip((0,) * 5, *rows, strict=True)]

    def find(self, task: int) -> Cut | None:
        return cut_after(self.slots, task)

    def task_around(self, start: int, random: Random) -> int:
        return self.tour[(start + random.below(min(len(self.tour), 256))) % len(self.tour)]

    def available(self, kind: int) -> bool:
        kinds, fleet = self.routes.kinds, self.problem.fleet
        in_use = sum(kinds[route.kind].type == kinds[kind].type for route in self.solution)
        return in_use < (
            (len(fleet) > 1 and fleet[kinds[kind].type].count) or len(self.problem.tasks)
        )

    def set(self, slot: int, ways: Sequence[int], kind: int | None = None) -> None:
        self.before.setdefault(slot, self.slots[slot])
        self.slots[slot] = PlannedRoute(self.slots[slot].kind if kind is None else kind, ways)

    def apply(self, move: Move) -> None:
        for slot, ways in move.items():
            self.set(slot, ways)

    def open(self, kind: int) -> int:
        slot = next((k for k, route in enumerate(self.slots) if not route.ways), len(self.slots))
        self.slots += [PlannedRoute(0, [])] * (slot == len(self.slots))
        self.set(slot, [], kind)
        return slot

    def bent_energy(self, cost: float) -> float:
        w, off = self.state.weights, cost - self.problem.units.target
        return (
            w[SQUARES] * cost * cost
            + w[ABSOLUTE] * abs(off)
            + w[SQUARED] * off * off
            + w[OVERTIME] * max(off, 0)
        )

    def steering(self, cost: float) -> float:
        energy = self.high_weight * max(cost - self.high, 0) + self.low_weight * max(
            self.low - cost, 0
        )
        return energy + self.bent_energy(cost) if self.bent else energy

    def summed_energy(self, totals: Totals, bent: bool = True) -> float:
        if not totals.count:
            return 0
        w, p, cost, excess = (
            self.state.weights,
            self.state.penalties,
            self.routes.cost(totals),
            self.routes.excess(totals),
        )
        energy = w[COST] * (cost + self.routes.kinds[totals.kind].fixed) + w[VEHICLES]
        energy = energy + p[LOAD] * excess[LOAD] + p[LENGTH] * excess[LENGTH]
        return energy + self.bent_energy(cost) if bent and self.bent else energy

    def energy(self, totals: Totals, bent: bool = True) -> float:
        w, p = self.state.weights, self.state.penalties
        ordered = w[DURATION] * totals.duration + w[PRIORITY] * totals.priority
        ordered = (
            ordered + p[SHIFT] * self.routes.excess(totals)[SHIFT] + p[TOO_LARGE] * totals.overflow
        )
        return self.summed_energy(totals, bent) + (
            ordered + p[WINDOWS] * totals.late + w[LATENCY] * totals.latency
        )

    def band_energy(self, longest: int, shortest: int) -> float:
        w, enough = self.state.weights, self.state.enough
        return w[LONGEST] * max(longest, enough) + w[IMBALANCE] * max(longest - shortest, enough)

    def band_change(self, solution: Sequence[PlannedRoute]) -> float:
        costs = [self.cost(route) for route in solution if route.ways]
        before = self.band_energy(self.longest, self.shortest)
        return self.band_energy(max(costs), min(costs)) - before

    def change(self) -> float:
        total = 0.0
        for slot, old in self.before.items():
            total += self.energy(self.totals(self.slots[slot])) - self.energy(self.totals(old))
        return total
