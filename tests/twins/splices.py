"""Twin of kernels/chain/splice.hpp and the moves made of splices, on plain lists.

A cut is a route's slot and a number of tasks before it. A move gives the new ways of one or two slots.
"""

from collections.abc import Sequence

from gpusolve.evaluation.plans import PlannedRoute

Cut = tuple[int, int]
Move = dict[int, list[int]]
Slots = Sequence[PlannedRoute]


def turned(ways: Sequence[int]) -> list[int]:
    return [way ^ 1 for way in reversed(ways)]


def cut_after(slots: Slots, task: int) -> Cut | None:
    for slot, route in enumerate(slots):
        for place, way in enumerate(route.ways):
            if way // 2 == task:
                return slot, place + 1
    return None


def swap_tails(slots: Slots, x: Cut, y: Cut) -> Move:
    a = slots[x[0]].ways
    b = slots[y[0]].ways
    return {x[0]: [*a[: x[1]], *b[y[1] :]], y[0]: [*b[: y[1]], *a[x[1] :]]}


def two_opt(slots: Slots, x: Cut, y: Cut) -> Move:
    a = slots[x[0]].ways
    b = slots[y[0]].ways
    if x[0] != y[0]:
        return {x[0]: [*a[: x[1]], *turned(b[: y[1]])], y[0]: [*turned(a[x[1] :]), *b[y[1] :]]}
    low, high = sorted((x[1], y[1]))
    return {x[0]: [*a[:low], *turned(a[low:high]), *a[high:]]}


def move_stretch(slots: Slots, end: Cut, count: int, to: Cut, turn: bool) -> Move:
    """Moves the `count` tasks before the cut `end` to the cut `to`, which is not among them."""
    source = list(slots[end[0]].ways)
    low = end[1] - count
    stretch = source[low : end[1]]
    rest = source[:low] + source[end[1] :]
    target = rest if to[0] == end[0] else list(slots[to[0]].ways)
    place = to[1] - count * (to[0] == end[0] and to[1] >= end[1])
    moved = target[:place] + (turned(stretch) if turn else stretch) + target[place:]
    return {to[0]: moved} | ({} if to[0] == end[0] else {end[0]: rest})


def swap_tasks(slots: Slots, x: Cut, y: Cut) -> Move:
    move = {slot: list(slots[slot].ways) for slot in (x[0], y[0])}
    move[x[0]][x[1] - 1], move[y[0]][y[1] - 1] = move[y[0]][y[1] - 1], move[x[0]][x[1] - 1]
    return move


def applied(slots: Slots, move: Move) -> list[PlannedRoute]:
    return [
        PlannedRoute(route.kind, move.get(slot, route.ways)) for slot, route in enumerate(slots)
    ]
