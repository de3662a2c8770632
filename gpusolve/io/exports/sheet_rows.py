"""The rows of a driver's sheet: what to do at each step, by when, and with what load."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from gpusolve.io.exports.changes import Changes
from gpusolve.io.exports.directions import Direction, serves_one_side, tasks_of
from gpusolve.io.exports.geography import stop_name
from gpusolve.io.exports.wording import (
    duration_text,
    length_text,
    load_text,
    number_text,
    road_name,
    task_name,
    time_text,
    yard_name,
)
from gpusolve.io.tables.notes import notes_of
from gpusolve.model.problem.problem import Problem
from gpusolve.model.problem.tasks import Task
from gpusolve.model.result.solution import Route
from gpusolve.support.validation import LARGEST_NUMBER, Window

TURNS = {
    "left": "← left",
    "right": "→ right",
    "straight": "↑ ahead",
    "u": "↶ turn round",
    "round": "",
}
HEAVY = 100  # from this load on, a sheet of streets shows no decimals
SHORTEST_WAIT = 0.5  # minutes, that is worth telling


class Row(NamedTuple):
    """Its cells as text. An empty one says nothing."""

    kind: str  # depot, or a direction's action
    place: str
    action: str
    number: int | None = None
    time: str = ""
    turn: str = ""
    window: str = ""
    length: str = ""
    load: str = ""
    note: str = ""
    change: str = ""


def leaves_loaded(problem: Problem) -> bool:
    """Whether demands are handed out. At a tip, and on streets, they are taken to be collected."""
    if problem.options.refill or any(task.pickup for task in problem.tasks):
        return True
    return not problem.tips and all(task.ways[0].arc is None for task in problem.tasks)


def rows_of(
    problem: Problem, number: int, route: Route, lines: Sequence[Direction], changes: Changes
) -> Iterator[Row]:
    """One for leaving, one for each line, and one for arriving."""
    has_loads = any(task.demand or task.pickup for task in problem.tasks)
    first, *loads = _loads(problem, lines)
    has_stops = any(line.is_a_stop for line in lines)
    is_rounded = max(first, *loads) >= HEAVY and not has_stops
    node = problem.network.node

    def clock(time: float | None) -> str:
        return "" if time is None else time_text(problem, time)

    def shown(load: float) -> str:
        return load_text(round(load) if is_rounded else load) * has_loads

    depot = yard_name(problem, node(route.start), "Depot")
    yield Row("depot", depot, "leave", time=clock(route.departure), load=shown(first))
    for step, (line, before, load) in enumerate(
        zip(lines, [first, *loads], loads, strict=False), 1
    ):
        tasks = tasks_of(problem, line.steps)
        notes = [note for task in tasks for note in notes_of(task)]
        if tasks and line.pause >= SHORTEST_WAIT:
            notes.insert(0, f"Early: wait {duration_text(problem, line.pause)}")
        closes = max((window[1] for task in tasks[:1] for window in task.windows), default=math.inf)
        if (late := (line.time or 0) - closes) >= SHORTEST_WAIT:
            notes.insert(0, f"Late by {duration_text(problem, late)}")
        marks = [mark for task in tasks for mark in changes.marks(task.number, number)]
        yield Row(
            line.action,
            _place(problem, line),
            _action(problem, line, tasks, before, load),
            step,
            clock(line.time),
            TURNS.get(line.turn or "", line.turn or ""),
            " or ".join(_window(problem, x) for task in tasks[:1] for x in task.windows),
            length_text(problem, line.length) if line.length else "",
            shown(load) * (line.action in ("serve", "unload")),
            " · ".join(dict.fromkeys(notes)),
            ", ".join(dict.fromkeys(marks)),
        )
    end = None if route.departure is None else route.departure + (route.duration or 0)
    last = yard_name(problem, node(route.end), "End" if problem.ends_anywhere else "Depot")
    yield Row("depot", last, "arrive", time=clock(end))


def _loads(problem: Problem, lines: Sequence[Direction]) -> list[float]:
    """What is on board on leaving, and after each line."""
    trips: list[list[list[Task]]] = [[]]
    for line in lines:
        if line.action == "unload":
            trips.append([])
        else:
            trips[-1].append(tasks_of(problem, line.steps))
    sign = -1 if leaves_loaded(problem) else 1
    loads: list[float] = []
    for trip in trips:
        first = sum(task.demand for tasks in trip for task in tasks if not task.shipment) * (
            sign < 0
        )
        added = (sum(task.pickup + sign * task.demand for task in tasks) for tasks in trip)
        loads += (max(load, 0.0) for load in accumulate(added, initial=first))
    return loads


def _place(problem: Problem, line: Direction) -> str:
    if not line.steps:
        return "Break"
    first, last = line.steps[0], line.steps[-1]
    if line.action == "unload":
        is_depot = any(pair.start == last.head for pair in problem.depot_pairs)
        return yard_name(problem, last.head, "Depot" if is_depot else "Tip")
    if last.arc is None:
        return (
            f"to {stop_name(problem, last)}" if last.task is None else task_name(problem, last.task)
        )
    network = problem.network
    if network.geographic and (name := road_name(problem, last.arc // 2)):
        return name
    name = network.links[last.arc // 2].name
    return f"{name} {network.ids[first.tail]} → {network.ids[last.head]}".strip()


def _action(
    problem: Problem, line: Direction, tasks: Sequence[Task], before: float, after: float
) -> str:
    if line.action == "break":
        return duration_text(problem, line.pause)
    if line.action == "unload":
        verb, load = ("refill", after) if after > 0 else ("unload", before)
        is_spread = after > 0 and problem.tasks[0].ways[0].arc is not None  # so it is an estimate
        return f"{verb}{' to at least' * is_spread} {number_text(load)}" if load else verb
    if line.is_a_stop:
        (task,) = tasks
        verb = "deliver" if leaves_loaded(problem) else "collect"
        work = [f"{verb} {load_text(task.demand)}"] * bool(task.demand)
        work += [f"collect {load_text(task.pickup)}"] * bool(task.pickup)
        return ", ".join(work) or "serve"
    if not tasks:
        return "drive"
    return "serve this side" if serves_one_side(problem, tasks[0]) else "serve"


def _window(problem: Problem, window: Window) -> str:
    opens, closes = (time_text(problem, time) for time in window)
    if window[1] >= LARGEST_NUMBER:
        return f"from {opens}"
    return f"{opens}–{closes}" if window[0] else f"by {closes}"
