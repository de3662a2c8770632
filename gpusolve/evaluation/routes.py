"""Twin of kernels/route/trip.hpp: a route's totals from its ways, and how far they pass each limit."""

from collections.abc import Sequence
from typing import NamedTuple

from gpusolve.evaluation.timing import Clock, Event, to_ticks
from gpusolve.model.problem import Problem
from gpusolve.model.units import FOREVER, LIMIT, UNLIMITED, scale

# In the order of the kernels' Limit.
LIMITS = ("capacity", "length", "windows", "duration", "overflow", "fleet")


class PlannedRoute(NamedTuple):
    kind: int
    ways: Sequence[int]  # twice the task's place in the problem, plus its direction


class Totals(NamedTuple):
    kind: int
    count: int = 0  # type: ignore[assignment]
    length: int = 0
    load: int = 0
    late: int = 0
    duration: int = 0
    priority: int = 0
    overflow: int = 0
    latency: int = 0


class ScaledWay(NamedTuple):
    tail: int
    head: int
    cost: int
    demand: int
    priority: int  # -1 where serving takes no step of the doubling cost
    urgency: int
    event: Event


def scaled_ways(problem: Problem) -> list[ScaledWay]:
    """Two ways for each task, in whole numbers. A task with one way has it twice."""
    units, links, ways = problem.units, problem.network.links, []
    priorities = problem.uses("priority")
    for task in problem.tasks:
        demand, urgency = scale(task.demand, units.load), scale(task.urgency, units.urgency)
        for way in task.ways[0], task.ways[-1]:
            cost, priority = scale(way.cost, units.length), -1
            if priorities and way.arc is not None:
                priority = units.link_priority(way.arc)
            elif priorities and task.priority is not None:
                priority = scale(task.priority, units.priority)
            profile = 0 if way.arc is None else links[way.arc // 2].profile
            event = Event(cost, profile, *(task.window or (-FOREVER, FOREVER)), task.service)
            ways.append(ScaledWay(way.tail, way.head, cost, demand, priority, urgency, event))
    return ways


def needs_durations(problem: Problem) -> bool:
    return problem.uses("duration") or any(k.max_duration < UNLIMITED for k in problem.units.kinds)


class Routes:
    """Measures the routes of one problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.kinds = problem, problem.units.kinds
        self.ways, self.distance = scaled_ways(problem), problem.paths.length
        self.clocks = [Clock(problem, kind) for kind in self.kinds]
        self.durations = needs_durations(problem)
        self.has_priority, self.has_latency = problem.uses("priority"), problem.uses("latency")

    def hops(self, route: PlannedRoute) -> list[tuple[int, int]]:
        """The drives before each way and after the last."""
        kind, ways = self.kinds[route.kind], [self.ways[way] for way in route.ways]
        sources, targets = (
            [kind.start, *(w.head for w in ways)],
            [*(w.tail for w in ways), kind.end],
        )
        return list(zip(sources, targets, strict=True))

    def drive(self, source: int, target: int) -> list[Event]:
        return [Event(*leg) for leg in self.problem.paths.legs(source, target)]

    def events(self, route: PlannedRoute) -> list[Event]:
        events: list[Event] = []
        for k, hop in enumerate(self.hops(route)):
            events += self.drive(*hop) + [self.ways[way].event for way in route.ways[k : k + 1]]
        return events

    def measure(self, route: PlannedRoute) -> Totals:
        if not route.ways:
            return Totals(route.kind)
        kind, hops = self.kinds[route.kind], self.hops(route)
        length = load = latency = late = duration = 0
        for way, hop in zip(route.ways, hops, strict=False):
            length += self.distance(*hop) + self.ways[way].cost
            load += self.ways[way].demand
            latency += self.ways[way].urgency * length * kind.rate
        length += self.distance(*hops[-1])
        if self.problem.timed:
            clock, events = self.clocks[route.kind], self.events(route)
            late = clock.lateness(kind.open, events)
            if self.durations:
                duration = to_ticks(clock.duration(clock.best_departure(events), events))
        priority, overflow = self._priority(route) if self.has_priority else (0, 0)
        latency = min(latency, LIMIT) if self.has_latency else 0
        return Totals(
            route.kind, len(route.ways), length, load, late, duration, priority, overflow, latency
        )

    def _priority(self, route: PlannedRoute) -> tuple[int, int]:
        problem, value, overflow = self.problem, 0, 0
        for k, hop in enumerate(self.hops(route)):
            arcs = [] if problem.network.direct else problem.paths.arcs(*hop)
            served = [self.ways[way].priority for way in route.ways[k : k + 1]]
            for stretch in map(problem.units.link_priority, arcs), served:
                steps = [priority for priority in stretch if priority >= 0]
                for priority in steps:
                    value = min(2 * value + priority, LIMIT)
                overflow += len(steps) if value == LIMIT else 0
        return value, overflow

    def cost(self, route: Totals) -> int:
        return route.length * self.kinds[route.kind].rate

    def excess(self, route: Totals) -> tuple[int, ...]:
        kind = self.kinds[route.kind]
        return (
            max(route.load - kind.capacity, 0),
            max(route.length - kind.max_length, 0),
            route.late,
            max(route.duration - kind.max_duration, 0),
            route.overflow,
        )
