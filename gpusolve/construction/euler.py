"""First plans for postmen with long routes: an Euler tour of the tasks, cut into routes."""

from collections import Counter, defaultdict, deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusolve.construction.circuits import euler_circuits
from gpusolve.evaluation.plans import plan_of
from gpusolve.evaluation.routes import PlannedRoute
from gpusolve.population.tables import HostTables

Ints = NDArray[np.int64]
Pair = tuple[int, int]
SOLVED_EXACTLY = 2500  # assignments up to this size; larger ones are cut into blocks of near nodes


def _assigned(table: NDArray[Any], sources: Ints, targets: Ints, pairing: bool = False) -> Ints:
    """For each source, its target's place in a cheapest assignment."""
    from scipy.optimize import linear_sum_assignment

    if len(sources) <= SOLVED_EXACTLY:
        costs = table[np.ix_(sources, targets)].astype(float)
        if pairing:
            costs = np.minimum(costs, costs.T)
            np.fill_diagonal(costs, np.inf)
        return linear_sum_assignment(costs)[1]
    pole = sources[np.argmax(table[sources[0], sources])]
    own, theirs = (np.argsort(table[pole, nodes], kind="stable") for nodes in (sources, targets))
    places, half = np.empty(len(sources), np.int64), len(sources) // 4 * 2
    for part in slice(half), slice(half, None):
        places[own[part]] = theirs[part][
            _assigned(table, sources[own[part]], targets[theirs[part]], pairing)
        ]
    return places


def _matched(table: NDArray[Any], nodes: Ints) -> list[Pair]:
    """Pairs the nodes up. An assignment falls into cycles, and a cycle into pairs and perhaps one node."""
    pairs: list[Pair] = []
    while len(nodes):
        following, left = dict(enumerate(_assigned(table, nodes, nodes, pairing=True).tolist())), []
        while following:
            places = [next(iter(following))]
            while (place := following.pop(places[-1])) != places[0]:
                places.append(place)
            cycle = nodes[places]
            turn = min(
                range(min(len(cycle), 50)), key=lambda k: _pairs_cost(table, np.roll(cycle, k))
            )
            cycle = np.roll(cycle, turn).tolist()
            left += [cycle.pop()] if len(cycle) % 2 else []
            pairs += zip(cycle[::2], cycle[1::2], strict=True)
        nodes = np.array(left, np.int64)
    return pairs


def _pairs_cost(table: NDArray[Any], nodes: Ints) -> int:
    return int(table[nodes[:-1:2], nodes[1::2]].sum())


def _surplus(ends: list[Pair]) -> Counter[int]:
    """How many more times each node is entered than left."""
    surplus = Counter(head for _, head in ends)
    surplus.subtract(tail for tail, _ in ends)
    return surplus


def _turn_to_balance(ends: list[Pair], free: list[bool]) -> None:
    """Turns short paths of two-way edges round, from nodes left too often to nodes entered too often."""
    surplus, touching = _surplus(ends), defaultdict(list)
    for k in np.flatnonzero(free).tolist():
        for node in ends[k]:
            touching[node].append(k)
    for start in list(surplus):
        while surplus[start] < 0:
            came, queue = {start: -1}, deque([start])
            while queue and surplus[queue[0]] <= 0 and len(came) < 400:
                node = queue.popleft()
                onward = {
                    ends[k][1]: k
                    for k in touching[node]
                    if ends[k][0] == node and ends[k][1] not in came
                }
                came |= onward
                queue += onward
            if not queue or surplus[node := queue[0]] <= 0:
                break
            surplus.update({node: -2, start: 2})
            while node != start:
                k = came[node]
                node, ends[k] = ends[k][0], ends[k][::-1]


def euler_tour(host: HostTables) -> Ints:
    """The tasks' ways in the order of a short closed walk. On a connected network it is a shortest
    one if all streets are one-way, and nearly so if all are two-way."""
    table, ways, depot = host.outward, host.ways, int(host.kinds["start"][0])
    given = list(zip(ways["from"][::2].tolist(), ways["to"][::2].tolist(), strict=True))
    count, two_way = len(given), (ways["from"][::2] != ways["from"][1::2]).tolist()
    ends = list(given)
    if any(two_way):
        ends += _matched(table, np.flatnonzero(np.bincount(np.ravel(given)) % 2))
        free = two_way + [True] * (len(ends) - count)
        for k, backwards in [
            step for each in euler_circuits(ends, depot, two_way=True) for step in each
        ]:
            ends[k] = ends[k][::-1] if backwards and free[k] else ends[k]
        _turn_to_balance(ends, free)
    surplus = _surplus(ends := ends[:count])
    sources, targets = (np.array(list(side.elements()), np.int64) for side in (+surplus, -surplus))
    ends += zip(sources.tolist(), targets[_assigned(table, sources, targets)].tolist(), strict=True)
    tour = np.zeros(0, np.int64)
    for circuit in filter(None, euler_circuits(ends, depot)):
        piece = np.array([2 * k + (ends[k] != given[k]) for k, _ in circuit if k < count], np.int64)
        stops = np.concatenate([[depot], ways["to"][tour]])
        after = int(np.argmin(table[stops, ways["from"][piece[0]]]))
        piece = np.roll(piece, -int(np.argmin(table[stops[after], ways["from"][piece]])))
        tour = np.concatenate([tour[:after], piece, tour[after:]])
    return tour


def cuts_of(host: HostTables, tour: Ints, longest: float, most: int) -> list[int]:
    """Where routes begin if each goes as far as the limits allow, and then the end. The last may overrun."""
    ways, kind, table = host.ways[tour], host.kinds[0], host.outward
    hops = np.concatenate([[0], table[ways["to"][:-1], ways["from"][1:]]])
    done, loads = np.cumsum(hops + ways["cost"]), np.cumsum(ways["demand"])
    out, home = (
        table[kind["start"], ways["from"]] + ways["cost"] - done,
        table[ways["to"], kind["end"]] + done,
    )
    cuts = [0]
    while (k := cuts[-1]) < len(tour) and len(cuts) <= most:
        fits = out[k] + home[k:] <= min(longest, kind["max_length"])
        fits &= loads[k:] - loads[k] + ways["demand"][k] <= kind["capacity"]
        cuts.append(k + 1 + int(np.flatnonzero(fits).max(initial=0)))
    return cuts


def balanced_plan(host: HostTables, tour: Ints, routes: int, least: int) -> list[int]:
    low, high = (
        0.0,
        float(host.ways["cost"][tour].sum())
        + float(host.outward[host.kinds["start"][0]].max()) * 2 * len(tour),
    )
    while high - low > 0.5 + high * 1e-4:
        middle = (low + high) / 2
        low, high = (
            (low, middle)
            if cuts_of(host, tour, middle, routes)[-1] == len(tour)
            else (middle, high)
        )
    cuts = set(cuts_of(host, tour, high, routes)[:-1])
    cuts.update([k for k in range(len(tour)) if k not in cuts][: max(least - len(cuts), 0)])
    return plan_of(PlannedRoute(0, part.tolist()) for part in np.split(tour, sorted(cuts)[1:]))
