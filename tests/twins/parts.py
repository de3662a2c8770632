"""Twin of kernels/divide.cu and parts.cu: dividing a solution into parts, and stitching it again."""

from itertools import accumulate, pairwise
from typing import NamedTuple

from gpusolve.evaluation.plans import PlannedRoute

SPARE_ROUTES = 4
FROM_A_TARGET = ("absolute-deviation", "squared-deviation", "overtime")


class Piece(NamedTuple):
    """A whole route, or a stretch of one."""

    place: int  # among all pieces, in the solution's order
    route: PlannedRoute
    begin: int
    end: int

    @property
    def ways(self):
        return list(self.route.ways[self.begin : self.end])


class Part(NamedTuple):
    pieces: list[Piece]
    max_routes: int


def _pieces(solution, stretch, random):
    pieces = []
    for number, route in enumerate(solution):
        count = len(route.ways)
        phase = random.fork(-1 - number).below(stretch)
        cuts = [k for k in range(2, count - 1) if stretch and k % stretch == phase]
        for begin, end in pairwise([0, *cuts, count]):
            pieces.append(Piece(len(pieces), route, begin, end))
    return pieces


def divided(problem, tour, solution, parts, stretch, random):
    """Pieces go to parts by where a random task of each lies on the tour. Parts may be empty."""
    tasks = len(tour)
    start = random.below(tasks)
    first_with_a_spare = random.below(parts)

    def place_on_tour(piece):
        way = piece.ways[random.fork(piece.place).below(len(piece.ways))]
        return (tour.index(way // 2) - start) % tasks

    pieces = sorted(_pieces(solution, stretch, random), key=place_on_tour)
    offsets = list(accumulate((len(piece.ways) for piece in pieces), initial=0))
    spare = 0 if stretch else problem.max_routes - len(solution)
    found = []
    for part in range(parts):
        own = [piece for k, piece in enumerate(pieces) if offsets[k] * parts // tasks == part]
        extra = spare // parts + ((part + first_with_a_spare) % parts < spare % parts)
        found.append(Part(own, len(own) + min(extra, SPARE_ROUTES)))
    return found


def numbers(part):
    """The part's own number for each of its tasks."""
    tasks = [way // 2 for piece in part.pieces for way in piece.ways]
    return {task: number for number, task in enumerate(tasks)}


def near_within(part, near):
    """Each task's near tasks that are in the part, and then the task itself, in the part's numbers."""
    own = numbers(part)
    for task, number in own.items():
        found = [own[other] for other in near[task] if other in own]
        yield found + [number] * (len(near[task]) - len(found))


def centre(evaluator, state, solution):
    """The length that the slack of each route is measured from."""
    kind = evaluator.kinds[0]
    lengths = [evaluator.totals(route).length for route in solution]
    limit = min(kind.max_length, state.cap // kind.rate) if state.cap else kind.max_length
    if max(lengths) + max(lengths) // 4 > limit:
        return limit
    if state.weights["longest"] or state.weights["imbalance"]:
        return max(lengths)
    if any(state.weights[name] for name in FROM_A_TARGET):
        return evaluator.problem.units.target // max(kind.rate, 1)
    return sum(lengths) // len(lengths)


def pinned(evaluator, piece, centre):
    """The length and the load that a stretch begins with, and its start and end node."""
    kind = evaluator.kinds[0]
    heads = [evaluator.ways[way].head for way in piece.route.ways[:-1]]
    nodes = [kind.start, *heads, kind.end]
    ways = [evaluator.ways[way] for way in piece.ways]
    sources = [nodes[piece.begin], *(way.head for way in ways)]
    targets = [*(way.tail for way in ways), nodes[piece.end]]
    own_length = sum(map(evaluator.distance, sources, targets)) + sum(way.cost for way in ways)
    own_load = sum(way.demand for way in ways)
    whole = evaluator.totals(piece.route)
    length = centre - _share(centre - whole.length, piece) - own_length
    load = kind.capacity - _share(kind.capacity - whole.load, piece) - own_load
    return length, load, nodes[piece.begin], nodes[piece.end]


def _share(slack, piece):
    """The piece's part of its route's slack. The parts of a route add up to all of it."""
    count = len(piece.route.ways)
    share = abs(slack) * piece.end // count - abs(slack) * piece.begin // count
    return share if slack > 0 else -share


def stitched(pieces, ways, stretch):
    """The solution in which each piece has the ways that are given for its place."""
    if not stretch:
        return [PlannedRoute(piece.route.kind, ways[piece.place]) for piece in pieces]
    routes = []
    for piece in sorted(pieces):
        if not piece.begin:
            routes.append(PlannedRoute(0, []))
        routes[-1].ways.extend(ways[piece.place])
    return routes
