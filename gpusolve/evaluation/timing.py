"""A route in time. It checks kernels/route/clock.hpp and departure.hpp.

The kernel walks the corners of the duration one after another. This lists every departure that can
be a corner, and tries them all.
"""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from gpusolve.model.problem.problem import Problem
from gpusolve.model.problem.units import Kind
from gpusolve.support.scaling import FOREVER, TICKS, TOLERANCE

MANY_EVENTS = 200  # with more, the corners of a duration are too many to try them all
HALVINGS = 7


class Event(NamedTuple):
    """Wait for the window, drive a length, and then stay for the service time."""

    length: int
    profile: int = 0
    open: float = -FOREVER
    close: float = FOREVER
    service: float = 0


def to_ticks(time: float) -> int:
    """A span of time as a whole number."""
    return int(min(time * TICKS + 0.5, 1e15))


def late_ticks(time: float, close: float) -> int:
    """By how many ticks a time misses a closing time. Missing it at all counts as one."""
    return to_ticks(time - close) + 1 if time > close + TOLERANCE else 0


class Clock:
    """Moves times forward and back for one kind of vehicle."""

    def __init__(self, problem: Problem, kind: Kind) -> None:
        self.kind = kind
        speeds = problem.network.speeds
        self.profiles = speeds.profiles if speeds else None
        self.edges = [float(end) for _, end in speeds.zones[:-1]] if speeds else []

    def drive(self, time: float, length: float, profile: int) -> float:
        """When a drive that begins at `time` ends. The speed changes at each zone's edge."""
        if self.profiles is None:
            return time + length * self.kind.pace
        left = length * self.kind.pace
        speeds = self.profiles[profile]
        zone = bisect_left(self.edges, time)
        while zone < len(self.edges) and (self.edges[zone] - time) * speeds[zone] < left:
            left -= (self.edges[zone] - time) * speeds[zone]
            time = self.edges[zone]
            zone += 1
        return time + left * (1 / speeds[zone])

    def drive_back(self, time: float, length: int, profile: int) -> float:
        """When a drive that ends at `time` begins."""
        if self.profiles is None:
            return time - length * self.kind.pace
        left = length * self.kind.pace
        speeds = self.profiles[profile]
        zone = bisect_left(self.edges, time)
        while zone > 0 and (time - self.edges[zone - 1]) * speeds[zone] < left:
            left -= (time - self.edges[zone - 1]) * speeds[zone]
            zone -= 1
            time = self.edges[zone]
        return time - left * (1 / speeds[zone])

    def run(self, time: float, events: Sequence[Event]) -> tuple[float, int, float]:
        """The end time, and the lateness in ticks and in time. Being late puts the clock back."""
        late = 0
        lost = 0.0
        for event in events:
            if time > event.close + TOLERANCE:
                late += late_ticks(time, event.close)
                lost = lost + time - event.close
                time = event.close
            time = self.drive(max(time, event.open), event.length, event.profile) + event.service
        return time, late, lost

    def _after(self, time: float, event: Event) -> float:
        """For a vehicle that is on time."""
        return self.drive(max(time, event.open), event.length, event.profile) + event.service

    def latest(self, time: float, events: Sequence[Event]) -> float:
        """The latest start that ends by `time` and misses no window."""
        for event in reversed(events):
            time = self.drive_back(time - event.service, event.length, event.profile)
            time = max(min(time, event.close), event.open)
        return time

    def lateness(self, departure: float, events: Sequence[Event]) -> int:
        """The ticks by which a route misses its windows, the depot's included."""
        end, late, _ = self.run(departure, events)
        return late + late_ticks(end, self.kind.close)

    def duration(self, departure: float, events: Sequence[Event]) -> float:
        """How long a route lasts, with the time that lateness put back."""
        end, _, lost = self.run(departure, events)
        return end + lost - departure

    def shortest_ticks(self, events: Sequence[Event]) -> int:
        """The duration from the best departure."""
        return to_ticks(self.duration(self.best_departure(events), events))

    def best_departure(self, events: Sequence[Event]) -> float:
        """The earliest of the departures that give the shortest duration."""
        first = self.kind.open
        last = max(self.latest(self.kind.close, events), first)
        opens = max([first, *self.edges, *(event.open for event in events)])
        last = min(last, opens)  # nothing changes after the last opening
        if last == first or self.run(last, events)[1]:
            return last
        if not self.edges:
            return max(min(self._first_without_waiting(events), last), first)
        corners = {first, last}
        spans = self._promising_spans(first, last, events) if len(events) > MANY_EVENTS else None
        for k, event in enumerate(events):
            starts = [*self.edges, event.open] if event.open > first else [*self.edges]
            starts += [self.drive_back(edge, event.length, event.profile) for edge in self.edges]
            if spans is not None:
                reached = [(early[k] - TOLERANCE, late[k] + TOLERANCE) for early, late in spans]
                starts = [t for t in starts if any(low <= t <= high for low, high in reached)]
            corners.update(self.latest(start, events[:k]) for start in starts)
        durations = {t: self.duration(t, events) for t in sorted(corners) if first <= t <= last}
        shortest = min(durations.values())
        return next(t for t, duration in durations.items() if duration <= shortest + 1e-9)

    def _first_without_waiting(self, events: Sequence[Event]) -> float:
        """At a steady speed, leaving later shortens a route by just the waiting that it saves."""
        departure = -FOREVER
        busy = 0.0
        for event in events:
            departure = max(departure, event.open - busy)
            busy = self.drive(busy, event.length, event.profile) + event.service
        return departure

    def _promising_spans(
        self, first: float, last: float, events: Sequence[Event]
    ) -> list[tuple[list[float], list[float]]]:
        """The spans of departures that may hold the best, each as the arrivals from its two ends.

        Leaving later never brings a vehicle home sooner, which bounds the durations in a span.
        """

        def arrivals(departure: float) -> list[float]:
            return list(accumulate(events, self._after, initial=departure))

        spans = [(arrivals(first), arrivals(last))]
        shortest = min(trip[-1] - trip[0] for trip in spans[0])
        for _ in range(HALVINGS):
            middles = [arrivals((early[0] + late[0]) / 2) for early, late in spans]
            shortest = min([shortest, *(trip[-1] - trip[0] for trip in middles)])
            both = zip(spans, middles, strict=True)
            halves = [half for (a, b), middle in both for half in ((a, middle), (middle, b))]
            spans = [(a, b) for a, b in halves if a[-1] - b[0] <= shortest + TOLERANCE]
        return spans
