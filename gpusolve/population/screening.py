"""Names, before any search, a task or a total that no plan can meet."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.errors import NoSolutionError, fault
from gpusolve.model.problem import Problem
from gpusolve.model.units import FOREVER, TICKS, UNLIMITED, unscale

Floats = NDArray[np.float64]
CAUSES = (
    "no vehicle that reaches it can carry it",
    "a route to it is longer than the length limit (--max-length)",
    "no vehicle can reach it within its time window",
    "no vehicle can serve it and be back before the depot closes",
    "a route to it lasts longer than the duration limit",
)


def _shortest(table: NDArray[Any], source: int) -> Floats:
    """Distances by way of any other nodes, since a given matrix need not keep the triangle inequality."""
    best, waiting = table[source].astype(float), np.ones(len(table), bool)
    for _ in range(len(table)):
        node = int(np.argmin(np.where(waiting, best, np.inf)))
        waiting[node] = False
        best = np.minimum(best, best[node] + table[node])
    return best


def _arrival(problem: Problem, kind: Any, time: Any, length: Floats) -> Floats:
    """The earliest arrival, at the top speed of each zone."""
    speeds, ground = problem.network.speeds, length * kind["pace"]
    if speeds is None:
        return time + ground
    moments = np.array([0.0, *(end for _, end in speeds.zones[:-1]), FOREVER])
    covered = np.cumsum([0.0, *(np.diff(moments) * np.max(speeds.profiles, axis=0))])
    return np.interp(np.interp(time, moments, covered) + ground, covered, moments)


def _tests_passed(
    problem: Problem, ways: NDArray[Any], kind: Any, out: Floats, back: Floats
) -> NDArray[Any]:
    """For each way, how many of CAUSES' tests it passes, in order, on a route of its own."""
    out, back = out[ways["from"]], back[ways["to"]]
    length = out + ways["cost"] + back
    tests = [ways["demand"] <= kind["capacity"], length <= kind["max_length"]]
    if problem.timed:
        rows = [(*(task.window or (0, FOREVER)), task.service) for task in problem.tasks]
        opens, closes, service = np.repeat(rows, 2, axis=0).T
        reached = _arrival(problem, kind, kind["open"], out)
        done = _arrival(problem, kind, np.maximum(reached, opens), ways["cost"]) + service
        top = np.max(problem.network.speeds.profiles) if problem.network.speeds else 1
        tests += [
            reached <= closes + 1e-5,
            _arrival(problem, kind, done, back) <= kind["close"] + 1e-5,
            length * kind["pace"] / top + service <= (kind["max_duration"] + 1) / TICKS,
        ]
    passed = np.cumprod(tests, axis=0).sum(axis=0)
    return np.where(passed == len(tests), len(CAUSES), passed)


def screen(problem: Problem, ways: NDArray[Any], kinds: NDArray[Any], table: NDArray[Any]) -> None:
    def passed(detours: bool) -> NDArray[Any]:
        outward = {
            s: _shortest(table, s) if detours else table[s] * 1.0 for s in set(kinds["start"])
        }
        inward = {
            e: _shortest(table.T, e) if detours else table[:, e] * 1.0 for e in set(kinds["end"])
        }
        best = np.zeros(len(ways), int)
        for kind in kinds:
            own = _tests_passed(problem, ways, kind, outward[kind["start"]], inward[kind["end"]])
            best = np.maximum(best, own)
        return best.reshape(-1, 2).max(axis=1)

    tests = passed(False)
    if problem.network.direct and tests.min() < len(CAUSES):
        tests = passed(True)
    for place in np.flatnonzero(tests < len(CAUSES))[:1]:
        task = problem.tasks[place]
        error = fault(task.where, f"{task.describe(problem.network)}: {CAUSES[tests[place]]}")
        raise NoSolutionError(f"no feasible solution: {error}") if tests[place] == 1 else error
    _screen_fleet(problem, int(ways["demand"][::2].sum()))


def _screen_fleet(problem: Problem, demand: int) -> None:
    capacities = {kind.type: kind.capacity for kind in problem.units.kinds}
    left, room = problem.max_routes, 0
    for number in sorted(capacities, key=lambda k: -capacities[k]):
        count = min(problem.fleet[number].count or left, left)
        left, room = left - count, room + count * capacities[number]
    if room < min(demand, UNLIMITED):
        demanded, carried = (unscale(total, problem.units.load) for total in (demand, room))
        raise NoSolutionError(
            f"no feasible solution: the capacity and the number of vehicles bind. The demand is "
            f"{demanded}, and {problem.max_routes} vehicles carry {carried}"
        )
