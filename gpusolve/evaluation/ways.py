"""The tasks' ways in whole numbers, and a route as the drives and events that it is made of."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from gpusolve.evaluation.timing import Clock, Event
from gpusolve.model.problem import Problem
from gpusolve.model.scaling import FOREVER, scale
from gpusolve.model.tasks import Task, Way

NO_PRIORITY = -1  # serving the way takes no step of the doubling cost


class ScaledWay(NamedTuple):
    """A way with all that serving it involves."""

    tail: int
    head: int
    cost: int
    demand: int
    priority: int
    urgency: int
    event: Event


def _priority(problem: Problem, task: Task, way: Way) -> int:
    if way.arc is not None:
        return problem.units.link_priority(way.arc)
    return NO_PRIORITY if task.priority is None else scale(task.priority, problem.units.priority)


def scaled_ways(problem: Problem) -> list[ScaledWay]:
    """Two ways for each task. A task with one way has it twice."""
    units = problem.units
    has_priorities = "priority" in problem.tracked
    ways = []
    for task in problem.tasks:
        demand = scale(task.demand, units.load)
        urgency = scale(task.urgency, units.urgency)
        opens, closes = task.window or (-FOREVER, FOREVER)
        for way in task.ways[0], task.ways[-1]:
            cost = scale(way.cost, units.length)
            priority = _priority(problem, task, way) if has_priorities else NO_PRIORITY
            profile = 0 if way.arc is None else problem.network.links[way.arc // 2].profile
            event = Event(cost, profile, opens, closes, task.service)
            ways.append(ScaledWay(way.tail, way.head, cost, demand, priority, urgency, event))
    return ways


def drive_events(problem: Problem, source: int, target: int) -> list[Event]:
    """The drive between two nodes, as an event for each speed profile on the way."""
    return [Event(length, profile) for length, profile in problem.paths.legs(source, target)]


class Itinerary:
    """One route, laid out for the quantities' rules to read."""

    def __init__(self, problem: Problem, clock: Clock, ways: Sequence[ScaledWay]) -> None:
        self.problem = problem
        self.clock = clock
        self.kind = clock.kind
        self.ways = ways
        # The drives before each way, and the one after the last.
        self.sources = [self.kind.start] + [way.head for way in ways]
        self.targets = [way.tail for way in ways] + [self.kind.end]
        self.drive_lengths = list(map(problem.paths.length, self.sources, self.targets))

    @cached_property
    def events(self) -> list[Event]:
        """All that takes time, from the departure to the return."""
        events: list[Event] = []
        for source, way in zip(self.sources, self.ways, strict=False):
            events += drive_events(self.problem, source, way.tail)
            events.append(way.event)
        return events + drive_events(self.problem, self.sources[-1], self.kind.end)
