"""Which tasks a vehicle can drive to and come back from, and in which of their modes."""

from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np

from gpusolve.model.problem.driving.modes import Mode
from gpusolve.model.problem.driving.states import StateGraph
from gpusolve.model.problem.task_table import TaskTable
from gpusolve.model.problem.tasks import SHARED_NODES, Task, Way
from gpusolve.support.arrays import Truths
from gpusolve.support.errors import fault, warn

TASKS_NAMED = 5  # in a message

Ends = tuple[int, int]  # the states in which a route begins and ends


def _can_end(graph: StateGraph, end: int, tips: Sequence[int]) -> Truths:
    """The states from which a vehicle can finish its route."""
    last = graph.plain(end)
    finishing = np.ones(graph.size, bool) if last == graph.anywhere else graph.reached(last, True)
    if not graph.calls_at_tip(end):
        return finishing
    before_tips = [graph.reached(graph.home(tip), True) for tip in tips if finishing[tip]]
    return np.logical_or.reduce([np.zeros(graph.size, bool), *before_tips])


def _is_closed(graph: StateGraph, task: Task) -> bool:
    arc = task.ways[0].arc
    return arc is not None and graph.network.links[arc // 2].is_closed


@lru_cache(maxsize=SHARED_NODES)
def _plain_modes(ways: tuple[Way, ...]) -> tuple[Mode, ...]:
    return tuple([Mode(way, way.tail, way.head) for way in ways])


def _all_modes_of(graph: StateGraph, task: Task) -> tuple[Mode, ...]:
    if _is_closed(graph, task):
        return ()
    if graph.is_plain:
        return _plain_modes(task.ways)
    return tuple(Mode(way, *ends) for way in task.ways for ends in graph.ends_of(way))


def usable_modes(
    graph: StateGraph, tasks: TaskTable, routes: Collection[Ends], tips: Sequence[int]
) -> list[tuple[Mode, ...]]:
    """Each task's modes that lie on some route. An unreachable task has none."""
    if graph.network.rounding and graph.is_plain:  # in a plane, every point can be reached
        return list(map(_plain_modes, tasks.column("ways")))
    outward = {start: graph.reached(start) for start in {start for start, _ in routes}}
    inward = {end: _can_end(graph, end, tips) for end in {end for _, end in routes}}
    modes = [_all_modes_of(graph, task) for task in tasks]
    tails = [mode.tail for own in modes for mode in own]
    heads = [mode.head for own in modes for mode in own]
    usable = np.zeros(len(tails), bool)
    for start, end in routes:
        usable |= outward[start][tails] & inward[end][heads]
    if usable.all():
        return modes
    verdicts = iter(usable.tolist())
    return [tuple([mode for mode in own if next(verdicts)]) for own in modes]


def with_optional_modes(
    graph: StateGraph, tasks: Sequence[Task], modes: Sequence[tuple[Mode, ...]]
) -> list[tuple[Mode, ...]]:
    """An optional task that cannot be reached stays in the problem, so that its prize is paid."""
    return [
        own if own or task.prize is None else _all_modes_of(graph, task)
        for task, own in zip(tasks, modes, strict=True)
    ]


def _of_different_streets(graph: StateGraph, tasks: Sequence[Task]) -> list[Task]:
    """The first task of each street's name, and all that have none."""
    first: dict[str | int, Task] = {}
    for place, task in enumerate(tasks):
        arc = task.ways[0].arc
        name = "" if arc is None else graph.network.links[arc // 2].name
        first.setdefault(name or place, task)
    return list(first.values())


def report_lost(graph: StateGraph, lost: Sequence[Task], in_all: int, skip: bool) -> None:
    """Name the unreachable tasks: in a warning if they may be skipped, and otherwise in an error."""
    named = _of_different_streets(graph, lost)
    named = named if len(lost) == TASKS_NAMED + 1 else named[:TASKS_NAMED]
    names = "; ".join(
        task.describe(graph.network) + ", which is closed" * _is_closed(graph, task)
        for task in named
    )
    if len(lost) > len(named):
        names += f"; and {len(lost) - len(named)} more"
    if not skip:
        turns = " that keeps to the allowed turns" if graph.rules else ""
        raise fault(
            lost[0].where,
            f"unreachable, with no way there from a depot or none back{turns}: {names}. "
            "Use --skip-unreachable to leave such tasks out",
        )
    warn(f"skipped {len(lost)} unreachable of {in_all} tasks: {names}")


def has_gaps(
    graph: StateGraph,
    modes: Sequence[Sequence[Mode]],
    routes: Collection[Ends],
    tips: Sequence[int],
) -> bool:
    """Whether some drive that a route might make has no path."""
    network = graph.network
    if network.direct:
        return network.matrix is not None and bool(np.isinf(network.matrix).any())
    depots = {state for ends in routes for state in ends}
    if len(depots) == 1 or not modes:
        return False
    hub = modes[0][0].head
    onward = graph.reached(hub)
    back = graph.reached(graph.entered(hub), backwards=True)
    tails = [mode.tail for own in modes for mode in own]
    heads = [mode.head for own in modes for mode in own]
    joined = bool(onward[tails].all() and back[[*heads, *(start for start, _ in routes)]].all())
    joined = joined and all(_can_end(graph, end, tips)[hub] for _, end in routes)
    some_tip = not tips or any(onward[graph.home(tip)] and back[tip] for tip in tips)
    return not (joined and some_tip)
