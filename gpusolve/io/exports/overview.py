"""The first page of the sheets, which sums up all the rounds for the supervisor."""

import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from gpusolve.io.exports import Routes
from gpusolve.io.exports.changes import Changes
from gpusolve.io.exports.paper_map import NUMBER, Frame, Ground, path_of
from gpusolve.io.exports.wording import (
    COLOURS,
    duration_text,
    length_text,
    number_text,
    task_name,
    time_text,
)
from gpusolve.io.tables.notes import notes_of
from gpusolve.model.problem.days import day_name
from gpusolve.model.problem.former import number_of_key
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.numbering import route_name
from gpusolve.model.result.solution import Route
from gpusolve.model.result.walks import Step
from gpusolve.support.arrays import Floats
from gpusolve.support.records import Record

CROSS = 13 * np.array([[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]])  # on a stop that is not served


def overview(problem: Problem, routes: Routes) -> Record | None:
    """None for one route out of several."""
    served = {visit.task for route in routes.values() for visit in route.tasks}
    left = {task.number: task for task in problem.tasks if task.number not in served}
    if len(set(map(number_of_key, routes))) == 1 and any(
        task.prize is None for task in left.values()
    ):
        return None
    skipped = [task.number for task in problem.skipped]
    names = {key: route_name(problem, key).replace("route ", "") for key in routes}
    rows = [{"Route": names[key]} | figures(problem, [route]) for key, route in routes.items()]
    rows += [{"Route": "All"} | figures(problem, list(routes.values()))] * (len(routes) > 1)
    changes = Changes(problem, routes)
    ground = Ground.of(problem)
    return {
        "titles": _titles(rows),
        "rows": rows,
        "maps": list(_maps(ground, routes, [*skipped, *left])) if ground else [],
        "changes": changes.by_route() if problem.former else None,
        "unserved": {
            "Closed to the vehicle, or out of its reach": listed(problem, skipped, with_notes=True),
            "Left out of this plan": listed(problem, left, with_notes=True),
        },
        "unserved_count": len(skipped) + len(left),
    }


def _titles(rows: Sequence[Record]) -> list[str]:
    """In the order of the fullest row, since only some routes may have a break."""
    return list(dict.fromkeys(x for row in sorted(rows, key=lambda x: -len(x)) for x in row))


def figures(problem: Problem, routes: Sequence[Route]) -> dict[str, str]:
    """Of one route or of several together, by their titles."""
    steps = [step for route in routes for step in route.steps]
    served = [step for step in steps if step.task is not None]
    found = {}
    if problem.timed:
        leaving = [route.departure or 0 for route in routes]
        hours = [route.duration or 0 for route in routes]
        found["Leaves"] = time_text(problem, min(leaving))
        found["Back"] = time_text(problem, max(map(operator.add, leaving, hours)))
        found["Hours"] = duration_text(problem, sum(hours))
    if len(routes) == 1 and routes[0].breaks:
        found["Break"] = ", ".join(time_text(problem, rest.start) for rest in routes[0].breaks)
    found["Distance"] = length_text(problem, sum(step.length for step in steps))
    if any(task.ways[0].arc is not None for task in problem.tasks):
        found["Served"] = length_text(problem, sum(step.length for step in served))
    if any(task.ways[0].arc is None for task in problem.tasks):
        found["Stops"] = f"{sum(step.arc is None for step in served):,}"
    if any(task.demand for task in problem.tasks):
        found["Load"] = number_text(sum(route.load or 0 for route in routes))
    if problem.tips:
        calls = sum(len(route.unloads) for route in routes)
        found["Refills" if problem.options.refill else "Calls at the tip"] = str(calls)
    if len(problem.fleet) > 1 and len(routes) == 1:
        found["Vehicle type"] = str(routes[0].vehicle_type)
    return found


def listed(problem: Problem, numbers: Iterable[int], with_notes: bool = False) -> list[str]:
    """Tasks by their names. The parts of a street come together. Notes say how to reach a customer."""
    parts = defaultdict[str, int](int)
    for number in numbers:
        task = problem.instance.tasks[number]
        notes = notes_of(task) if with_notes and task.ways[0].arc is None else []
        parts[" · ".join([task_name(problem, number), *notes])] += 1
    return [name + f" ({count} parts)" * (count > 1) for name, count in sorted(parts.items())]


def _maps(ground: Ground, routes: Routes, unserved: Sequence[int]) -> Iterator[Record]:
    """One for each day, all of the same ground."""
    for day in dict.fromkeys(route.day for route in routes.values()):
        title = "" if day is None else day_name(day, ground.problem.days)
        yield _territories(ground, routes, day, unserved) | {"title": title}


def _territories(
    ground: Ground, routes: Routes, day: int | None, unserved: Sequence[int]
) -> Record:
    problem = ground.problem
    ways = (problem.instance.tasks[number].ways[0] for number in unserved)
    missed = [ground.track([Step(way.tail, way.head, 0, way.arc, None)]) for way in ways]
    served = {
        number: [ground.track([step]) for step in route.steps if step.task is not None]
        for number, route in routes.items()
    }
    depots = [problem.network.node(route.start) for route in routes.values()]
    tracks = [track for own in served.values() for track in own]
    yards = ground.places[[*depots, *problem.tips]]
    frame = Frame(ground, np.concatenate([*tracks, *missed * (day is None), yards]))
    record = frame.background(depots)
    rounds = []
    for key, own in served.items():
        if routes[key].day != day:
            continue
        number = number_of_key(key)
        lines = list(map(frame.on_paper, own))
        points = np.concatenate(lines)
        middle = points[np.argmin(np.hypot(*(points - np.median(points, axis=0)).T))]
        rounds.append(
            {
                "number": number,
                "colour": COLOURS[number % len(COLOURS)],
                "streets": path_of(line for line in lines if not _is_a_point(line)),
                "stops": path_of(filter(_is_a_point, lines)),
                "at": frame.room.near(middle, NUMBER + 4) or tuple(middle.round().tolist()),
            }
        )
    lines = list(map(frame.on_paper, missed))
    crosses = (line[0] + stroke for line in lines if _is_a_point(line) for stroke in CROSS)
    return record | {"rounds": rounds, "missed": path_of(lines), "crosses": path_of(crosses)}


def _is_a_point(line: Floats) -> bool:
    return not np.ptp(line, axis=0).any()
