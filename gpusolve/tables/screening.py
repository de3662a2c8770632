"""Names, before any search, a task or a total that no plan can meet."""

from collections.abc import Callable

import numpy as np

from gpusolve.model.problem.problem import Problem
from gpusolve.support.arrays import Floats, HostArray, Integers, Truths
from gpusolve.support.errors import NoSolutionError, fault
from gpusolve.support.scaling import FOREVER, TICKS, UNLIMITED, unscale
from gpusolve.support.times import clock_text
from gpusolve.tables.tips import Between

TOO_LONG = "a route to it is longer than the length limit (--max-length)"
TOO_LATE = "no vehicle can reach it within its time window"
CAUSES = (
    "no vehicle that reaches it can carry it and may serve it",
    TOO_LONG,
    TOO_LATE,
    "no vehicle can serve it and be back before the depot closes",
    "a route to it lasts longer than the duration limit (--shift)",
)
MOST_DETOURED = 20_000  # points; a detour gains only a rounding there, and takes long to seek
SLACK = 1e-5  # on times, so that rounding never refuses a task that can be served

Rows = Callable[[int], Floats]  # the distances from a node, or to it


def screen(
    problem: Problem,
    ways: HostArray,
    places: Integers,
    kinds: HostArray,
    between: Between,
    nodes: int,
) -> None:
    """Raises if some task fails even on a route of its own, or the fleet cannot carry the demand."""

    is_optional = np.array([prize is not None for prize in problem.tasks.column("prize")])

    def leaving(node: int) -> Floats:
        return between(node, np.arange(nodes)).astype(float)

    def arriving(node: int) -> Floats:
        return between(np.arange(nodes), node).astype(float)

    def passed(lengths_from: Callable[[Rows, int], Floats]) -> Integers:
        outward = {start: lengths_from(leaving, start) for start in set(kinds["start"].tolist())}
        inward = {end: lengths_from(arriving, end) for end in set(kinds["end"].tolist())}
        best = len(CAUSES) * is_optional
        for kind in kinds:
            drives = outward[kind["start"]], inward[kind["end"]]
            np.maximum.at(best, places, _tests_passed(problem, ways, places, kind, *drives))
        return best

    tests = passed(lambda rows, node: rows(node))
    may_gain = problem.network.matrix is not None or (
        problem.network.direct and nodes <= MOST_DETOURED
    )
    if may_gain and tests.min() < len(CAUSES):
        tests = passed(_with_detours)
    for place in np.flatnonzero(tests < len(CAUSES))[:1]:
        task = problem.tasks[place]
        cause = CAUSES[tests[place]]
        if cause == TOO_LATE and task.window and problem.options.leave is not None:
            closes, leaves = clock_text(task.windows[-1][1]), clock_text(kinds["open"].min())
            cause += f", which closes at {closes} while vehicles leave from {leaves}"
        error = fault(task.where, f"{task.describe(problem.network)}: {cause}")
        raise NoSolutionError(f"no feasible solution: {error}") if cause == TOO_LONG else error
    required = 2 * np.flatnonzero(~is_optional)
    _screen_fleet(problem, int(ways["demand"][required].sum()))


def _with_detours(rows: Rows, source: int) -> Floats:
    """Dijkstra's distances, since a given matrix need not keep the triangle inequality."""
    best = rows(source)
    waiting = np.ones(len(best), bool)
    for _ in range(len(best)):
        node = int(np.argmin(np.where(waiting, best, np.inf)))
        waiting[node] = False
        best = np.minimum(best, best[node] + rows(node))
    return best


def _arrival(problem: Problem, kind: np.void, time: Floats, length: Floats) -> Floats:
    """The earliest arrival, at the top speed of each zone."""
    speeds = problem.network.speeds
    ground = length * kind["pace"]
    if speeds is None:
        return time + ground
    moments = np.array([0.0, *(end for _, end in speeds.zones[:-1]), FOREVER])
    covered = np.cumsum([0.0, *(np.diff(moments) * np.max(speeds.profiles, axis=0))])
    return np.interp(np.interp(time, moments, covered) + ground, covered, moments)


def _tests_passed(
    problem: Problem,
    ways: HostArray,
    places: Integers,
    kind: np.void,
    from_start: Floats,
    to_end: Floats,
) -> Integers:
    """For each way, how many of CAUSES' tests it passes, in order, on a route of its own."""
    out = from_start[ways["from"]]
    back = to_end[ways["to"]]
    length = out + ways["cost"] + back
    carried = ways["demand"] <= problem.units.holds[kind["type"]][0]
    if "misfits" in problem.tracked:
        vehicle = int(kind["type"]), int(kind["number"])
        carried &= np.array([task.admits(*vehicle) for task in problem.tasks])[places]
    tests: list[Truths] = [carried, length <= kind["max_length"]]
    if problem.timed:
        rows = [(*problem.hard_window(task), task.service, task.release) for task in problem.tasks]
        opens, closes, service, release = np.array(rows)[places].T
        # A later trip begins at a tip, which may be nearer than the depot.
        leaves = np.maximum(kind["open"], release * (not problem.tips))
        reached = np.maximum(_arrival(problem, kind, leaves, out), release)
        stay = problem.tip_time * problem.calls_last
        done = _arrival(problem, kind, np.maximum(reached, opens), ways["cost"]) + service
        top_speed = np.max(problem.network.speeds.profiles) if problem.network.speeds else 1
        tests += [
            reached <= closes + SLACK,
            _arrival(problem, kind, done, back) <= kind["close"] + SLACK,
            length * kind["pace"] / top_speed + service + stay
            <= (kind["max_duration"] + 1) / TICKS,
        ]
    passed = np.full(len(ways), len(CAUSES))
    for number in reversed(range(len(tests))):
        passed[~tests[number]] = number
    return passed


def _screen_fleet(problem: Problem, demand: int) -> None:
    capacities = {kind.type: kind.capacity for kind in problem.units.kinds}
    left = problem.max_routes
    room = 0
    for number in sorted(capacities, key=lambda k: -capacities[k]):
        count = min((problem.fleet[number].count or left) * problem.days, left)
        left -= count
        room += count * capacities[number]
    if room < min(demand, UNLIMITED):
        decimals = problem.units.load
        raise NoSolutionError(
            "no feasible solution: the capacity and the number of vehicles bind. The demand is "
            f"{unscale(demand, decimals)}, and {problem.max_routes} vehicles carry "
            f"{unscale(room, decimals)}"
        )
