"""The tasks' ways in whole numbers, and a route as the drives and events that it is made of."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from gpusolve.evaluation.schedule import ANY_TIME, Schedule, Scheduler, Stage
from gpusolve.evaluation.timing import Clock, Event
from gpusolve.model.objectives.dimensions.priority import NO_PRIORITY
from gpusolve.model.problem.driving.modes import Mode
from gpusolve.model.problem.paths import AT_A_TIP
from gpusolve.model.problem.problem import Problem
from gpusolve.model.problem.tasks import Task, Way
from gpusolve.support.scaling import FOREVER, scale


class ScaledWay(NamedTuple):
    """A way with all that serving it involves."""

    tail: int
    head: int
    cost: int
    demand: int
    priority: int
    urgency: int
    event: Event
    place: int  # of its task in the problem
    unloads: bool  # whether a call at a tip follows
    arc: int | None
    number: int = 0  # see model/problem/driving/modes.py


def _priority(problem: Problem, task: Task, way: Way) -> int:
    if way.arc is not None:
        return problem.units.link_priority(way.arc)
    return NO_PRIORITY if task.priority is None else scale(task.priority, problem.units.priority)


def _scaled(problem: Problem, place: int, mode: Mode) -> ScaledWay:
    units = problem.units
    task = problem.tasks[place]
    way = mode.way
    cost = scale(way.cost, units.length)
    profile = 0 if way.arc is None else problem.network.links[way.arc // 2].profile
    opens, closes = problem.hard_window(task)
    return ScaledWay(
        mode.tail,
        mode.head,
        cost,
        scale(task.demand, units.load),
        _priority(problem, task, way) if "priority" in problem.tracked else NO_PRIORITY,
        scale(task.urgency, units.urgency),
        Event(cost, profile, opens, closes, task.service),
        place,
        False,
        way.arc,
    )


def scaled_ways(problem: Problem) -> list[ScaledWay]:
    """One for each number of model/problem/driving/modes.py. A task's last mode fills in for those that it lacks."""
    numbering = problem.numbering
    modes = [[_scaled(problem, k, mode) for mode in own] for k, own in enumerate(problem.modes)]
    ways = [way for own in modes for way in (own[0], own[:2][-1])]
    for number in range(len(ways), numbering.size):
        own = modes[min(numbering.place(number), len(modes) - 1)]
        way = own[min(numbering.mode(number), len(own) - 1)]
        if numbering.unloads(number):
            way = way._replace(head=problem.graph.via_tip(way.head), unloads=True)
        ways.append(way)
    return (
        [way._replace(number=k) for k, way in enumerate(ways)] if problem.own.dimensions else ways
    )


def drive_events(problem: Problem, source: int, target: int) -> list[Event]:
    """The drive between two nodes, as an event for each speed profile on the way."""
    if not problem.network.speeds:
        stay = problem.tip_time * problem.graph.calls_at_tip(max(source, target))
        return [Event(problem.paths.length(source, target), service=stay)]
    return [
        Event(0, service=problem.tip_time) if profile == AT_A_TIP else Event(length, profile)
        for length, profile in problem.paths.legs(source, target)
    ]


def round_trip(problem: Problem, state: int, depot: int) -> int:
    """From where a task ends to the best tip, or without tips to the depot, and back."""
    graph = problem.graph
    at = graph.plain(state)
    back = graph.entered(at)
    drives = (
        [(graph.via_tip(at), back)] if problem.tips else [(at, graph.home(depot)), (depot, back)]
    )
    return sum(problem.paths.length(*drive) for drive in drives)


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

    def arcs_driven(self, drive: int) -> list[int]:
        """The streets before the way with this place in the route, or after the last."""
        return self.problem.paths.arcs(self.sources[drive], self.targets[drive])

    @cached_property
    def trips(self) -> list[list[ScaledWay]]:
        """The ways, cut at each call at a tip."""
        trips: list[list[ScaledWay]] = [[]]
        for way in self.ways:
            trips[-1].append(way)
            if way.unloads:
                trips.append([])
        return list(filter(None, trips))

    @cached_property
    def approaches(self) -> list[list[Event]]:
        """What takes time before each way, and after the last."""
        problem = self.problem
        drives = [
            drive_events(problem, *ends) for ends in zip(self.sources, self.targets, strict=True)
        ]
        first = 0
        for trip in self.trips:
            if release := max(problem.tasks[way.place].release for way in trip):
                self._hold_up(drives[first], first, release)
            first += len(trip)
        return drives

    def _hold_up(self, drive: list[Event], number: int, release: float) -> None:
        """Makes the drive that begins a trip wait, at the depot or at its tip."""
        paths = self.problem.paths
        ends = self.sources[number], self.targets[number]
        if not number:
            drive.insert(0, Event(0, open=release))
        elif self.problem.network.speeds:
            stay = [profile for _, profile in paths.legs(*ends)].index(AT_A_TIP)
            drive.insert(stay + 1, Event(0, open=release))
        else:
            from_the_tip = paths.length(*paths.stages(*ends)[-1])
            drive.append(Event(0, open=release + from_the_tip * self.kind.pace))

    @cached_property
    def events(self) -> list[Event]:
        """All that takes time, from the departure to the return."""
        served = zip(self.approaches, self.ways, strict=False)
        return [event for drive, way in served for event in (*drive, way.event)] + self.approaches[
            -1
        ]

    @cached_property
    def stages(self) -> list[Stage]:
        """The same for a route that has choices in time."""
        problem = self.problem
        firsts = accumulate(map(len, self.trips), initial=0)
        releases = {
            first: max(problem.tasks[way.place].release for way in trip)
            for first, trip in zip(firsts, self.trips, strict=False)
        }
        stages = []
        for number, way in enumerate(self.ways):
            *before, last = self._approach(number, releases.get(number, 0))
            windows = problem.tasks[way.place].windows or ANY_TIME
            work = way.event.length, way.event.profile, way.event.service
            stages += [*before, Stage(last.length, last.profile, windows, *work, is_task=True)]
        *before, last = self._approach(len(self.ways), 0)
        return [*stages, *before, last._replace(windows=[(-FOREVER, self.kind.close)])]

    def _approach(self, number: int, release: float) -> list[Stage]:
        """The stages of a drive. The last has no work yet."""
        legs = self.problem.paths.legs(self.sources[number], self.targets[number])
        wait = [Stage(windows=[(release, FOREVER)])] * bool(release)
        stages = [] if any(profile == AT_A_TIP for _, profile in legs) else [*wait]
        last = Stage()
        for length, profile in legs:
            if profile == last.profile:
                last = last._replace(length=last.length + length)
            elif profile == AT_A_TIP:
                stages += [last._replace(service=self.problem.tip_time), *wait]
                last = Stage()
            else:
                stages += [last] * bool(last.length)
                last = Stage(length, profile)
        return [*stages, last]

    @cached_property
    def schedule(self) -> Schedule:
        """The best choices for those stages."""
        vehicle = self.problem.fleet[self.kind.type]
        return Scheduler(self.clock, vehicle, self.stages, self.problem.options.soft_windows).best()

    def round_trip(self, way: ScaledWay) -> int:
        """The length that an overflow at one of its ways adds."""
        return round_trip(self.problem, way.head, self.kind.start)

    def times(self, departure: float) -> Iterator[tuple[float, float, float]]:
        """Each task's arrival, start and end."""
        time = departure
        for drive, way in zip(self.approaches, self.ways, strict=False):
            arrival = self.clock.run(time, drive)[0]
            time = self.clock.run(arrival, [way.event._replace(close=FOREVER)])[0]
            yield arrival, max(arrival, way.event.open), time
