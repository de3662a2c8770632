"""Finds where places meet the road, and cuts streets there."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpusolve.model.network.earth import flat_scale
from gpusolve.model.network.network import Link, Network, Point, Turn
from gpusolve.support.arrays import Floats
from gpusolve.support.validation import NodeId

STEP = 1e-3  # the share of a street over which its direction is taken
MOST_DECIMALS = 6  # of a piece's cost


class Spot(NamedTuple):
    """The point of a street that is nearest to a place."""

    link: int
    share: float  # of the street's length, from its tail
    length: float  # of the whole street, in metres on a map
    gap: float  # from the place
    is_on_the_left: bool  # whether the place is, as seen from the tail


class Piece(NamedTuple):
    """A part of a street that has been cut."""

    link: int
    share: float


def nearest_spots(network: Network, places: Floats, links: Sequence[int]) -> list[Spot]:
    """For each place, on one of these links. They must have coordinates."""
    import shapely

    assert network.coordinates is not None
    scale = flat_scale(network.coordinates, network.geographic)
    tracks = [network.track(2 * link) for link in links]
    owners = np.repeat(np.arange(len(links)), list(map(len, tracks)))
    lines = shapely.linestrings(np.concatenate(tracks) * scale, indices=owners)
    points = shapely.points(places * scale)
    tree = shapely.STRtree(lines)
    (_, nearest), gaps = tree.query_nearest(points, return_distance=True, all_matches=False)
    lines = lines[nearest]
    lengths = shapely.length(lines)
    along = shapely.line_locate_point(lines, points)
    shares = np.divide(along, lengths, out=np.zeros_like(along), where=lengths > 0)

    def at(share: Floats) -> Floats:
        found = shapely.line_interpolate_point(lines, share.clip(0, 1) * lengths)
        return shapely.get_coordinates(found)

    before = at(shares - STEP)
    ahead = at(shares + STEP) - before
    aside = places * scale - before
    is_on_the_left = ahead[:, 0] * aside[:, 1] > ahead[:, 1] * aside[:, 0]
    columns = np.asarray(links)[nearest], shares, lengths, gaps, is_on_the_left
    return list(map(Spot, *(column.tolist() for column in columns)))


def distances_along(line: Sequence[Point], scale: Floats) -> Floats:
    """How far each point of a line is from its first."""
    steps = np.linalg.norm(np.diff(np.array(line) * scale, axis=0), axis=1)
    return np.concatenate([[0], np.cumsum(steps)])


def stretches(
    line: Sequence[Point], along: Floats, marks: Sequence[float]
) -> list[tuple[Point, ...]]:
    """The parts of a line between some of the distances along it."""
    x, y = np.array(line).T
    parts = []
    for start, stop in pairwise(marks):
        own = [start, *along[(along > start) & (along < stop)], stop]
        points = np.interp(own, along, x).tolist(), np.interp(own, along, y).tolist()
        parts.append(tuple(zip(*points, strict=True)))
    return parts


def cut(
    network: Network, spots: Mapping[NodeId, Spot], decimals: int
) -> tuple[Network, dict[int, list[Piece]]]:
    """The network with a new node at each spot, and the pieces of each street that was cut.

    A street's first piece keeps its number. Costs get at least so many decimals, and keep their sum.
    """
    assert network.coordinates is not None
    scale = flat_scale(network.coordinates, network.geographic)
    stations = defaultdict[int, list[tuple[float, int]]](list)
    for node, spot in enumerate(spots.values(), len(network.ids)):
        stations[spot.link].append((spot.share, node))
    points = np.concatenate([network.coordinates, np.zeros((len(spots), 2))])
    links = list(network.links)
    pieces = {}
    for number, own in sorted(stations.items()):
        whole = links[number]
        shares, nodes = zip((0, whole.tail), *sorted(own), (1, whole.head), strict=True)
        track = network.track(2 * number)
        along = distances_along(track, scale)
        shapes = stretches(track, along, [share * along[-1] for share in shares])
        points[list(nodes[1:-1])] = [shape[0] for shape in shapes[1:]]
        costs = _shared(whole.cost, shares, decimals), _shared(whole.reverse_cost, shares, decimals)
        parts = np.diff(shares).tolist()
        first, *others = (
            whole._replace(
                tail=tail,
                head=head,
                cost=cost,
                reverse_cost=back,
                shape=shape,
                share=whole.share * part,
            )
            for (tail, head), cost, back, shape, part in zip(
                pairwise(nodes), *costs, shapes, parts, strict=True
            )
        )
        numbers = [number, *range(len(links), len(links) + len(others))]
        pieces[number] = list(map(Piece, numbers, parts))
        links[number] = first
        links += others
    turns = [*(_moved(turn, pieces) for turn in network.turns), *_driving_on(links, pieces)]
    ids = [*network.ids, *spots]
    return replace(network, ids=ids, links=links, coordinates=points, turns=turns), pieces


def _shared(cost: float | None, shares: Sequence[float], decimals: int) -> list[float | None]:
    if cost is None:
        return [None] * (len(shares) - 1)
    while decimals < MOST_DECIMALS and round(cost, decimals) != cost:
        decimals += 1
    marks = [round(cost * share, decimals) for share in shares]
    return [round(stop - start, decimals) for start, stop in pairwise(marks)]


def _arcs_of(arc: int, pieces: Mapping[int, Sequence[Piece]]) -> list[int]:
    """What an arc has become, in driving order."""
    link, is_back = divmod(arc, 2)
    arcs = [2 * piece.link + is_back for piece in pieces.get(link, ())] or [arc]
    return arcs[::-1] if is_back else arcs


def _moved(turn: Turn, pieces: Mapping[int, Sequence[Piece]]) -> Turn:
    first, *middle, last = (_arcs_of(arc, pieces) for arc in turn.arcs)
    return Turn((first[-1], *(arc for own in middle for arc in own), last[0]), turn.cost)


def _driving_on(links: Sequence[Link], pieces: Mapping[int, Sequence[Piece]]) -> list[Turn]:
    """Passing a cut is free, even on a bend where a turn would be priced by its angle."""
    return [
        Turn(pair, 0)
        for number in pieces
        for arc, cost in enumerate((links[number].cost, links[number].reverse_cost), 2 * number)
        if cost is not None
        for pair in pairwise(_arcs_of(arc, pieces))
    ]
