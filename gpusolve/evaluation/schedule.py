"""A route in time where it has choices: when to take its breaks, and which windows to meet.

It walks the route with a label for each choice that may still be the best. kernels/route/schedule.hpp
walks alike, so that both choose alike. schedule_faults.py checks what they choose against the rules.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gpusolve.evaluation.timing import Clock, late_ticks, to_ticks
from gpusolve.model.problem.fleet import VehicleType
from gpusolve.support.scaling import FOREVER, TICKS, TOLERANCE
from gpusolve.support.validation import Window

ANY_TIME = ((-FOREVER, FOREVER),)
TICK = 1 / TICKS
MOST_ALIKE = 4  # labels with the same number of breaks
MOST_DEPARTURES = 64  # that are tried in turn
EXACT_DEPARTURES = 48  # the rest are spread over the time that is left


class Stage(NamedTuple):
    """A drive, which a break may interrupt, and then some work, which it may not."""

    length: int = 0
    profile: int = 0
    windows: Sequence[Window] = ANY_TIME  # in one of which the work begins
    work_length: int = 0
    work_profile: int = 0
    service: float = 0
    is_task: bool = False


class Label(NamedTuple):
    """One way to have come so far."""

    time: float
    taken: int = 0  # breaks
    lateness: int = 0
    tardiness: int = 0
    warp: float = 0  # the time that lateness has put back
    # These say what leaving later would do. It would first save `waited`, and all goes as it does
    # now for up to `reach`. A moment here is then later by one unit for each `lever` of those.
    waited: float = 0
    reach: float = FOREVER
    lever: float = 1
    # Nested, with the latest first: (a task's arrival, start and end, those before it).
    tasks: tuple[object, ...] = ()
    breaks: tuple[tuple[int, float, float], ...] = ()  # tasks before it, its start and its end

    def meeting(self, moment: float) -> "Label":
        """Things go otherwise once it comes here after this moment."""
        reach = self.waited + max(moment - self.time, 0) * self.lever
        return self._replace(reach=reach) if reach < self.reach else self

    def waiting(self, until: float) -> "Label":
        """It stays where it is."""
        if until <= self.time:
            return self
        return self._replace(time=until, waited=self.waited + (until - self.time) * self.lever)

    def within(self, window: Window, is_soft: bool = False) -> "Label":
        """When it begins something in a window. Missing a hard one puts the clock back."""
        opens, closes = window
        label = self.meeting(closes)
        if label.time <= closes + TOLERANCE:
            return label.waiting(opens)
        if is_soft:
            return label._replace(tardiness=label.tardiness + max(to_ticks(label.time - closes), 1))
        lateness = label.lateness + late_ticks(label.time, closes)
        return label._replace(
            time=closes, lateness=lateness, warp=label.warp + (label.time - closes)
        )

    def covers(self, other: "Label") -> bool:
        """Whether it has had as many breaks, and is no worse."""
        if self.taken != other.taken or self.lateness != other.lateness:
            return self.taken == other.taken and self.lateness < other.lateness
        return self.tardiness <= other.tardiness and self.time <= other.time + TOLERANCE

    def ends_better(self, other: "Label", margin: float) -> bool:
        """Whether it is less late, or else home before so long after the other."""
        if self.faults != other.faults:
            return self.faults < other.faults
        return self.time < other.time + margin

    @property
    def faults(self) -> tuple[int, int]:
        """What is minimised first."""
        return self.lateness, self.tardiness


class Schedule(NamedTuple):
    """A departure, and how the route then ends."""

    departure: float
    home: Label

    @property
    def lateness(self) -> int:
        """The ticks by which it misses hard windows."""
        return self.home.lateness

    @property
    def tardiness(self) -> int:
        """The ticks by which it misses soft ones."""
        return self.home.tardiness

    @property
    def duration(self) -> float:
        """With the time that lateness put back."""
        return self.home.time + self.home.warp - self.departure

    @property
    def ticks(self) -> int:
        """The same, as a whole number."""
        return to_ticks(self.duration)

    @property
    def times(self) -> list[tuple[float, float, float]]:
        """Each task's arrival, start and end."""
        times = []
        trail = self.home.tasks
        while trail:
            times.append(trail[0])
            trail = trail[1]  # type: ignore[assignment]
        return times[::-1]  # type: ignore[return-value]


def _first_open(windows: Sequence[Window], time: float) -> int:
    """The first window that has not closed, or else the last."""
    open_ones = (k for k, (_, closes) in enumerate(windows) if time <= closes + TOLERANCE)
    return next(open_ones, len(windows) - 1)


def _keep(labels: list[Label], new: Label) -> None:
    if any(label.covers(new) for label in labels):
        return
    labels[:] = [label for label in labels if not new.covers(label)]
    alike = [k for k, label in enumerate(labels) if label.taken == new.taken]
    labels.append(new)
    if len(alike) == MOST_ALIKE:
        places = [*alike, len(labels) - 1]
        del labels[max(places, key=lambda k: labels[k].tardiness + to_ticks(labels[k].time))]


