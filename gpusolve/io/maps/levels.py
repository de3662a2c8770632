"""Keeps lines apart where one passes over or under another."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gpusolve.io.maps.joining import Part
from gpusolve.model.problem.placing import LEVEL_ENOUGH
from gpusolve.support.arrays import Floats
from gpusolve.support.numbers import rough_number
from gpusolve.support.revisions import revised

LEVEL_TITLES = ("layer", "level", "z_level", "zlevel", "z_index")
# The columns for the level at each end, as HERE and Esri have them.
END_LEVEL_TITLES = (("f_zlev", "t_zlev"), ("f_elev", "t_elev"), ("from_level", "to_level"))
GROUND = 0.0


class _End(NamedTuple):
    part: int
    side: int  # 0 for its tail, and 1 for its head
    line: int
    heading: Floats  # away from the junction


@revised
def level_of(attributes: Mapping[str, str]) -> float:
    """A line's level: as a column gives it, or else one up on a bridge and one down in a tunnel."""
    cells = {key.lower(): value.lower() for key, value in attributes.items()}
    for title in LEVEL_TITLES:
        try:
            level = float(cells.get(title) or GROUND)
        except ValueError:  # a drawing's layers have names
            continue
        if abs(level) > 0:
            return level
    bridge, tunnel = (cells.get(key, "") not in LEVEL_ENOUGH for key in ("bridge", "tunnel"))
    return GROUND + bridge - tunnel


@revised
def apart_by_end_levels(
    parts: Sequence[Part], attributes: Sequence[Mapping[str, str]]
) -> list[Part]:
    """Where a layer gives the level of each end of its lines, only ends on one level meet."""
    titles = {title.lower(): title for title in attributes[0]}
    pair = next((own for own in END_LEVEL_TITLES if titles.keys() >= set(own)), None)
    if pair is None:
        return list(parts)
    junctions: dict[tuple[int, float], int] = {}
    apart = []
    for k, part in enumerate(parts):
        first, last = (rough_number(attributes[part.line][titles[x]]) or GROUND for x in pair)
        is_last_part = k + 1 == len(parts) or parts[k + 1].line != part.line
        ends = (part.tail, first), (part.head, last if is_last_part else first)
        tail, head = (junctions.setdefault(end, len(junctions)) for end in ends)
        apart.append(part._replace(tail=tail, head=head))
    return apart


def apart_by_level(parts: Sequence[Part], levels: Sequence[float], scale: Floats) -> list[Part]:
    """Gives a level that runs on through a junction a junction of its own. `levels` are the lines'.

    Lines that end there still join the ground and each other, as a bridge joins its ramp.
    """
    if len(set(levels)) == 1:
        return list(parts)
    meeting = defaultdict[int, dict[float, list[_End]]](lambda: defaultdict(list))
    for k, part in enumerate(parts):
        ends = (part.tail, part.shape[:2]), (part.head, part.shape[:-3:-1])
        for side, (junction, (point, after)) in enumerate(ends):
            end = _End(k, side, part.line, np.subtract(after, point) * scale)
            meeting[junction][levels[part.line]].append(end)
    junctions = [[part.tail, part.head] for part in parts]
    count = len(meeting)
    for on_level in meeting.values():
        apart = [own for level, own in on_level.items() if level != GROUND and _runs_on(own)]
        for own in apart[len(apart) == len(on_level) :]:
            for end in own:
                junctions[end.part][end.side] = count
            count += 1
    return [x._replace(tail=a, head=b) for x, (a, b) in zip(parts, junctions, strict=True)]


def _runs_on(ends: Sequence[_End]) -> bool:
    """Two roads that leave at an acute angle are a fork, which needs a third to lead to it."""
    return any(a.line == b.line or a.heading @ b.heading <= 0 for a, b in combinations(ends, 2))
