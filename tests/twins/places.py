"""Twin of kernels/moves/places.hpp: the score of putting a way at a cut."""

import numpy as np

from gpusolve.evaluation.routes import PlannedRoute, Routes
from gpusolve.evaluation.timing import late_ticks, to_ticks
from twins.chain_state import (
    ABSOLUTE,
    COST,
    DURATION,
    LATENCY,
    LENGTH,
    LOAD,
    OVERTIME,
    PRIORITY,
    SHIFT,
    SQUARED,
    SQUARES,
    TOO_LARGE,
    WINDOWS,
    Chain,
)
from twins.splices import Cut

single = np.float32


def _longer(route: PlannedRoute, place: int, way: int) -> PlannedRoute:
    return PlannedRoute(route.kind, [*route.ways[:place], way, *route.ways[place:]])


def summed_score(c: Chain, cut: Cut, way: int) -> float:
    """In single precision, with the low bits cleared where the kernel keeps its tag."""
    route, w, zero = c.slots[cut[0]], c.state.weights, single(0)
    totals, kind, target = c.totals(route), c.routes.kinds[route.kind], c.problem.units.target
    length = max(single(c.totals(_longer(route, cut[1], way)).length - totals.length), zero)
    added, cost = length * single(kind.rate), single(c.routes.cost(totals))
    penalties = [single(min(penalty, 1e18)) for penalty in c.state.penalties]

    def beyond(amount: np.float32, room: np.float32) -> np.float32:
        return max(amount - max(room, zero), zero)

    score = penalties[LOAD] * beyond(
        single(c.routes.ways[way].demand), single(kind.capacity - totals.load)
    )
    score += single(w[COST]) * added
    gained = single(c.low_weight) * (added - beyond(added, single(c.low) - cost))
    score += single(c.high_weight) * beyond(added, single(c.high) - cost) - gained
    score += penalties[LENGTH] * beyond(length, single(kind.max_length - totals.length))
    slope = single(w[SQUARES] + w[SQUARED]) * (cost + cost + added) + single(
        -2 * target * w[SQUARED] - w[ABSOLUTE]
    )
    score += slope * added + single(2 * w[ABSOLUTE] + w[OVERTIME]) * beyond(
        added, single(target) - cost
    )
    bits = int(score.view(np.int32))
    return float(np.int32(bits | 511 if bits < 0 else bits & -512).view(single))


def schedule(routes: Routes, route: PlannedRoute) -> list[tuple[float, float]]:
    """At the start, after each task and at the end: the earliest time, and the busy time so far."""
    clock, time, idle = routes.clocks[route.kind], routes.kinds[route.kind].open, 0.0
    moments = [(time, 0.0)]
    for k, hop in enumerate(routes.hops(route)):
        time = clock.run(time, routes.drive(*hop))[0]
        for event in [routes.ways[way].event for way in route.ways[k : k + 1]]:
            idle += min(max(time, event.open), event.close) - time
            time = clock.run(time, [event])[0]
        moments.append((time, time - clock.kind.open - idle))
    return moments


def _timed_scores(c: Chain, route: PlannedRoute, place: int, way: int) -> list[float]:
    routes, state, own, totals = c.routes, c.state, c.routes.ways[way], c.totals(route)
    clock, (source, target), moments = (
        routes.clocks[route.kind],
        routes.hops(route)[place],
        schedule(routes, route),
    )
    (done, before), (earliest_return, whole) = moments[place], moments[-1]
    rest = routes.events(PlannedRoute(route.kind, route.ways[place:]))[
        len(routes.drive(clock.kind.start, target)) :
    ]
    latest = clock.latest(clock.kind.close, rest)
    arrival = clock.run(done, routes.drive(source, own.tail))[0]
    onward = clock.run(arrival, [own.event, *routes.drive(own.head, target)])[0]
    undisturbed = clock.run(done, routes.drive(source, target))[0]
    late = max(
        late_ticks(onward, latest) - (late_ticks(undisturbed, latest) if totals.late else 0), 0
    )
    scores = [
        state.penalties[WINDOWS] * late_ticks(arrival, own.event.close),
        state.penalties[WINDOWS] * late,
    ]
    if not routes.durations:
        return scores
    departure, direct = clock.latest(clock.kind.close, routes.events(route)), undisturbed - done
    begun = min(max(arrival, own.event.open), own.event.close)
    back = max(earliest_return, onward + whole - before - direct)
    leave = min(
        departure, min(own.event.close, latest - (onward - begun)) - (arrival - done) - before
    )
    grown = max(whole + (arrival - done + onward - begun - direct), back - leave) - max(
        whole, earliest_return - departure
    )
    ticks = to_ticks(max(grown, 0))
    over = min(max(totals.duration + ticks - clock.kind.max_duration, 0), ticks)
    return [*scores, state.weights[DURATION] * ticks + state.penalties[SHIFT] * over]


def ordered_score(c: Chain, cut: Cut, way: int) -> float:
    routes, w, p, route, place = (
        c.routes,
        c.state.weights,
        c.state.penalties,
        c.slots[cut[0]],
        cut[1],
    )
    own, kind, old, new = (
        routes.ways[way],
        routes.kinds[route.kind],
        c.totals(route),
        c.totals(_longer(route, place, way)),
    )
    added = max(new.length - old.length, 0)
    total = p[LOAD] * min(routes.excess(new)[LOAD], own.demand) - c.steering(routes.cost(old))
    over = min(max(old.length + added - kind.max_length, 0), added)
    total += (
        w[COST] * (kind.rate * added)
        + p[LENGTH] * over
        + c.steering(kind.rate * (old.length + added))
    )
    if c.problem.uses("latency"):
        head = PlannedRoute(route.kind, [*route.ways[:place], way])
        reached = c.totals(head).length - routes.distance(own.head, kind.end)
        waiting = sum(routes.ways[each].urgency for each in route.ways[place:])
        total += w[LATENCY] * kind.rate * (own.urgency * reached + waiting * added)
    for part in _timed_scores(c, route, place, way) if c.problem.timed else ():
        total += part
    return total + (
        w[PRIORITY] * max(new.priority - old.priority, 0)
        + p[TOO_LARGE] * max(new.overflow - old.overflow, 0)
    )