class Scheduler:
    """For one route."""

    def __init__(
        self, clock: Clock, vehicle: VehicleType, stages: Sequence[Stage], is_soft: bool
    ) -> None:
        self.clock = clock
        self.breaks = vehicle.breaks
        self.takes_all = vehicle.takes_every_break
        self.stages = stages
        self.is_soft = is_soft

    def best(self) -> Schedule:
        """It is the least late, and then the shortest. It waits for a break's window to pass only if
        it is then less late, or would have spent that time waiting anyway."""
        first = self.clock.kind.open
        best = Schedule(first, self.walk(first))
        for own in () if self.takes_all else self.breaks:
            departure = own.closes + TICK
            if first < departure <= best.home.time:
                home = self.walk(departure)
                sooner, later = sorted((home.time, best.home.time))
                is_alike = home.faults == best.home.faults and later <= sooner + TOLERANCE
                if is_alike or home.faults < best.home.faults:
                    best = Schedule(departure, home)
        return self._shortest(best)

    def _shortest(self, best: Schedule) -> Schedule:
        """Tries each later departure at which the duration may bend, while none is any more late."""
        latest = best
        last_change = self.clock.edges[-1] if self.clock.edges and not self.breaks else -FOREVER
        for tried in range(MOST_DEPARTURES):
            departure, home = latest
            waits = home.waited >= TICK / 2
            if not waits and departure >= last_change:
                break
            step = min(home.reach, home.waited if waits else last_change - departure)
            if tried >= EXACT_DEPARTURES:
                step = max(step, (last_change - departure) / (MOST_DEPARTURES - tried))
            departure += max(step, TICK)
            latest = Schedule(departure, self.walk(departure))
            if latest.home.faults != best.home.faults:
                break
            if latest.duration < best.duration - TOLERANCE:
                best = latest
        return best

    def walk(self, departure: float) -> Label:
        """The best end of the route from a departure."""
        missed = sum(own.closes + TOLERANCE < departure for own in self.breaks)
        labels = [Label(departure, taken=0 if self.takes_all else missed)]
        done = 0
        for number, stage in enumerate(self.stages, 1):
            must_rest = self.takes_all and number == len(self.stages)
            following: list[Label] = []
            for label in labels:
                for new in self._after(label, stage, done, must_rest):
                    _keep(following, new)
            labels = following
            done += stage.is_task
        best = labels[0]
        for label in labels[1:]:
            margin = TOLERANCE if label.taken < best.taken else -TOLERANCE
            best = label if label.ends_better(best, margin) else best
        return best

    def _after(self, label: Label, stage: Stage, done: int, must_rest: bool) -> Iterator[Label]:
        """Its ways through a stage: with no break, with one, and so on."""
        left = stage.length * self.clock.kind.pace
        while True:
            arrived = self._driven(label, left, stage.profile)
            ends = list(self._worked(arrived, stage))
            if label.taken == len(self.breaks):
                yield from ends
                return
            due = self.breaks[label.taken]
            if not must_rest:
                yield from (x.meeting(due.closes) for x in ends if x.time <= due.closes + TOLERANCE)
                if max(end.time for end in ends) <= due.opens:
                    return
            window = due.windows[_first_open(due.windows, label.time)]
            label = label.meeting(window[1])
            if arrived.time <= window[0]:
                label, left = arrived.meeting(window[1]), 0
            elif label.time < window[0]:
                left = max(left - self._ground(label.time, window[0], stage.profile), 0)
                label = label._replace(time=window[0])
            if label.time < window[0] or label.time > window[1] + TOLERANCE:
                label = label.within(window)
            rest = done, label.time, label.time + due.length
            label = label._replace(
                time=rest[2], taken=label.taken + 1, breaks=(*label.breaks, rest)
            )

    def _worked(self, arrived: Label, stage: Stage) -> Iterator[Label]:
        """Between two soft windows, it may wait for the next or be late for the last."""
        is_soft = self.is_soft and stage.is_task
        first = _first_open(stage.windows, arrived.time)
        is_between = is_soft and first > 0 and arrived.time < stage.windows[first][0]
        for place in range(first - is_between, first + 1):
            begun = arrived.within(stage.windows[place], is_soft)
            label = self._driven(
                begun, stage.work_length * self.clock.kind.pace, stage.work_profile
            )
            end = label.time + stage.service
            tasks = ((arrived.time, begun.time, end), label.tasks) if stage.is_task else label.tasks
            yield label._replace(time=end, tasks=tasks)

    def _driven(self, label: Label, left: float, profile: int) -> Label:
        """After a drive that takes so long at the speed 1."""
        if not left:
            return label
        if self.clock.profiles is None:
            return label._replace(time=label.time + left)
        speeds = self.clock.profiles[profile]
        edges = [*self.clock.edges, FOREVER]
        zone = first = bisect_right(self.clock.edges, label.time)
        label = label.meeting(edges[zone])
        time = label.time
        while (edges[zone] - time) * speeds[zone] <= left:
            left -= (edges[zone] - time) * speeds[zone]
            time = edges[zone]
            zone += 1
        lever = label.lever * (speeds[zone] * (1 / speeds[first]))
        return label._replace(time=time + left * (1 / speeds[zone]), lever=lever).meeting(
            edges[zone]
        )

    def _ground(self, time: float, until: float, profile: int) -> float:
        """What is driven between two moments, as the time that it takes at the speed 1."""
        if self.clock.profiles is None:
            return until - time
        ground = 0.0
        for end, speed in zip(
            [*self.clock.edges, FOREVER], self.clock.profiles[profile], strict=True
        ):
            if (reached := min(end, until)) > time:
                ground += (reached - time) * speed
                time = reached
        return ground
