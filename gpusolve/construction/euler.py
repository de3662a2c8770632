"""First plans for postmen with long routes: an Euler tour of the tasks, cut into routes."""

from collections import Counter, defaultdict, deque
from itertools import chain

import numpy as np

from gpusolve.construction.circuits import euler_circuits
from gpusolve.construction.matching import Pair, assigned, matched
from gpusolve.evaluation.plans import PlannedRoute, plan_of
from gpusolve.model.arrays import Integers
from gpusolve.population.host_tables import HostTables

SEARCHED_NODES = 400  # in one search for a path to turn round


def euler_tour(host: HostTables) -> Integers:
    """The tasks' ways in the order of a short closed walk.

    On a connected network it is a shortest one if all streets are one-way, and nearly so if all
    are two-way.
    """
    table = host.outward
    ways = host.ways
    depot = int(host.kinds["start"][0])
    given = list(zip(ways["from"][::2].tolist(), ways["to"][::2].tolist(), strict=True))
    count = len(given)
    ends = _directed(host, given, depot)

    # Drives from the nodes entered too often to those left too often make every node balanced.
    surplus = _surplus(ends)
    sources = np.array(list((+surplus).elements()), np.int64)
    targets = np.array(list((-surplus).elements()), np.int64)
    ends += zip(sources.tolist(), targets[assigned(table, sources, targets)].tolist(), strict=True)

    # Each circuit goes into the tour where that passes nearest to it.
    tour = np.zeros(0, np.int64)
    for circuit in filter(None, euler_circuits(ends, depot)):
        piece = np.array([2 * k + (ends[k] != given[k]) for k, _ in circuit if k < count], np.int64)
        stops = np.concatenate([[depot], ways["to"][tour]])
        after = int(np.argmin(table[stops, ways["from"][piece[0]]]))
        piece = np.roll(piece, -int(np.argmin(table[stops[after], ways["from"][piece]])))
        tour = np.concatenate([tour[:after], piece, tour[after:]])
    return tour


def _directed(host: HostTables, given: list[Pair], depot: int) -> list[Pair]:
    """Each task's ends, with the two-way ones turned so that few nodes are out of balance."""
    two_way = (host.ways["from"][::2] != host.ways["from"][1::2]).tolist()
    if not any(two_way):
        return list(given)
    odd_nodes = np.flatnonzero(np.bincount(np.ravel(given)) % 2)
    ends = given + matched(host.outward, odd_nodes)
    free = two_way + [True] * (len(ends) - len(given))
    for edge, backwards in chain.from_iterable(euler_circuits(ends, depot, two_way=True)):
        if backwards and free[edge]:
            ends[edge] = ends[edge][::-1]
    _turn_to_balance(ends, free)
    return ends[: len(given)]


def _surplus(ends: list[Pair]) -> Counter[int]:
    """How many more times each node is entered than left."""
    surplus = Counter(head for _, head in ends)
    surplus.subtract(tail for tail, _ in ends)
    return surplus


def _turn_to_balance(ends: list[Pair], free: list[bool]) -> None:
    """Turns short paths of two-way edges round, from nodes left too often to nodes entered too often."""
    surplus = _surplus(ends)
    touching = defaultdict(list)
    for edge in np.flatnonzero(free).tolist():
        for node in ends[edge]:
            touching[node].append(edge)
    for start in list(surplus):
        while surplus[start] < 0:
            came_by = {start: -1}
            queue = deque([start])
            while queue and surplus[queue[0]] <= 0 and len(came_by) < SEARCHED_NODES:
                node = queue.popleft()
                leaving = [edge for edge in touching[node] if ends[edge][0] == node]
                onward = {ends[edge][1]: edge for edge in leaving if ends[edge][1] not in came_by}
                came_by |= onward
                queue += onward
            if not queue or surplus[queue[0]] <= 0:
                break
            node = queue[0]
            surplus.update({node: -2, start: 2})
            while node != start:
                edge = came_by[node]
                node = ends[edge][0]
                ends[edge] = ends[edge][::-1]


def cuts_of(host: HostTables, tour: Integers, longest: float, most: int) -> list[int]:
    """Where routes begin if each goes as far as the limits allow, and then the end.

    It stops short of the end after `most` routes.
    """
    ways = host.ways[tour]
    kind = host.kinds[0]
    table = host.outward
    hops = np.concatenate([[0], table[ways["to"][:-1], ways["from"][1:]]])
    done = np.cumsum(hops + ways["cost"])
    loads = np.cumsum(ways["demand"])
    # A route from task i to task j is out[i] + home[j] long.
    out = table[kind["start"], ways["from"]] + ways["cost"] - done
    home = table[ways["to"], kind["end"]] + done
    cuts = [0]
    while (first := cuts[-1]) < len(tour) and len(cuts) <= most:
        fits = out[first] + home[first:] <= min(longest, kind["max_length"])
        fits &= loads[first:] - loads[first] + ways["demand"][first] <= kind["capacity"]
        cuts.append(first + 1 + int(np.flatnonzero(fits).max(initial=0)))
    return cuts


def balanced_plan(host: HostTables, tour: Integers, routes: int, least: int) -> list[int]:
    """The tour in `least` to `routes` routes, of which the longest is as short as bisection finds."""
    farthest = float(host.outward[host.kinds["start"][0]].max())
    low = 0.0
    high = float(host.ways["cost"][tour].sum()) + farthest * 2 * len(tour)
    while high - low > 0.5 + high * 1e-4:
        middle = (low + high) / 2
        if cuts_of(host, tour, middle, routes)[-1] == len(tour):
            high = middle
        else:
            low = middle
    cuts = set(cuts_of(host, tour, high, routes)[:-1])
    uncut = [place for place in range(len(tour)) if place not in cuts]
    cuts.update(uncut[: max(least - len(cuts), 0)])
    return plan_of(PlannedRoute(0, part.tolist()) for part in np.split(tour, sorted(cuts)[1:]))
