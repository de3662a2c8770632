"""gpusolve solve"""

import signal
import textwrap
from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from gpusolve.backends.choice import choose
from gpusolve.backends.declarations import shipped
from gpusolve.cli import say
from gpusolve.cli.display import Bar, cell, printable, table
from gpusolve.cli.parser import problem_options
from gpusolve.engine.loop import Progress
from gpusolve.evaluation.check import check
from gpusolve.io.reading import read, read_with_result
from gpusolve.model.errors import InputError
from gpusolve.model.files import ensure_writable
from gpusolve.model.problem import Problem
from gpusolve.model.result import Result, Route
from gpusolve.model.units import unscale
from gpusolve.solver.registry import algorithm_of
from gpusolve.solver.solve import solve

ROWS_SHOWN, ROUTES_SHOWN = 12, 40
CHECKED_VISITS = 100_000  # about a second's work; `gpusolve check` has no such limit


def summary(problem: Problem) -> str:
    network, units = problem.network, problem.units
    parts = [f"{len(network.ids):,} nodes"]
    if not network.direct:
        oneway = sum((link.cost is None) != (link.reverse_cost is None) for link in network.links)
        parts.append(f"{len(network.links):,} streets ({oneway:,} one-way)")
    parts.append(f"{len(problem.tasks):,} tasks")
    if not network.direct:
        lengths = units.lengths([min(way.cost for way in task.ways) for task in problem.tasks])
        parts[-1] += f" of total length {cell(unscale(int(lengths.sum()), units.length))}"
    count = problem.vehicles
    parts.append("an unlimited fleet" if count is None else f"{count} vehicle{'s' * (count > 1)}")
    return f"read {printable(problem.name)}: " + ", ".join(parts)


def _spread(count: int, most: int, also: int) -> list[int]:
    return sorted(
        {*np.linspace(0, count - 1, max(min(count, most), 1)).round().astype(int).tolist(), also}
    )


def _stops(route: Route) -> str:
    visits = [str(a) if a == b else f"{a}>{b}" for _, a, b in route.tasks[:40]]
    return textwrap.shorten(
        printable(" ".join([f"{route.start} |", *visits, f"| {route.end}"])), 70, placeholder=" ..."
    )


def front_text(result: Result) -> str:
    best, count = result.compromise(), len(result)
    rows = _spread(count, ROWS_SHOWN, best)
    lines = [
        f"{count} solution{'s' * (count > 1)}"
        + (f", of which {len(rows)} are shown" if len(rows) < count else ""),
        table(
            ["solution", *result.objectives, ""],
            [
                [k, *result[k].values, "<- best compromise" * (k == best and count > 1)]
                for k in rows
            ],
        ),
    ]
    if result.proven is not None and result.bound is not None:
        bounds = ", ".join(
            f"{n} >= {cell(b)}" for n, b in zip(result.objectives, result.bound, strict=True)
        )
        lines.append(f"proven: {str(result.proven).lower()}; bound: {bounds}")
    routes = result[best].routes
    extras = [
        n
        for n in ("vehicle_type", "departure", "duration")
        if routes and getattr(routes[0], n) is not None
    ]
    body = [
        [
            k,
            route.cost,
            route.load,
            *(round(getattr(route, n), 2) for n in extras),
            len(route.tasks),
            _stops(route),
        ]
        for k, route in enumerate(routes[:ROUTES_SHOWN])
    ]
    lines += ["", f"The routes of solution {best}:"]
    lines.append(
        table(["route", "cost", "load", *extras, "tasks", "order"], body, left=[4 + len(extras)])
    )
    if len(routes) > ROUTES_SHOWN:
        lines.append(f"and {len(routes) - ROUTES_SHOWN} more")
    return "\n".join(lines)


def _request(arguments: Namespace) -> dict[str, Any]:
    names = (
        "algorithm",
        "time",
        "generations",
        "population",
        "seed",
        "start",
        "checkpoint",
        "replay",
    )
    request, settings = {name: getattr(arguments, name) for name in names}, dict(arguments.set)
    for name in {"population", "generations"} & settings.keys():
        if not settings[name].strip().isdecimal():
            raise InputError(f"the setting {name} must be a whole number, not {settings[name]!r}")
        request[name] = int(settings.pop(name))
    algorithm_of(arguments.algorithm).resolve(settings)
    return request | settings


def _checked(problem: Problem, result: Result) -> bool:
    rows = _spread(
        len(result), max(CHECKED_VISITS // max(len(problem.tasks), 1), 2), result.compromise()
    )
    sample = replace(result, front=[result[k] for k in rows])
    faults = check(problem, sample)
    for fault in faults[:10]:
        say(f"gpusolve: the result fails its own check, which is a bug: {fault}")
    if not faults:
        say(f"checked {len(rows)} of {len(result)} solutions with the reference code")
    return not faults


def run(arguments: Namespace) -> int:
    request, options = _request(arguments), problem_options(arguments)
    path = arguments.file or shipped("instances") / "example.csv"
    if arguments.file is None:
        options = {"vehicles": 4, "capacity": 900} | options
    if arguments.out:
        ensure_writable(arguments.out, path, arguments.nodes, arguments.checkpoint)
    backend = choose(arguments.device, arguments.threads)
    problem = (
        read_with_result(path, arguments.replay, **options)[0]
        if arguments.replay
        else read(path, **options)
    )

    introduced = False

    def introduce() -> None:
        """Waits for the search to begin, so that a refusal is the only message."""
        nonlocal introduced
        if not introduced:
            say(summary(problem) + f"\ndevice: {backend.description}")
        introduced = True

    with Bar() as bar:

        def report(now: Progress) -> None:
            introduce()
            least = ", ".join(
                f"{n} {cell(v)}" for n, v in zip(problem.objective_names, now.least, strict=False)
            )
            bar.show(
                now.share,
                now.seconds,
                f"front of {now.solutions}; least {least}" if least else "nothing feasible yet",
            )

        result = solve(problem, device=backend, progress=report, **request)
    introduce()
    holds = _checked(problem, result)
    if arguments.out:
        result.save(arguments.out)
    for note in result.notes:
        say(f"note: {note}")
    print(front_text(result))
    stopped = result.settings.get("stopped_by", "SIGINT")
    return int(not holds) if stopped == "SIGINT" else 128 + signal.Signals[stopped]
