"""A problem and its front in words and tables, for the terminal."""

import math
import textwrap
from collections.abc import Sequence
from itertools import islice

import numpy as np

from gpusolve.cli.display import cell, printable, table
from gpusolve.io.exports.wording import has_minutes, tasks_text
from gpusolve.model.problem.days import day_name
from gpusolve.model.problem.former import number_of_key
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.numbering import by_key
from gpusolve.model.result.result import Result
from gpusolve.model.result.solution import Route, Solution
from gpusolve.model.result.visits import Visit
from gpusolve.support.errors import counted
from gpusolve.support.scaling import unscale
from gpusolve.support.times import clock_text

ROWS_SHOWN = 12
ROUTES_SHOWN = 40
STOPS_SHOWN = 40
ORDER_WIDTH = 70  # characters
FIGURES = ("day", "vehicle_type", "departure", "duration", "tardiness", "recourse", "overflow")


def summary(problem: Problem) -> str:
    """What lets a user see that the file was read as they meant."""
    network = problem.network
    nodes = f"{len(network.ids):,} nodes"
    tasks = tasks_text(problem)
    count = problem.vehicles
    fleet = "an unlimited fleet" if count is None else counted(count, "vehicle")
    parts = [nodes, tasks, fleet]
    if not network.direct:
        oneway = sum((link.cost is None) != (link.reverse_cost is None) for link in network.links)
        streets = f"{len(network.links):,} streets ({oneway:,} one-way)"
        units = problem.units
        lengths = units.lengths([min(way.cost for way in task.ways) for task in problem.tasks])
        total = cell(unscale(int(lengths.sum()), units.length))
        parts = [nodes, streets, tasks + f" of total length {total}" * bool(lengths.any()), fleet]
    notes = [f"  {printable(note)}" for note in problem.instance.notes]
    return "\n".join([f"read {printable(problem.name)}: " + ", ".join(parts), *notes])


def spread_rows(result: Result, most: int) -> list[int]:
    """At most so many rows, evenly over the front, and the best compromise besides."""
    even = np.linspace(0, len(result) - 1, max(min(len(result), most), 1))
    return sorted({*even.round().astype(int).tolist(), result.compromise()})


def front_text(result: Result) -> str:
    """A table of the front, and one of the routes of its best compromise."""
    best = result.compromise()
    rows = spread_rows(result, ROWS_SHOWN)
    heading = counted(len(result), "solution")
    if len(rows) < len(result):
        heading += f", of which {len(rows)} are shown"
    marks = {best: "<- best compromise"} if len(result) > 1 else {}
    body = [[k, *result[k].values, len(result[k].routes), marks.get(k, "")] for k in rows]
    lines = [heading, table(["solution", *result.objectives, "routes", ""], body)]
    if result.proven is not None and result.bound is not None:
        both = zip(result.objectives, result.bound, strict=True)
        bounds = ", ".join(
            f"{name} >= {cell(bound)}" if bound > -math.inf else f"none for {name}"
            for name, bound in both
        )
        lines.append(f"proven: {str(result.proven).lower()}; bound: {bounds}")
    lines += result.gaps()
    lines += ["", f"The routes of solution {best}:", route_table(result[best])]
    return "\n".join(lines)


def values_text(result: Result) -> str:
    """The values of a result's first solution, each after its objective."""
    values = zip(result.objectives, result[0].values, strict=True)
    return ", ".join(f"{name} {cell(value)}" for name, value in values)


def route_table(solution: Solution, names: Sequence[str] = ()) -> str:
    """A row for each route, by its name or else its number."""
    routes = solution.routes
    held = routes[0].totals() if routes else {}
    extras = [name for name in FIGURES if name in held]
    extras += ["breaks"] * any(route.breaks for route in routes)
    body: list[list[object]] = []
    for k, route in islice(by_key(routes).items(), ROUTES_SHOWN):
        figures = [_figure(route, name) for name in extras]
        body.append(
            [
                printable(names[len(body)]) if names else number_of_key(k),
                route.cost,
                route.load,
                *figures,
                len(route.tasks),
                _stops(route),
            ]
        )
    titles = ["route", "cost", "load", *extras, "tasks", "order"]
    text = table(titles, body, left=[titles.index("order")])
    if len(routes) > ROUTES_SHOWN:
        text += f"\nand {len(routes) - ROUTES_SHOWN} more"
    return text


def _figure(route: Route, name: str) -> object:
    """Days and clock times are as the sheets have them."""
    value = getattr(route, name)
    if route.problem and name == "day":
        return day_name(value, route.problem.days)
    is_clock = route.problem is not None and has_minutes(route.problem)
    if name == "breaks":
        return " ".join(clock_text(x.start) if is_clock else f"{x.start:g}" for x in value)
    if name == "departure" and is_clock:
        return clock_text(value)
    return round(value, 4 if name == "overflow" else 2)


def _stops(route: Route) -> str:
    def name(visit: Visit) -> str:
        task, tail, head = visit
        own = route.problem.instance.tasks[task].name if route.problem else ""
        return own or (str(tail) if tail == head else f"{tail}>{head}")

    visits = list(map(name, route.tasks[:STOPS_SHOWN]))
    for after, tip in reversed(route.unloads):
        visits.insert(after, f"[{tip}]")
    between = ", " if any(" " in own for own in visits) else " "
    text = printable(f"{route.start} | {between.join(visits)} | {route.end}")
    return textwrap.shorten(text, ORDER_WIDTH, placeholder=" ...")
