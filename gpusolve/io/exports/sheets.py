"""A page to print: a summary, and then each driver's sheets, each with a map of its own steps."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from gpusolve.io.exports import Routes
from gpusolve.io.exports.changes import Changes
from gpusolve.io.exports.directions import Direction, directions
from gpusolve.io.exports.overview import figures, overview
from gpusolve.io.exports.paper_map import Ground, steps_map
from gpusolve.io.exports.sheet_rows import Row, rows_of
from gpusolve.io.exports.wording import MAP_CREDIT, has_minutes, is_from_openstreetmap, route_title
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.solution import Route
from gpusolve.support.records import Record
from gpusolve.support.templates import rendered

TEMPLATE = Path(__file__).with_name("sheets.html")
COLUMNS = {
    "number": "",
    "time": "Time",
    "turn": "Turn",
    "place": "Street or stop",
    "action": "Do",
    "window": "Window",
    "length": "Length",
    "load": "On board",
}
# What fits under a map on A4 and on US Letter, in lines of a table. See sheets.css.
LINES_ON_A_PAGE = 26
LINES_OF_THE_HEAD = 3  # of a route's first page
FEWEST_STEPS = 6  # on a page that ends early, for the sake of its map
LETTERS_IN_A_CELL = 28  # of the widest column
LETTERS_IN_A_NOTE = 80
LETTERS_ACROSS = 95


def sheets(problem: Problem, routes: Routes, row: int | None = None) -> str:
    """The file's text. It has no script. Each page names the solution's `row`, to plan again from."""
    changes = Changes(problem, routes)
    return rendered(
        TEMPLATE,
        title=f"solution {row} · " * (row is not None) + (Path(problem.name).name or "Routes"),
        overview=overview(problem, routes),
        sheets=[_sheet(problem, number, route, changes) for number, route in routes.items()],
        skipped=len(problem.skipped),
        counts_from_the_start=has_minutes(problem)
        and not any(x.departure for x in routes.values()),
        credit=MAP_CREDIT * is_from_openstreetmap(problem),
    )


def _sheet(problem: Problem, number: int, route: Route, changes: Changes) -> Record:
    lines = directions(problem, route)
    rows = list(rows_of(problem, number, route, lines, changes))
    changed = changes.of_route(number)
    ground = Ground.of(problem)
    depots = {
        problem.network.node(x) for x in (route.start, route.end)[: 2 - problem.ends_anywhere]
    }
    heads = (
        [0, *_page_breaks(ground, lines, rows, changed), len(rows)] if ground else [0, len(rows)]
    )
    pages = []
    for first, end in pairwise(heads):
        own = {row.number: lines[row.number - 1] for row in rows[first:end] if row.number}
        is_drawn = ground and any(line.steps for line in own.values())
        drawn = steps_map(ground, own, depots) if ground and is_drawn else None
        pages.append({"rows": rows[first:end], "map": drawn})
    return {
        "name": route_title(problem, number),
        "figures": figures(problem, [route]),
        "changes": changed if problem.former else None,
        "columns": {key: x for key, x in COLUMNS.items() if any(getattr(row, key) for row in rows)},
        "pages": pages,
    }


def _height(row: Row) -> float:
    room = LETTERS_IN_A_CELL * (1.2 if row.kind == "pass" else 1)  # those are not bold
    lines = math.ceil((len(row.place) + len(row.change)) / room)
    return max(lines, 1) + math.ceil(len(row.note) / LETTERS_IN_A_NOTE)


def _page_breaks(
    ground: Ground,
    lines: Sequence[Direction],
    rows: Sequence[Row],
    changed: Mapping[str, list[str]],
) -> Iterator[int]:
    """The rows that begin a page: when the last is full, or its work no longer fits a legible map."""
    texts = (heading + ", ".join(names) for heading, names in changed.items())
    head = (
        LINES_OF_THE_HEAD + sum(math.ceil(len(x) / LETTERS_ACROSS) for x in texts) + bool(changed)
    )
    used = min(head, LINES_ON_A_PAGE - 5) + _height(rows[0])
    heights = [_height(row) for row in rows[1:-1]]
    work = np.empty((0, 2))
    first = 0
    for place, line in enumerate(lines, 1):
        height = heights[place - 1] + (place == len(lines)) * _height(rows[-1])
        own = ground.track(line.steps[-1:] if line.is_a_stop else line.steps)
        own = own if line.action == "serve" else own[:0]
        wider = np.concatenate([work, own])
        is_crowded = len(work) and len(own) and not ground.is_legible(wider, lines[first:place])
        is_long = place - first > FEWEST_STEPS
        is_wide = is_crowded and not ground.is_legible(wider, ())
        is_full = used + height > LINES_ON_A_PAGE
        if is_long and len(lines) - place == FEWEST_STEPS - 1:
            # Rather than leave only a line or two for the last page.
            is_full = used + sum(heights[place - 1 :]) + _height(rows[-1]) > LINES_ON_A_PAGE
        is_near_the_end = len(lines) - place < FEWEST_STEPS - 1
        if is_full or is_wide or (is_crowded and is_long and not is_near_the_end):
            yield place
            used, work, first = 0, work[:0], place - 1
        used += height
        work = np.concatenate([work, own])
