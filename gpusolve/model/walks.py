"""Street-by-street walks, rebuilt from the order of a route's tasks."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gpusolve.model.errors import InputError
from gpusolve.model.problem import Problem
from gpusolve.model.scaling import unscale
from gpusolve.model.validation import NodeId


class Step(NamedTuple):
    """A street driven, a direct hop between nodes, or a node served."""

    tail: int
    head: int
    length: float
    arc: int | None
    task: int | None  # the task that this step serves


def way_number(problem: Problem, number: int, tail: NodeId, head: NodeId) -> int:
    """The way of a visit in a result: twice the task's place in the problem, plus its direction."""
    tasks = problem.tasks
    ids = problem.network.ids
    place = bisect_left(tasks, number, key=lambda task: task.number) if problem.skipped else number
    if not 0 <= place < len(tasks) or tasks[place].number != number:
        raise InputError(f"there is no task {number}")
    for direction, way in enumerate(tasks[place].ways):
        if (str(ids[way.tail]), str(ids[way.head])) == (str(tail), str(head)):
            return 2 * place + direction
    raise InputError(f"task {number} cannot be served from {tail} to {head}")


def _arc_length(problem: Problem, arc: int) -> float:
    return unscale(problem.paths.arc_lengths[arc], problem.units.length)


def _drive(problem: Problem, source: int, target: int) -> Iterator[Step]:
    if source == target:
        return
    if problem.network.direct:
        length = unscale(problem.paths.length(source, target), problem.units.length)
        yield Step(source, target, length, None, None)
        return
    for arc in problem.paths.arcs(source, target):
        link = problem.network.links[arc // 2]
        tail, head = (link.head, link.tail) if arc % 2 else (link.tail, link.head)
        yield Step(tail, head, _arc_length(problem, arc), arc, None)


def steps_of(
    problem: Problem, start: NodeId, visits: Iterable[tuple[int, NodeId, NodeId]], end: NodeId
) -> list[Step]:
    """The steps of a route that makes these visits, with shortest paths between them."""
    steps: list[Step] = []
    at = problem.network.node(start)
    for number, tail, head in visits:
        place, direction = divmod(way_number(problem, number, tail, head), 2)
        way = problem.tasks[place].ways[direction]
        steps += _drive(problem, at, way.tail)
        length = 0 if way.arc is None else _arc_length(problem, way.arc)
        steps.append(Step(way.tail, way.head, length, way.arc, number))
        at = way.head
    steps += _drive(problem, at, problem.network.node(end))
    return steps
