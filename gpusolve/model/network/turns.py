"""Which turns are banned and what the others cost: from a file's list, and from the options."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import product
from numbers import Real

from gpusolve.model.network.network import Arc, Network, Point, Turn
from gpusolve.support.errors import fault, unknown
from gpusolve.support.validation import amount, plain_id

STRAIGHT_WITHIN = 45  # degrees to either side
SIDES = ("left", "right", "straight", "u")
# The fewest streets at a junction at which a vehicle may turn round. A dead end always allows it.
U_TURNS = {"anywhere": 0, "junctions": 3, "dead-ends": math.inf}

Rules = dict[tuple[int, ...], float | None]  # what driving some arcs in a row costs; None bans it


def turn_rules(
    network: Network,
    u_turns: str | None,
    costs: Mapping[str, float],
    yards: Collection[int],
    u_turn_cost: float = 0,
) -> Rules:
    """Turns that are free have no rule. At `yards`, the depots and tips, a vehicle may turn round.

    `u_turn_cost` is for those that it is not forced into, where nothing else gives them a cost.
    """
    for side in costs.keys() - set(SIDES):
        raise unknown("turn", side, SIDES, "--turn-cost")
    if network.direct and (costs or u_turns or u_turn_cost):
        raise fault("", "the costs of turns and --u-turns need streets, and not only distances")
    rules: Rules = {}
    if any(costs.values()):
        rules |= dict(_priced_by_angle(network, costs))
    listed = {turn.arcs: turn.cost for turn in network.turns}
    if u_turn_cost and "u" not in costs:
        rules |= dict.fromkeys(_unforced_u_turns(network, listed, math.inf, yards), u_turn_cost)
    rules |= listed
    if fewest := U_TURNS[u_turns or "anywhere"]:
        rules |= dict.fromkeys(list(_unforced_u_turns(network, rules, fewest, yards)))
    return {arcs: cost for arcs, cost in rules.items() if cost != 0}


def listed_turns(network: Network, rows: Iterable[tuple[str, Sequence[object]]]) -> list[Turn]:
    """Each row is its place, and then from, via, to and a cost. It holds for parallel streets too."""
    between = defaultdict(list)
    for arc in network.arcs:
        between[arc.tail, arc.head].append(arc.number)
        between.setdefault((arc.head, arc.tail), [])  # a turn that a one-way sign rules out anyway
    turns: Rules = {}
    for where, row in rows:
        if len(row) != 4 or network.direct:
            raise fault(where, "a turn needs streets, and is from, via, to and a cost")
        tail, via, head = (network.node(plain_id(name), where=where) for name in row[:3])
        is_banned = isinstance(row[3], Real) and not 0 <= float(row[3]) < math.inf
        cost = None if is_banned else amount(row[3], "a turn's cost", where)
        for a, b in (tail, via), (via, head):
            if (a, b) not in between:
                raise fault(where, f"no street joins {network.ids[a]} and {network.ids[b]}")
        for arcs in product(between[tail, via], between[via, head]):
            if turns.setdefault(arcs, cost) != cost:
                raise fault(where, "this turn is given twice, with different costs")
    return [Turn(arcs, cost) for arcs, cost in turns.items()]


def leaving_arcs(network: Network) -> dict[int, list[Arc]]:
    """The arcs that leave each junction."""
    leaving = defaultdict(list)
    for arc in network.arcs:
        leaving[arc.tail].append(arc)
    return leaving


def side_of(network: Network, first: int, second: int) -> str | None:
    """Which of SIDES a turn from one arc into another is, or None where coordinates lack."""
    if second == first ^ 1:
        return "u"
    before = _heading(network, network.track(first)[::-1])
    after = _heading(network, network.track(second))
    if before is None or after is None:
        return None
    angle = (after - before) % 360 - 180  # `before` points backwards
    if abs(angle) <= STRAIGHT_WITHIN:
        return "straight"
    return "left" if angle > 0 else "right"


def _heading(network: Network, track: list[Point]) -> float | None:
    """The direction in which a line leaves its first point, in degrees anticlockwise from east."""
    if not track:
        return None
    x, y = track[0]
    next_x, next_y = next((point for point in track if point != track[0]), track[0])
    squeeze = math.cos(math.radians(y)) if network.geographic else 1
    return math.degrees(math.atan2(next_y - y, (next_x - x) * squeeze))


def _priced_by_angle(
    network: Network, costs: Mapping[str, float]
) -> Iterator[tuple[tuple[int, int], float]]:
    leaving = leaving_arcs(network)
    needs_angles = any(cost for side, cost in costs.items() if side != "u")
    for first in network.arcs:
        for second in leaving[first.head]:
            side = side_of(network, first.number, second.number)
            if side is None and needs_angles:
                cause = f"--turn-cost needs coordinates around node {network.ids[first.head]}"
                raise fault("", f"{cause}: give them with --nodes")
            yield (first.number, second.number), costs.get(side or "", 0)


def _unforced_u_turns(
    network: Network, rules: Rules, fewest: float, yards: Collection[int]
) -> Iterator[tuple[int, int]]:
    """Those at junctions of fewer streets than `fewest`, where a vehicle has another way on."""
    leaving = leaving_arcs(network)
    streets = [0] * len(network.ids)
    for link in network.links:
        streets[link.tail] += not link.is_closed
        streets[link.head] += not link.is_closed
    for arc in network.arcs:
        if streets[arc.head] >= fewest or arc.head in yards or arc.head in network.turning_places:
            continue
        exits = {each.number for each in leaving[arc.head]}
        allowed = {each for each in exits if rules.get((arc.number, each), 0) is not None}
        onward = allowed - {arc.number ^ 1}
        if arc.number not in network.access_arcs:
            onward -= network.access_arcs
        if arc.number ^ 1 in allowed and onward:
            yield arc.number, arc.number ^ 1
