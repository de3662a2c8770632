"""The page of a result: its front, and each solution's routes on the network."""

import base64
import gzip
import json
import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

from gpusolve.io.exports.changes import Changes
from gpusolve.io.exports.directions import moments
from gpusolve.io.exports.gpx import gpx
from gpusolve.io.exports.overview import figures, listed
from gpusolve.io.exports.sheets import sheets
from gpusolve.io.exports.sol import total_cost
from gpusolve.io.exports.wording import (
    COLOURS,
    cost_unit,
    is_from_openstreetmap,
    objective_divisor,
    objective_unit,
    objective_words,
    route_title,
    task_name,
    tasks_text,
    yard_name,
)
from gpusolve.model.problem.days import day_name
from gpusolve.model.problem.former import number_of_key
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.as_solved import copy_of
from gpusolve.model.result.numbering import by_key, vehicles_used
from gpusolve.model.result.result import Result
from gpusolve.model.result.solution import Route, Solution
from gpusolve.report.layout import drawing
from gpusolve.support.errors import InputError, counted, optional
from gpusolve.support.records import Record
from gpusolve.support.templates import rendered

GRID = 1e6  # points are rounded to whole numbers up to this, to keep the page small
TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
# The tasks in all the solutions whose files the page holds. Sheets have a map on every page.
MOST_PACKED = {"gpx": 10_000, "html": 1_500}
NOTES_SHOWN = 5


def _shown_values(problem: Problem, values: Sequence[float]) -> list[float]:
    both = zip(values, problem.objectives, strict=False)
    return [value / objective_divisor(problem, objective) for value, objective in both]


def _summary(problem: Problem, solution: Solution) -> Record:
    return {
        "values": _shown_values(problem, solution.values),
        "cost": round(total_cost(problem, solution.routes), 9),
        "routes": len(solution.routes),
        "vehicles": vehicles_used(solution.routes),
    }


def _details(
    problem: Problem, result: Result, solution: Solution, endings: Collection[str], row: int | None
) -> Record:
    """What the page needs of a solution once it is chosen."""
    routes = by_key(solution.routes)
    alone = Result(result.objectives, result.settings, [solution], skipped=result.skipped)
    files = {"json": alone.to_json(with_problem=False)}
    if "html" in endings:
        files["html"] = sheets(problem, routes, row)
    if "gpx" in endings and _is_on_a_map(problem):
        files["gpx"] = gpx(problem, routes)
    changes = Changes(problem, routes)
    return {
        "routes": [_route(problem, number, route, changes) for number, route in routes.items()],
        "changes": [
            (key, f"{title} · {heading}: {', '.join(names)}")
            for key, (title, own) in changes.by_route().items()
            for heading, names in own.items()
        ],
        "unservedNames": listed(problem, solution.unserved),
        "unserved": [_shown_task(problem, number) for number in solution.unserved],
        "files": files,
    }


def _route(problem: Problem, number: int, route: Route, changes: Changes) -> Record:
    rests = [own for own in pairwise(moments(problem, route)) if not own[0].step]
    return route.totals() | {
        "key": number,
        "number": number_of_key(number),
        "name": route_title(problem, number),
        "steps": [[x.tail, x.head, x.arc, x.task] for x in route.steps],
        "figures": figures(problem, [route]),
        "breaks": [after.step.tail for _, after in rests if after.step],
        "changed": [visit.task for visit in route.tasks if changes.marks(visit.task, number)],
    }


