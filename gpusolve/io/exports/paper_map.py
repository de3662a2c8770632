"""Maps for the sheets, with north up. Their unit is an eighth of a millimetre of paper."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import cast

import numpy as np

from gpusolve.io.exports.directions import Direction
from gpusolve.io.exports.geography import points_of, stop_name
from gpusolve.io.exports.labels import LETTER, SHARES, Line, Name, Room
from gpusolve.io.exports.wording import length_text
from gpusolve.model.network.earth import flat_scale
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.walks import Step
from gpusolve.model.roads.driving_side import usual_side
from gpusolve.support.arrays import Floats
from gpusolve.support.records import Record

WIDTH, HEIGHT = 1504, 920
MARGIN = 70
KERB = 7  # by which a line keeps to its side of a street, so that both directions show
ARROW = 16
ARROW_SPACING = 150
NUMBER = 19  # the radius of a step's circle
YARD = 22  # half the size of a depot or a tip
MOST_NAMES = 60  # of streets that are not driven
LEAST_SPAN = 450  # metres across a map, so that a short stretch is seen with what lies around it
TINY = 48  # the length of a line that its own number would hide
MOST_TINY = 6  # on a map
WIDEST_SPAN = 2800  # metres; on a wider map, the names of short streets find no room


class Ground:
    """A network in a plane: in metres on a map, and with y running down."""

    def __init__(self, problem: Problem) -> None:
        network = problem.network
        assert network.coordinates is not None
        self.problem = problem
        self.scale = flat_scale(network.coordinates, network.geographic) * (1, -1)
        self.places = network.coordinates * self.scale
        self.lines = [
            np.array(network.track(2 * k)) * self.scale for k in range(len(network.links))
        ]
        self.names = [link.name for link in network.links]
        boxes = [(line.min(axis=0), line.max(axis=0)) for line in self.lines]
        self.boxes = np.array(boxes).reshape(-1, 2, 2)
        x, y = network.coordinates[0].tolist()
        self.keeps_left = network.geographic and usual_side((x, y)) == "left"

    @staticmethod
    def of(problem: Problem) -> "Ground | None":
        """None without coordinates."""
        points = problem.network.coordinates
        if "ground" not in problem.cache and points is not None and np.isfinite(points).all():
            problem.cache["ground"] = Ground(problem)
        return cast(Ground | None, problem.cache.get("ground"))

    def track(self, steps: Iterable[Step]) -> Floats:
        """The points of some steps in a row."""
        points = [point for step in steps for point in points_of(self.problem, step)]
        return np.array(points).reshape(-1, 2) * self.scale

    def is_legible(self, points: Floats, lines: Iterable[Direction]) -> bool:
        """Whether these lines can be followed on a map that holds the points."""
        if not self.problem.network.geographic:
            return True
        span = span_of(points)
        tiny = sum(0 < line.length * WIDTH < TINY * span for line in lines)
        return span <= 1.5 * LEAST_SPAN or (span <= WIDEST_SPAN and tiny <= MOST_TINY)


def span_of(points: Floats) -> float:
    """The width of ground on a map that holds these points."""
    return WIDTH * float(np.max(np.ptp(points, axis=0) / (WIDTH - 2 * MARGIN, HEIGHT - 2 * MARGIN)))


def path_of(lines: Iterable[Floats]) -> str:
    """As SVG writes them."""
    return "".join("M" + " ".join(map(str, x.round().astype(int).ravel().tolist())) for x in lines)


class Frame:
    """The part of the ground that one map shows."""

    def __init__(self, ground: Ground, points: Floats) -> None:
        self.ground = ground
        span = max(span_of(points), LEAST_SPAN * ground.problem.network.geographic) or 1
        self.zoom = WIDTH / span
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        self.corner = middle - np.array([WIDTH, HEIGHT]) / 2 / self.zoom
        low, high = self.on_paper(ground.boxes).transpose(1, 0, 2)
        self.links = defaultdict[str, list[int]](list)  # those in sight, by their names
        for link in np.flatnonzero(((high > 0) & (low < (WIDTH, HEIGHT))).all(axis=1)).tolist():
            self.links[ground.names[link]].append(link)
        self.room = Room(WIDTH, HEIGHT)
        self.room.take([(x, HEIGHT - 30) for x in range(30, 340, 50)], 30, by_force=True)

    def on_paper(self, points: Floats) -> Floats:
        """Points of the ground."""
        return (points - self.corner) * self.zoom

    def background(self, depots: Iterable[int]) -> Record:
        """The streets, the yards and the scale."""
        problem = self.ground.problem
        yards = dict.fromkeys(problem.tips, "tip") | dict.fromkeys(depots, "depot")
        places = self.on_paper(self.ground.places[list(yards)]).round().astype(int).tolist()
        self.room.take(places, YARD, by_force=True)
        longest = WIDTH / 5 / self.zoom
        power = 10.0 ** math.floor(math.log10(longest))
        bar = max(k * power for k in (1, 2, 5) if k * power <= longest * (1 + 1e-9))
        return {
            "size": (WIDTH, HEIGHT),
            "streets": path_of(
                self.on_paper(self.ground.lines[k]) for k in chain(*self.links.values())
            ),
            "yards": [(kind, *place) for kind, place in zip(yards.values(), places, strict=True)],
            "bar": round(bar * self.zoom),
            "bar_text": length_text(problem, bar, "m" if problem.network.geographic else ""),
        }

    def street_names(self, driven: Mapping[str, list[Line]]) -> Iterator[Name]:
        """Along these lines if there is room, and otherwise anywhere on their streets."""
        for text in filter(None, driven):
            lines = [*driven[text], *self._joined(self.links.get(text, ()))]
            names = (self.room.name_along(text, line, overhangs=True) for line in lines)
            yield from islice(filter(None, names), 1)

    def other_names(self, named: Collection[str]) -> Iterator[Name]:
        """Of the other streets, as far as they have room."""
        others = sorted(self.links.keys() - {"", *named}, key=lambda x: (-len(self.links[x]), x))
        for text in others[:MOST_NAMES]:
            lines = self._joined(self.links[text])
            names = (self.room.name_along(text, line, overhangs=False) for line in lines)
            yield from islice(filter(None, names), 1)

    def _joined(self, links: Sequence[int]) -> list[Line]:
        """The parts of a street that follow each other, longest first."""
        runs: list[Floats] = []
        for link in links:
            points = self.on_paper(self.ground.lines[link])
            if runs and (runs[-1][-1] == points[0]).all():
                points = np.concatenate([runs.pop(), points[1:]])
            runs.append(points)
        return sorted(map(Line, runs), key=lambda line: -line.length)[:3]


def steps_map(ground: Ground, lines: Mapping[int, Direction], depots: Iterable[int]) -> Record:
    """One page's lines, by their numbers. A long drive runs off the map, so that the work stays large."""
    tracks = {number: ground.track(line.steps) for number, line in lines.items() if line.steps}
    shown = np.concatenate(list(tracks.values()))
    served = [tracks[number] for number in tracks if lines[number].action == "serve"]
    if served and not ground.is_legible(shown, lines.values()):
        shown = np.concatenate(served)
        for track in tracks.values():
            wider = np.concatenate([shown, track])
            shown = wider if ground.is_legible(wider, lines.values()) else shown
    frame = Frame(ground, shown)
    record = frame.background(depots)
    kerb = KERB * (not ground.problem.network.direct) * (-1 if ground.keeps_left else 1)
    drawn = {number: Line(_beside(frame.on_paper(own), kerb)) for number, own in tracks.items()}
    stops = {k: drawn[k].points[-1] for k in drawn if lines[k].is_a_stop}
    frame.room.take(stops.values(), ARROW, by_force=True)
    marks: list[Record | None] = []
    names: list[Name] = []
    for is_passed in False, True:  # the work gets room first
        own_numbers = [k for k in drawn if (lines[k].action == "pass") == is_passed]
        marks += [_number(frame.room, k, lines[k], drawn[k]) for k in own_numbers]
        driven = defaultdict[str, list[Line]](list)
        for number in own_numbers:
            arc = lines[number].steps[0].arc
            if arc is not None and all(name.text != ground.names[arc // 2] for name in names):
                driven[ground.names[arc // 2]].append(Line(frame.on_paper(tracks[number])))
        names += frame.street_names(driven)
    names += frame.other_names({name.text for name in names})
    if ground.problem.network.direct:
        texts = {k: stop_name(ground.problem, lines[k].steps[-1]) for k in stops}
        names += filter(None, (_stop_name(frame.room, texts[k], stops[k]) for k in stops))
    kinds = {
        k: "serve" if x.action == "serve" and not x.is_a_stop else "pass" for k, x in lines.items()
    }
    for kind in "pass", "serve":
        own = [line for number, line in drawn.items() if kinds[number] == kind]
        record[kind] = path_of(line.points for line in own)
        record[f"{kind}_arrows"] = path_of(arrow for line in own for arrow in _arrows(line))
    dots = path_of(np.array([place, place]) for place in stops.values())
    return record | {"stops": dots, "numbers": list(filter(None, marks)), "names": names}


def _beside(points: Floats, offset: float) -> Floats:
    """The line moved to its right."""
    points = points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]
    if len(points) < 2:
        return np.repeat(points, 2, axis=0)
    steps = np.diff(points, axis=0)
    steps /= np.hypot(*steps.T)[:, None]
    ahead = (np.vstack([steps[:1], steps]) + np.vstack([steps, steps[-1:]])) / 2
    return np.asarray(points + offset * ahead[:, ::-1] * (-1, 1))


def _arrows(line: Line) -> Iterator[Floats]:
    """Triangles that point the way."""
    count = max(round(line.length / ARROW_SPACING), line.length > 2.5 * ARROW)
    distances = (np.arange(count) + 0.7) * line.length / max(count, 1)
    for behind, tip in zip(line.at(distances - ARROW), line.at(distances + ARROW), strict=True):
        if 0 < tip[0] < WIDTH and 0 < tip[1] < HEIGHT:
            aside = (tip - behind)[::-1] * (-0.45, 0.45)
            yield np.array([behind + aside, tip, behind - aside, behind + aside])


def _number(room: Room, number: int, direction: Direction, line: Line) -> Record | None:
    """On its line if there is room, and otherwise beside it, with a pointer."""
    is_a_place = direction.steps[-1].arc is None
    shares = np.array([1.0] if is_a_place else [0.3, *SHARES])
    points = [(x, y) for x, y in line.at(shares * line.length) if 0 < x < WIDTH and 0 < y < HEIGHT]
    if not points or (direction.action == "pass" and line.length < TINY * 0.6):
        return None
    has_room = not is_a_place and line.length > 5 * NUMBER
    free = next((x for x in points if has_room and room.take([x], NUMBER)), None)
    if not (place := free or room.near(np.array(points[0]), NUMBER)):
        return None
    x, y, to_x, to_y = map(round, (*place, *(free or points[0])))
    return {"number": number, "action": direction.action, "at": (x, y), "to": (to_x, to_y)}


def _stop_name(room: Room, text: str, place: Floats) -> Name | None:
    aside = LETTER * len(text) / 2 + 2 * ARROW
    offsets = (0, 3 * ARROW), (-aside, 0), (aside, 0), (0, -3 * ARROW)
    names = (room.name_at(text, place + offset, np.array([1.0, 0])) for offset in offsets)
    return next(filter(None, names), None)
