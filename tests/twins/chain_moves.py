"""Twins of the annealing moves in kernels/moves: ruin, recreate, relink, orient and refit."""

from collections.abc import Sequence

import numpy as np

from gpusolve.evaluation.numeric import MASK, Random, mix
from gpusolve.evaluation.routes import PlannedRoute
from gpusolve.evaluation.timing import to_ticks
from twins import splices
from twins.chain_state import LOAD, NEVER, Chain
from twins.places import ordered_score, schedule, summed_score
from twins.splices import Cut, Move

MAX_REMOVED, DEPOTS_LISTED, ROUTES_SEEN, MOST_KEPT, LONG_ROUTE = 40, 8, 32, 30, 30


def _cut_string(c: Chain, cut: Cut, size: int, random: Random) -> list[int]:
    ways = list(c.slots[cut[0]].ways)
    kept = (
        1 + random.below(min(len(ways) - size, MOST_KEPT))
        if 1 < size < len(ways) and random.below(4)
        else 0
    )
    first = min(max(cut[1] - 1 - random.below(size + kept), 0), len(ways) - size - kept)
    head = 1 + random.below(size - 1) if kept else size
    gone = ways[first : first + head] + ways[first + head + kept : first + size + kept]
    c.set(cut[0], [way for way in ways if way not in gone])
    return [way // 2 for way in gone]


def ruin_seed(c: Chain, around: int, random: Random) -> int:
    usual = c.task_around(around, random)
    if not c.state.excess[LOAD] or random.below(10) >= 3:
        return usual
    start = random.below(len(c.slots))
    routes = c.slots[start:] + c.slots[:start]
    ways = next(r.ways for r in routes if c.routes.excess(c.totals(r))[LOAD])
    return ways[random.below(len(ways))] // 2


def ruin(c: Chain, seed: int, random: Random) -> list[int]:
    settings, near, cut = c.world.settings, list(c.world.near[seed]), c.find(seed)
    longest = min(settings["string"], len(c.tour) / len(c.solution))
    strings = max(4 * settings["removed"] / (1 + longest) - 1, 1.0)
    scattered = c.state.excess[LOAD] and random.below(8) == 0
    removed: list[int] = []
    for left in range(1 + int(random.unit() * strings), 0, -1):
        if cut is None:
            break
        size = min(
            1 + random.below(min(len(c.slots[cut[0]].ways), int(longest + 0.999))),
            MAX_REMOVED - len(removed),
            len(c.slots[cut[0]].ways) - c.pinned,
        )
        if not size:
            break
        removed += _cut_string(c, cut, size, random.fork(left))
        if scattered:
            cut = c.find(c.task_around(random.below(len(c.tour)), random))
            continue
        again, cut = random.bits() & random.bits(), None
        for k, found in enumerate(map(c.find, near)):
            if found and (
                found[0] not in c.before
                or (len(c.slots[found[0]].ways) > LONG_ROUTE and again >> k & 1)
            ):
                cut, near = found, near[k + 1 :]
                break
    return removed


def queued(c: Chain, removed: Sequence[int], random: Random) -> list[int]:
    rule, ties = random.below(11), random.bits() | 1

    def key(k: int) -> tuple[int, int]:
        way = c.routes.ways[2 * removed[k]]
        size = (
            0
            if rule < 4
            else way.demand
            if rule < 8
            else c.routes.distance(c.routes.kinds[0].start, way.tail)
        )
        coarse = int(np.float32(size + 1).view(np.int32)) >> 15
        return coarse if rule == 10 else -coarse, mix(ties + k & MASK) >> 56

    return [removed[k] for k in sorted(range(len(removed)), key=key)]


def listed_depots(c: Chain, queue: Sequence[int], random: Random) -> list[int | None]:
    top, lightest = len(c.slots), min(c.routes.ways[2 * task].demand for task in queue)
    start = random.below(top)

    def has_room(route: PlannedRoute) -> bool:
        return (
            bool(route.ways)
            and c.totals(route).load + lightest <= c.routes.kinds[route.kind].capacity
        )

    seen = [(start + k) % top for k in range(min(top, ROUTES_SEEN))]
    slots = [
        *c.before,
        *(slot for slot in seen if slot not in c.before and has_room(c.slots[slot])),
    ]
    return [*slots, *[None] * DEPOTS_LISTED][:DEPOTS_LISTED]


def _opening_score(c: Chain, route: PlannedRoute) -> float:
    totals = c.totals(route)
    if c.routes.durations:
        totals = totals._replace(duration=to_ticks(schedule(c.routes, route)[-1][1]))
    return c.energy(totals, bent=False) + c.steering(c.routes.cost(totals))


def place_task(c: Chain, task: int, depots: list[int | None], alone: bool, blink: int) -> float:
    used, ways = len(c.solution), [2 * task + way for way in range(len(c.problem.tasks[task].ways))]
    cuts: list[Cut] = []
    if used >= max(c.min_routes, 1) and not (alone and used < c.max_routes):
        for cut in filter(None, map(c.find, c.world.near[task][: int(c.world.settings["places"])])):
            cuts += [cut, (cut[0], cut[1] - 1)]
        for slot in (slot for slot in depots if slot is not None and c.slots[slot].ways):
            cuts += [(slot, 0), (slot, len(c.slots[slot].ways))]

    def stop(cut: Cut) -> int:
        return c.slots[cut[0]].ways[cut[1] - 1] // 2 if cut[1] else len(c.problem.tasks) + cut[0]

    score = ordered_score if c.ordered else summed_score
    places = [
        (score(c, cut, way), cut, way) for cut in cuts if (stop(cut) + blink) % 64 for way in ways
    ]
    best, cut, way = min(places, key=lambda place: place[0], default=(NEVER, (0, 0), 2 * task))
    kinds = filter(c.available, range(len(c.routes.kinds) if used < c.max_routes else 0))
    openings = [
        (_opening_score(c, PlannedRoute(kind, [own])), kind, own) for kind in kinds for own in ways
    ]
    if openings and min(openings)[0] < best:
        best, kind, way = min(openings)
        depots[-1] = slot = c.open(kind)
        cut = slot, 0
    route = c.slots[cut[0]].ways
    c.set(cut[0], [*route[: cut[1]], way, *route[cut[1] :]])
    return 0 if best == NEVER else best


def _draw_relink(c: Chain, task: int, bits: int) -> Move | None:
    """A new route has the slot -1."""

    def near(of: int, shift: int) -> int:
        choices = c.world.near[of][:20]
        found = (
            choices[(bits >> shift & 1023) * (bits >> shift + 10 & 1023) * len(choices) >> 20]
            if choices
            else of
        )
        return found if c.find(found) else of

    other, rule, early, slots = near(task, 8), bits & 31, bool(bits & 32), c.slots
    own, beside = c.find(task), c.find(other)
    assert own and beside
    (a, i), (b, j), ways = own, beside, slots[own[0]].ways
    x = a, i - early
    if rule == 0:
        splits = (
            len(c.solution) < c.max_routes and c.available(slots[a].kind) and 0 < x[1] < len(ways)
        )
        return {a: list(ways[: x[1]]), -1: list(ways[x[1] :])} if splits else None
    if rule < 14 and a != b:
        y = b, j - (not early)
        return splices.swap_tails(slots, x, y) if x[1] or y[1] else None
    if rule < 20 and a != b:
        return splices.two_opt(slots, x, (b, j - early))
    if rule < 16:
        low, high = (
            (i - 1, i)
            if rule == 1
            else (x[1], (0 if early else len(ways)) if rule == 2 else j - early)
        )
        return splices.two_opt(slots, (a, low), (a, high)) if low != high else None
    end = c.find(near(ways[i] // 2 if i < len(ways) else other, 28))
    k = end[1] if end and end[0] == b else j
    if a == b and min(j, k) - 1 <= i <= max(j, k):
        return None
    return splices.move_stretch(
        slots, (b, max(j, k)), abs(j - k) + 1, own, early if j == k else k < j
    )


def _relink_change(c: Chain, move: Move) -> float:
    slots = [*c.slots, PlannedRoute(c.slots[next(iter(move))].kind, [])]
    after, change = (
        splices.applied(slots, {slot % len(slots): ways for slot, ways in move.items()}),
        0.0,
    )
    for slot, ways in move.items():
        change = NEVER if not ways and len(c.solution) <= c.min_routes else change
        change += c.summed_energy(c.totals(after[slot]))
        change -= c.summed_energy(c.totals(slots[slot]))
    return change + c.band_change(after) if c.banded else change


def relink(c: Chain, around: int, allowance: float, random: Random) -> bool:
    for own in map(random.fork, range(32)):
        move = _draw_relink(c, c.task_around(around, own), own.bits())
        if (
            move
            and (change := _relink_change(c, move)) < allowance
            and (change or random.counter & 1)
        ):
            if -1 in move:
                slot = c.open(c.slots[next(iter(move))].kind)
                move[slot] = move.pop(-1)
            c.apply(move)
            return True
    return False


def orient(c: Chain, longest: int) -> None:
    ways, distance = c.routes.ways, c.routes.distance
    for slot in [slot for slot in c.before if 0 < len(c.slots[slot].ways) <= longest]:
        route, kind = c.slots[slot], c.routes.kinds[c.slots[slot].kind]
        paths: list[tuple[int, int, list[int]]] = [(0, kind.start, [])]  # length, end, ways
        for given in route.ways:
            paths = [
                min(
                    (
                        (n + distance(at, ways[w].tail) + ways[w].cost, ways[w].head, [*path, w])
                        for n, at, path in paths
                    ),
                    key=lambda p: p[0],
                )
                for w in (given, given ^ 1)
            ]
        _, best = min(
            ((n + distance(at, kind.end), path) for n, at, path in paths), key=lambda p: p[0]
        )
        if c.totals(PlannedRoute(route.kind, best)).length < c.totals(route).length:
            c.set(slot, best)


def shake_kind(c: Chain, slot: int, random: Random) -> None:
    kinds, top, old = c.routes.kinds, len(c.slots), c.slots[slot].kind
    kind, start = random.below(len(kinds)), random.below(top)
    if kinds[kind].type != kinds[old].type and not c.available(kind):
        others = ((start + k) % top for k in range(top))
        partner = next(
            k for k in others if c.slots[k].ways and kinds[c.slots[k].kind].type == kinds[kind].type
        )
        c.set(partner, c.slots[partner].ways, old)
    c.set(slot, c.slots[slot].ways, kind)


def refit(c: Chain) -> None:
    kinds = c.routes.kinds
    for slot in [slot for slot in c.before if c.slots[slot].ways]:
        own, ways = c.slots[slot]
        allowed = [
            k for k, kind in enumerate(kinds) if kind.type == kinds[own].type or c.available(k)
        ]
        c.set(
            slot,
            ways,
            min([own, *allowed], key=lambda k: c.energy(c.totals(PlannedRoute(k, ways)))),
        )