def _packed_endings(problem: Problem, result: Result, row: int) -> set[str]:
    """A large front has files for only some plans: its compromise, and others spread over it."""
    counts = {x: most // max(len(problem.tasks), 1) for x, most in MOST_PACKED.items()}
    rows = {x: np.linspace(0, len(result) - 1, count).round() for x, count in counts.items()}
    return {ending for ending in rows if row in rows[ending] or row == result.compromise()}


def _packed(record: Record) -> str:
    """The script unpacks only the solution that it shows, so a large front opens quickly."""
    text = json.dumps(record, separators=(",", ":"))
    return base64.b64encode(gzip.compress(text.encode(), 5, mtime=0)).decode()


def _is_on_a_map(problem: Problem) -> bool:
    points = problem.network.coordinates
    return problem.network.geographic and points is not None and bool(np.isfinite(points).all())


def _shown_task(problem: Problem, number: int) -> Record:
    task = problem.instance.tasks[number]
    way = task.ways[0]
    return {"step": [way.tail, way.head, way.arc, number], "name": task.describe(problem.network)}


def _map(problem: Problem, tiles: str) -> Record:
    network = problem.network
    drawn = drawing(network)
    zoom = GRID / (float(np.ptp(drawn.places)) or 1)
    flip = np.array([zoom, -zoom])  # on a page, y runs down
    depots = (node for pair in problem.depot_pairs for node in (pair.start, pair.end))
    yards = dict.fromkeys(problem.tips, "Tip") | {x: "Depot" for x in depots if x is not None}
    record: Record = {
        "ids": list(map(str, network.ids)),
        "places": (drawn.places * flip).round().astype(int).tolist(),
        "lines": [(line * flip).round().astype(int).tolist() for line in drawn.lines],
        "streets": [link.name for link in network.links],
        "stops": {x.number: task_name(problem, x.number) for x in problem.tasks if x.name},
        "tips": problem.tips,
        "yards": {node: yard_name(problem, node, role) for node, role in yards.items()},
        "skippedNames": listed(problem, (task.number for task in problem.skipped)),
        "skipped": [_shown_task(problem, task.number) for task in problem.skipped],
        "credit": is_from_openstreetmap(problem),
    }
    if drawn.scale is not None:
        record["scale"] = {"perUnit": zoom, "unit": "m" * network.geographic}
    if drawn.scale is not None and drawn.origin is not None and network.geographic:
        record["earth"] = {
            "origin": drawn.origin.tolist(),
            "perDegree": (drawn.scale * flip).tolist(),
            "tiles": tiles,
        }
    return record


def _tile_origin(tiles: str) -> str:
    parts = urlsplit(tiles)
    is_plain = re.fullmatch(r"[\w.:\[\]-]+", parts.netloc)
    if (
        parts.scheme not in ("http", "https")
        or not is_plain
        or not all(f"{{{x}}}" in tiles for x in "zxy")
    ):
        raise InputError(f"--tiles must be an address such as {TILES}")
    return f"{parts.scheme}://{parts.netloc}"


def _facts(problem: Problem, result: Result) -> list[str]:
    settings = result.settings
    facts = [tasks_text(problem), counted(len(result), "solution")]
    facts += [f"{key} {settings[key]}" for key in ("algorithm", "seed") if key in settings]
    if result.skipped:
        facts.append(f"{counted(len(result.skipped), 'task')} skipped, as listed under the routes")
    if result.proven:
        facts.append("proven")
    return [*facts, *result.gaps(), *map(str, result.notes[:NOTES_SHOWN])]


def front_page(
    problem: Problem, result: Result, today: Result | None = None, tiles: str | None = None
) -> str:
    """The page's HTML. `today` is the result of evaluating the present rounds."""
    tiles = tiles or TILES
    origin = _tile_origin(tiles)
    details = [
        _packed(_details(problem, result, x, _packed_endings(problem, result, k), k))
        for k, x in enumerate(result)
    ]
    data = {
        "objectives": [objective_words(problem, each) for each in problem.objectives],
        "units": [objective_unit(problem, each) for each in problem.objectives],
        "costUnit": cost_unit(problem),
        "days": [day_name(day, problem.days) for day in range(problem.options.days or 0)],
        "colours": COLOURS,
        "front": [_summary(problem, solution) for solution in result],
        "compromise": result.compromise(),
        "vehicles": None if problem.options.use_all_vehicles else problem.options.vehicles,
        "history": [[*row[:2], *_shown_values(problem, row[2:])] for row in result.history],
        "copy": copy_of(problem),  # once, for whichever solution is downloaded
        "map": _map(problem, tiles),
    }
    if today:
        data["today"] = _summary(problem, today[0]) | {"broken": today.notes}
        details.append(
            _packed(_details(problem.with_former(()), today, today[0], MOST_PACKED, None))
        )
    return rendered(
        Path(__file__).with_name("front.html"),
        title=Path(problem.name).name or "Routes",
        facts=_facts(problem, result),
        data=data,
        plans=details,
        tiles=origin,
        plotly=optional("plotly.offline", "writing a page").get_plotlyjs(),
    )
