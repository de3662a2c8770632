"""Street-by-street walks, rebuilt from the order of a route's tasks."""

from bisect import bisect_left
from collections.abc import Iterable
from typing import NamedTuple

from gpusolve.model.errors import InputError
from gpusolve.model.network import NodeId
from gpusolve.model.problem import Problem
from gpusolve.model.units import unscale


class Step(NamedTuple):
    """A street driven, a direct hop between nodes, or a node served."""

    tail: int
    head: int
    length: float
    arc: int | None
    task: int | None  # the task that this step serves


def way_code(problem: Problem, number: int, tail: NodeId, head: NodeId) -> int:
    """The way of a visit in a result: twice the task's place in the problem, plus its direction."""
    tasks, ids = problem.tasks, problem.network.ids
    place = bisect_left(tasks, number, key=lambda task: task.number) if problem.skipped else number
    if not 0 <= place < len(tasks) or tasks[place].number != number:
        raise InputError(f"there is no task {number}")
    for direction, way in enumerate(tasks[place].ways):
        if (str(ids[way.tail]), str(ids[way.head])) == (str(tail), str(head)):
            return 2 * place + direction
    raise InputError(f"task {number} cannot be served from {tail} to {head}")


def steps_of(
    problem: Problem, start: NodeId, visits: Iterable[tuple[int, NodeId, NodeId]], end: NodeId
) -> list[Step]:
    network, paths, places = problem.network, problem.paths, problem.units.length
    steps: list[Step] = []

    def drive(source: int, target: int) -> None:
        if network.direct and source != target:
            steps.append(
                Step(source, target, unscale(paths.length(source, target), places), None, None)
            )
        for arc in () if network.direct else paths.arcs(source, target):
            link = network.links[arc // 2]
            tail, head = (link.head, link.tail) if arc % 2 else (link.tail, link.head)
            steps.append(Step(tail, head, unscale(paths.arc_lengths[arc], places), arc, None))

    at = network.node(start)
    for visit in visits:
        code = way_code(problem, *visit)
        way = problem.tasks[code // 2].ways[code % 2]
        drive(at, way.tail)
        length = 0 if way.arc is None else unscale(paths.arc_lengths[way.arc], places)
        steps.append(Step(way.tail, way.head, length, way.arc, visit[0]))
        at = way.head
    drive(at, network.node(end))
    return steps
