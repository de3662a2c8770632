"""Matplotlib figures for papers and notebooks. Each draws on `axes`, or on new ones, and returns them."""

from typing import Any

import numpy as np

from gpusolve.model.errors import InputError, optional
from gpusolve.model.result import Result, Solution
from gpusolve.report.layout import COLOURS, drawing


def _axes(axes: Any) -> Any:
    return (
        axes or optional("matplotlib.pyplot", "drawing figures").subplots(layout="constrained")[1]
    )


def plot_front(*results: Result, axes: Any = None) -> Any:
    """The first two objectives of one or more fronts, with a third as colour for a single front."""
    axes, names = _axes(axes), results[0].objectives
    for k, result in enumerate(results):
        values, label = result.values, result.settings.get("algorithm")
        shaded = len(names) > 2 and len(results) == 1
        upward = values[:, 1] if len(names) > 1 else [k] * len(values)
        points = axes.scatter(
            values[:, 0],
            upward,
            c=values[:, 2] if shaded else COLOURS[k % len(COLOURS)],
            label=label,
        )
        if shaded:
            axes.figure.colorbar(points, label=names[2])
    axes.set(xlabel=names[0], ylabel=names[1] if len(names) > 1 else "result")
    if len(results) > 1:
        axes.legend()
    return axes


def plot_routes(solution: Solution, axes: Any = None) -> Any:
    """Streets that a route serves are solid, and those that it only passes are dotted."""
    axes, problem = _axes(axes), solution.routes[0].problem if solution.routes else None
    if problem is None:
        raise InputError("drawing needs routes and their problem: use Result.load(path, problem)")
    collection = optional("matplotlib.collections", "drawing figures").LineCollection
    places, lines = drawing(problem.network)
    axes.add_collection(collection(lines, colors="#d0d4d9", linewidths=1))
    for k, route in enumerate(solution.routes):
        colour, steps = COLOURS[k % len(COLOURS)], route.steps
        for serving in False, True:
            own = [
                places[[s.tail, s.head]] if s.arc is None else lines[s.arc // 2]
                for s in steps
                if (s.task is not None) == serving
            ]
            dotted = not serving and not problem.network.direct
            axes.add_collection(
                collection(
                    own,
                    colors=colour,
                    linewidths=1 + 1.5 * serving,
                    linestyles=":" if dotted else "-",
                )
            )
        axes.scatter(
            *places[[s.tail for s in steps if s.task is not None and s.arc is None]].T,
            color=colour,
            s=18,
        )
        axes.scatter(
            *places[[steps[0].tail, steps[-1].head]].T, color="black", marker="s", zorder=3
        )
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.set_axis_off()
    return axes


def plot_convergence(*results: Result, objective: int = 0, axes: Any = None) -> Any:
    """The least value of one objective against time."""
    axes = _axes(axes)
    for result in results:
        history = np.array(result.history).reshape(-1, 2 + len(result.objectives))
        axes.step(
            history[:, 0],
            history[:, 2 + objective],
            where="post",
            label=result.settings.get("algorithm"),
        )
    axes.set(xlabel="seconds", ylabel=f"least {results[0].objectives[objective]}")
    if len(results) > 1:
        axes.legend()
    return axes
