"""Matplotlib figures for papers and notebooks."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.result import Result
from gpusolve.model.result.solution import Solution
from gpusolve.model.result.walks import Step
from gpusolve.report.layout import COLOURS, Drawing, drawing
from gpusolve.support.arrays import Floats
from gpusolve.support.errors import InputError, optional

if TYPE_CHECKING:
    from matplotlib.axes import Axes

STREET_GREY = "#d0d4d9"
MARKERS = "os^Dv<>p"  # which tell fronts apart in grey
DOT_SIZE = 18
FEW_TASKS = 200
FINEST_PEN = 0.15


def plot_front(*results: Result, axes: "Axes | None" = None) -> "Axes":
    """Draw the first two objectives of one or more fronts. A single front shows a third as colour.

    Like the other figures, it draws on `axes`, or on new ones, and returns them.
    """
    axes = axes or _new_axes()
    names = results[0].objectives
    shaded = len(names) > 2 and len(results) == 1
    marks = []
    for k, result in enumerate(results):
        values = result.values
        upward = values[:, 1] if len(names) > 1 else [k] * len(values)
        colour = values[:, 2] if shaded else COLOURS[k % len(COLOURS)]
        label = result.settings.get("algorithm")
        marker = MARKERS[k % len(MARKERS)]
        points = axes.scatter(values[:, 0], upward, c=colour, marker=marker, label=label)
        marks.append(points)
        if shaded:
            axes.figure.colorbar(points).set_label(names[2], parse_math=False)
    return _labelled(axes, names[0], names[1] if len(names) > 1 else "result", marks, results)


def plot_routes(solution: Solution, axes: "Axes | None" = None) -> "Axes":
    """Draw a solution's routes. Served streets are solid, and those only passed are dotted."""
    axes = axes or _new_axes()
    problem = solution.routes[0].problem if solution.routes else None
    if problem is None:
        raise InputError("drawing needs routes and their problem: use Result.load(path, problem)")
    drawn = drawing(problem.network)
    pen = _pen(problem)
    _add_lines(axes, drawn.lines, STREET_GREY, pen, "-")
    passing_style = "-" if problem.network.direct else ":"
    for k, route in enumerate(solution.routes):
        colour = COLOURS[k % len(COLOURS)]
        _add_route(axes, drawn, route.steps, colour, passing_style, pen)
    return _as_a_map(axes)


def plot_convergence(*results: Result, objective: int = 0, axes: "Axes | None" = None) -> "Axes":
    """Draw the least value of one objective, given by its place in the list, against time."""
    axes = axes or _new_axes()
    lines = []
    for result in results:
        history = np.array(result.history).reshape(-1, 2 + len(result.objectives))
        label = result.settings.get("algorithm")
        lines += axes.step(history[:, 0], history[:, 2 + objective], where="post", label=label)
    return _labelled(axes, "seconds", f"least {results[0].objectives[objective]}", lines, results)


def plot_problem(problem: Problem, axes: "Axes | None" = None) -> "Axes":
    """Draw the streets in grey, what is to be served in colour, and the depots as squares."""
    axes = axes or _new_axes()
    drawn = drawing(problem.network)
    pen = _pen(problem)
    ways = [task.ways[0] for task in problem.tasks]
    served = [drawn.lines[way.arc // 2] for way in ways if way.arc is not None]
    _add_lines(axes, drawn.lines, STREET_GREY, pen, "-")
    _add_lines(axes, served, COLOURS[0], 1.5 * pen, "-")
    stops = [way.tail for way in ways if way.arc is None]
    axes.scatter(*drawn.places[stops].T, color=COLOURS[0], s=DOT_SIZE * pen**2)
    depots = list({pair.start for pair in problem.depot_pairs})
    axes.scatter(*drawn.places[depots].T, color="black", marker="s", zorder=3)
    return _as_a_map(axes)


def _pen(problem: Problem) -> float:
    """A share of the usual widths, so that many tasks do not run together."""
    return max(min(FEW_TASKS / max(len(problem.tasks), 1), 1) ** 0.5, FINEST_PEN)


def _as_a_map(axes: "Axes") -> "Axes":
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.set_axis_off()
    return axes


def _labelled(
    axes: "Axes", across: str, upward: str, marks: Sequence[object], results: Sequence[Result]
) -> "Axes":
    """Names stay text, though they have dollar signs or begin with an underscore."""
    axes.set_xlabel(across, parse_math=False)
    axes.set_ylabel(upward, parse_math=False)
    if len(results) > 1:
        names = [result.settings.get("algorithm", "") for result in results]
        for text in axes.legend(marks, names).get_texts():
            text.set_parse_math(False)
    return axes


def _new_axes() -> "Axes":
    return optional("matplotlib.pyplot", "drawing figures").subplots(layout="constrained")[1]


def _add_lines(axes: "Axes", lines: list[Floats], colour: str, width: float, style: str) -> None:
    collection = optional("matplotlib.collections", "drawing figures").LineCollection
    axes.add_collection(collection(lines, colors=colour, linewidths=width, linestyles=style))


def _add_route(
    axes: "Axes",
    drawn: Drawing,
    steps: list[Step],
    colour: str,
    passing_style: str,
    pen: float,
) -> None:
    def line(step: Step) -> Floats:
        if step.arc is None:
            return drawn.places[[step.tail, step.head]]
        return drawn.lines[step.arc // 2]

    served = [step for step in steps if step.task is not None]
    passed = [step for step in steps if step.task is None]
    _add_lines(axes, list(map(line, passed)), colour, pen, passing_style)
    _add_lines(axes, list(map(line, served)), colour, 2.5 * pen, "-")
    stops = [step.tail for step in served if step.arc is None]
    axes.scatter(*drawn.places[stops].T, color=colour, s=DOT_SIZE * pen**2)
    depots = [steps[0].tail, steps[-1].head]
    axes.scatter(*drawn.places[depots].T, color="black", marker="s", zorder=3)
