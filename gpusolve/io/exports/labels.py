"""Finds room on a paper map for numbers and names, so that none hides another."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gpusolve.support.arrays import Floats

CELL = 8  # the side of the squares in which room is kept track of: a millimetre
LETTER = 12.5  # about the width of one, in a name
NAME_HEIGHT = 22
BESIDE = 27  # from a street to the middle of its name
MOST_BEND = 13  # by which a street may leave the straight line under its name
SHARES = (0.5, 0.35, 0.65, 0.2, 0.8, 0.08, 0.92)  # of a line, at which a label is tried


class Name(NamedTuple):
    """A text by its middle."""

    text: str
    x: int
    y: int
    angle: int


class Line:
    """Points on the paper, with the distance along them."""

    def __init__(self, points: Floats) -> None:
        self.points = points
        self.along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
        self.length = float(self.along[-1])

    def at(self, distances: Sequence[float] | Floats) -> Floats:
        """The points so far along it."""
        return np.column_stack([np.interp(distances, self.along, own) for own in self.points.T])


class Room:
    """The parts of a map that are still free."""

    def __init__(self, width: int, height: int) -> None:
        self._taken = np.zeros((width // CELL, height // CELL), bool)

    def take(
        self, centres: Iterable[Sequence[float]], radius: float, by_force: bool = False
    ) -> bool:
        """Takes a square around each point, if they are all on the map and free."""
        squares = []
        for x, y in centres:
            left, top = int((x - radius) // CELL), int((y - radius) // CELL)
            right, bottom = int((x + radius) // CELL) + 1, int((y + radius) // CELL) + 1
            square = self._taken[max(left, 0) : max(right, 0), max(top, 0) : max(bottom, 0)]
            if not by_force and (square.shape != (right - left, bottom - top) or square.any()):
                return False
            squares.append(square)
        for square in squares:
            square[:] = True
        return True

    def near(self, point: Floats, radius: float) -> tuple[int, int] | None:
        """The middle of a free square that is as close to a point as can be."""
        for reach in 1.5, 2.6, 4, 5.5:
            for angle in np.arange(12) * math.tau / 12 - math.tau / 6:
                x, y = point + reach * radius * np.array([math.cos(angle), math.sin(angle)])
                if self.take([(x, y)], radius):
                    return round(x), round(y)
        return None

    def name_along(self, text: str, line: Line, overhangs: bool) -> Name | None:
        """Beside a straight stretch of a street, and never upside down."""
        width = LETTER * len(text)
        span = min(width, line.length)
        if span < (width / 4 if overhangs else width * 0.8):
            return None
        for share in SHARES if line.length > width else SHARES[:1]:
            first = share * (line.length - span)
            under = line.at(np.linspace(first, first + span, 7))
            ahead = under[-1] - under[0]
            if (straight := math.hypot(*ahead)) < span * 0.85:
                continue
            ahead *= math.copysign(1 / straight, ahead[0])
            up = np.array([ahead[1], -ahead[0]])
            bends = (under - under[0]) @ up
            if np.ptp(bends) > 2 * MOST_BEND:
                continue
            for side in BESIDE + bends.max(), bends.min() - BESIDE:
                if name := self.name_at(text, (under[0] + under[-1]) / 2 + side * up, ahead):
                    return name
        return None

    def name_at(self, text: str, middle: Floats, ahead: Floats) -> Name | None:
        """With its middle at a point, if there is room."""
        reach = max(LETTER * len(text) - NAME_HEIGHT, 0) / 2
        steps = np.linspace(-reach, reach, 2 + int(reach / CELL))
        if not self.take((middle + steps[:, None] * ahead).tolist(), NAME_HEIGHT / 2 - 2):
            return None
        angle = math.degrees(math.atan2(ahead[1], ahead[0]))
        return Name(text, round(middle[0]), round(middle[1]), round(angle))
