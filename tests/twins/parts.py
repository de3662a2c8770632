"""Twin of kernels/parts.cu, and of the search in a part: divide, improve each part, and stitch."""

from copy import deepcopy
from itertools import accumulate, pairwise
from typing import NamedTuple

from gpusolve.evaluation.numeric import Random
from gpusolve.evaluation.routes import PlannedRoute, Routes, Totals
from twins.chain import Solution, advance
from twins.chain_state import (
    ABSOLUTE,
    IMBALANCE,
    LOAD,
    LONGEST,
    VEHICLES,
    Chain,
    ChainState,
    World,
)


class Piece(NamedTuple):
    route: PlannedRoute
    begin: int
    end: int

    @property
    def ways(self) -> list[int]:
        return list(self.route.ways[self.begin : self.end])


class Pinned(Routes):
    """Measures stretches: kind k + 1 runs between the ends of piece k, and begins with its base."""

    def __init__(self, routes: Routes, pieces: list[Piece], centre: int) -> None:
        vars(self).update(vars(routes))
        kind, self.kinds, self.bases = routes.kinds[0], [routes.kinds[0]], [(0, 0)]
        for piece in pieces:
            route, begin, end = piece
            nodes = [kind.start, *(routes.ways[way].head for way in route.ways[:-1]), kind.end]
            self.kinds.append(kind._replace(start=nodes[begin], end=nodes[end]))
            whole = routes.measure(route)
            own = super().measure(PlannedRoute(len(self.bases), piece.ways))
            length = centre - _share(centre - whole.length, piece) - own.length
            load = kind.capacity - _share(kind.capacity - whole.load, piece) - own.load
            self.bases.append((length, load))

    def measure(self, route: PlannedRoute) -> Totals:
        own, (length, load) = super().measure(route), self.bases[route.kind]
        return own._replace(length=own.length + length, load=own.load + load)


def _share(slack: int, piece: Piece) -> int:
    before, through = (abs(slack) * k // len(piece.route.ways) for k in piece[1:])
    return through - before if slack > 0 else before - through


def _centre(routes: Routes, state: ChainState, solution: Solution) -> int:
    kind, lengths = routes.kinds[0], [routes.measure(route).length for route in solution]
    if max(lengths) + max(lengths) // 4 > kind.max_length:
        return kind.max_length
    if state.weights[LONGEST] or state.weights[IMBALANCE]:
        return max(lengths)
    if any(state.weights[ABSOLUTE:VEHICLES]):
        return routes.problem.units.target // max(kind.rate, 1)
    return sum(lengths) // len(lengths)


def _pieces(solution: Solution, stretch: int, random: Random) -> list[Piece]:
    pieces = []
    for r, route in enumerate(solution):
        count, phase = len(route.ways), random.fork(-1 - r).below(stretch)
        cuts = [k for k in range(2, count - 1) if stretch and k % stretch == phase]
        pieces += [Piece(route, *ends) for ends in pairwise([0, *cuts, count])]
    return pieces


def _energy(c: Chain) -> float:
    energy = c.band_energy(c.longest, c.shortest)
    for route in c.slots:
        energy += c.energy(c.totals(route))
    return energy


class Shape(NamedTuple):
    parts: int
    tries: int
    stretch: int


def advance_parts(
    world: World,
    state: ChainState,
    solution: Solution,
    steps: int,
    shape: Shape,
    dealing: Random,
    stream: Random,
) -> Solution:
    problem, tasks, parts = world.routes.problem, len(world.tour), shape.parts
    start, lucky = dealing.below(tasks), dealing.below(parts)
    pieces = _pieces(solution, shape.stretch, dealing)
    stands = [p.ways[dealing.fork(k).below(len(p.ways))] // 2 for k, p in enumerate(pieces)]
    order = sorted(range(len(pieces)), key=lambda k: (world.tour.index(stands[k]) - start) % tasks)
    offsets = accumulate((len(pieces[k].ways) for k in order), initial=0)
    owners = {k: offset * parts // tasks for k, offset in zip(order, offsets, strict=False)}
    spare = 0 if shape.stretch else problem.max_routes - len(solution)
    if shape.stretch:
        centre = _centre(world.routes, state, solution)
        world = world._replace(routes=Pinned(world.routes, pieces, centre))

    def tried(part: int, number: int) -> Chain:
        own = [
            PlannedRoute(k + 1 if shape.stretch else pieces[k].route.kind, pieces[k].ways)
            for k in order
            if owners[k] == part
        ]
        c = Chain(world, deepcopy(state), own)
        c.tour, c.pinned = [way // 2 for route in own for way in route.ways], shape.stretch > 0
        c.state.penalties[LOAD] = 100_000 * state.floors[LOAD]
        c.min_routes = len(own) if problem.min_routes or c.pinned else 0
        c.max_routes = len(own) + spare // parts + ((part + lucky) % parts < spare % parts)
        own_stream = stream.fork(tasks + part * shape.tries + number)
        advance(c, steps * len(c.tour) // tasks, own_stream, None)
        return c

    joined: Solution = []
    for part in sorted(set(owners.values())):
        joined += min((tried(part, k) for k in range(shape.tries)), key=_energy).solution
    if not shape.stretch:
        return joined
    stitched: list[list[int]] = []
    for piece, route in zip(pieces, sorted(joined), strict=True):
        stitched += [] if piece.begin else [[]]
        stitched[-1] += route.ways
    return [PlannedRoute(0, ways) for ways in stitched]
