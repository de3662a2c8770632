"""Holds the times that a route reports against the rules of breaks and windows.

It makes no choice itself, so it accepts any schedule that keeps the rules.
"""

from collections.abc import Iterator

from gpusolve.evaluation.schedule import Stage
from gpusolve.evaluation.ways import Itinerary
from gpusolve.model.result.solution import Route
from gpusolve.model.result.visits import Visit, details_of
from gpusolve.support.scaling import TICKS

SLACK = 3 / TICKS  # reported times are rounded
HALVINGS = 60


class Replay:
    """Drives a route as it is reported. Once `faults` is used up, the attributes say how it ended."""

    def __init__(self, itinerary: Itinerary, reported: Route, departure: float) -> None:
        self.itinerary = itinerary
        self.reported = reported
        self.departure = self.time = departure
        self.tardiness = 0.0
        self.warp = 0.0  # a timetable goes on from a missed window as if it had been met
        vehicle = itinerary.problem.fleet[itinerary.kind.type]
        self._takes_all = vehicle.takes_every_break
        self._ahead = [x for x in vehicle.breaks if self._takes_all or departure <= x.closes + 1e-6]
        self._rests = list(reported.breaks)

    def faults(self) -> Iterator[str]:
        """Each in words that follow the route's name."""
        if self.departure < self.itinerary.kind.open - SLACK:
            yield f"leaves at {self.departure}, which is too early"
        done = 0
        for number, stage in enumerate(self.itinerary.stages, 1):
            is_last = number == len(self.itinerary.stages)
            yield from self._drive(stage, done, takes_the_rest=stage.is_task or is_last)
            yield from self._work(stage, self.reported.tasks[done] if stage.is_task else None)
            done += stage.is_task
        if self._rests:
            yield f"has a break after {self._rests[0].after} tasks, which is out of order"
        if any(self._takes_all or self.time > x.closes + SLACK for x in self._ahead):
            yield f"lacks the break that may begin at {self._ahead[0].opens:g}"

    def _drive(self, stage: Stage, done: int, takes_the_rest: bool) -> Iterator[str]:
        clock = self.itinerary.clock
        left = float(stage.length)
        while self._rests and self._rests[0].after == done:
            start = self._rests[0].start
            arrival = clock.drive(self.time, left, stage.profile)
            end_of_work = max(arrival, stage.windows[0][0]) + stage.service
            if not takes_the_rest and start > arrival and start >= end_of_work - SLACK:
                break
            if start < self.time - SLACK:
                yield f"begins a break at {start:g}, but is busy until {self.time:.4f}"
            left -= self._driven_by(start, left, stage.profile)
            yield from self._rest()
        self.time = clock.drive(self.time, left, stage.profile)

    def _driven_by(self, moment: float, length: float, profile: int) -> float:
        low, high = 0.0, length
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            is_reached = self.itinerary.clock.drive(self.time, middle, profile) <= moment
            low, high = (middle, high) if is_reached else (low, middle)
        return low

    def _rest(self) -> Iterator[str]:
        rest = self._rests.pop(0)
        if not self._ahead:
            yield f"has a break at {rest.start:g}, which is one too many"
            return
        due = self._ahead.pop(0)
        if not any(opens - SLACK <= rest.start <= closes + SLACK for opens, closes in due.windows):
            yield f"begins a break at {rest.start:g}, outside its window"
        self.time = rest.start + due.length
        if rest.end is not None and abs(rest.end - self.time) > SLACK:
            yield f"ends a break at {self.time:.4f}, and not as it reports"

    def _work(self, stage: Stage, visit: Visit | None) -> Iterator[str]:
        arrival = self.time
        stated = details_of(visit) if visit else {}
        starts = (
            max(arrival, opens) for opens, closes in stage.windows if arrival <= closes + SLACK
        )
        start = stated.get("start", next(starts, arrival))
        end = (
            self.itinerary.clock.drive(start, stage.work_length, stage.work_profile) + stage.service
        )
        what = f"task {visit.task}" if visit else "its depot"
        opened = [closes for opens, closes in stage.windows if opens <= start + SLACK]
        is_soft = stage.is_task and self.itinerary.problem.options.soft_windows
        if (
            not is_soft
            and arrival > (closes := stage.windows[-1][1]) + SLACK * self._amplification()
        ):
            self.warp += arrival - start
            yield f"reaches {what} at {arrival:g}, but its window closes at {closes:g}"
        elif start < arrival - SLACK or not opened:
            yield f"begins {what} at {start:g}, before it can"
        elif is_soft:
            self.tardiness += max(start - opened[-1], 0)
        elif start > opened[-1] + SLACK:
            yield f"misses a time window of {what}"
        for name, time in ("arrival", arrival), ("end", end):
            if abs(stated.get(name, time) - time) > SLACK * self._amplification():
                yield f"has the {name} of {what} at {time:.4f}, and not as it reports"
        self.time = end

    def _amplification(self) -> float:
        """By how much a change of speed can enlarge a rounding error."""
        profiles = self.itinerary.clock.profiles or [[1.0]]
        return max(max(own) / min(own) for own in profiles)
