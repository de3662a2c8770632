"""Street-by-street walks, rebuilt from the order of a route's tasks."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple, cast

from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.visits import Visit, details_of
from gpusolve.support.errors import InputError
from gpusolve.support.scaling import scale, unscale
from gpusolve.support.validation import NodeId

REMEMBERED_DRIVES = 200_000


class Step(NamedTuple):
    """A street driven, a direct hop between nodes, a node served, or a call at a tip."""

    tail: int
    head: int
    length: float  # without the cost of the turn into it
    arc: int | None
    task: int | None  # the task that this step serves

    @property
    def is_unloading(self) -> bool:
        """Whether it is a call at a tip."""
        return self.tail == self.head and self.arc is None and self.task is None


def place_of(problem: Problem, number: int) -> int:
    """Where the task with this number is in `problem.tasks`, or its first visit is."""
    tasks = problem.tasks
    place = (
        bisect_left(tasks, number, key=lambda task: task.number)
        if problem.skipped or problem.days > 1
        else number
    )
    if not 0 <= place < len(tasks) or tasks[place].number != number:
        raise InputError(f"there is no task {number}")
    return place


def way_number(problem: Problem, visit: Visit, unloads: bool = False) -> int:
    """The number of a visit's way; see modes.py."""
    place = place_of(problem, visit.task)
    ids = problem.network.ids
    approach = details_of(visit).get("approach")
    for k, mode in enumerate(problem.modes[place]):
        ends = str(ids[mode.way.tail]), str(ids[mode.way.head])
        is_meant = approach is None or problem.graph.history_of(mode.tail) == tuple(approach)
        if ends == (str(visit.from_node), str(visit.to_node)) and is_meant:
            return problem.numbering.number(place, k, unloads)
    by = "" if approach is None else " by that approach"
    raise InputError(
        f"task {visit.task} cannot be served from {visit.from_node} to {visit.to_node}{by}"
    )


def mode_of(problem: Problem, visit: Visit) -> int | None:
    """Which of its task's modes a visit is in, or None if the task has only one."""
    if len(problem.modes[place_of(problem, visit.task)]) == 1:
        return None
    return problem.numbering.mode(way_number(problem, visit))


def way_numbers(problem: Problem, visits: Sequence[Visit], unloads: Collection[int]) -> list[int]:
    """The same for a route, which calls at a tip after so many of its visits."""
    return [way_number(problem, visit, k in unloads) for k, visit in enumerate(visits, 1)]


def kind_number(
    problem: Problem,
    vehicle_type: int,
    start: NodeId,
    end: NodeId,
    route: int | None = None,
    day: int | None = None,
) -> int:
    """The place in `problem.depot_pairs` of a route's vehicle type, depots, number and day."""
    if (day is None and problem.days > 1) or (day or 0) not in range(problem.days):
        raise InputError(f"a route's day must be from 0 to {problem.days - 1}, not {day}")
    ids = problem.network.ids
    is_added = all(pool.number != route for pool in problem.pools)  # so no pool has its number
    for number, pair in enumerate(problem.depot_pairs):
        ends_there = pair.end is None or str(ids[pair.end]) == str(end)
        is_its_own = problem.pools[pair.pool].number == (None if is_added else route)
        is_alike = (pair.type, str(ids[pair.start])) == (vehicle_type, str(start))
        if is_alike and ends_there and is_its_own and problem.pools[pair.pool].day == (day or 0):
            return number
    cause = f"no vehicle of type {vehicle_type} may start at {start} and end at {end}"
    if problem.has_numbers:
        cause += " without a number" if route is None else f" as route {route}"
    raise InputError(cause)


def _drive(problem: Problem, source: int, target: int) -> Iterator[Step]:
    paths = problem.paths
    places = problem.units.length
    for k, (begin, end) in enumerate(paths.stages(source, target)):
        if k:
            yield Step(begin, begin, unscale(paths.tip_cost, places), None, None)
        if problem.network.direct and begin != end:
            yield Step(begin, end, unscale(paths.length(begin, end), places), None, None)
        for arc in [] if problem.network.direct else paths.arcs(begin, end):
            link = problem.network.links[arc // 2]
            tail, head = (link.head, link.tail) if arc % 2 else (link.tail, link.head)
            yield Step(tail, head, unscale(paths.arc_lengths[arc], places), arc, None)


def steps_of(problem: Problem, kind: int, ways: Sequence[int]) -> list[Step]:
    """The steps of a route that serves these ways, with shortest paths between them."""
    numbering = problem.numbering
    places = problem.units.length
    steps: list[Step] = []
    at = problem.units.kinds[kind].start
    for number in ways:
        place = numbering.place(number)
        way, tail, head = problem.modes[place][numbering.mode(number)]
        steps += _drive(problem, at, tail)
        length = unscale(scale(way.cost, places), places)
        steps.append(Step(way.tail, way.head, length, way.arc, problem.tasks[place].number))
        at = problem.graph.via_tip(head) if numbering.unloads(number) else head
    steps += _drive(problem, at, problem.units.kinds[kind].end)
    return steps


def walk_of(problem: Problem, kind: int, ways: Sequence[int]) -> list[int]:
    """The node after each drive of the same route. The routes of a front share most drives."""
    known = cast(dict[tuple[int, int], list[int]], problem.cache.setdefault("drives", {}))
    if len(known) > REMEMBERED_DRIVES:
        known.clear()

    def passed(source: int, target: int) -> list[int]:
        if (source, target) not in known:
            steps = _drive(problem, source, target)
            known[source, target] = [step.head for step in steps if not step.is_unloading]
        return known[source, target]

    numbering = problem.numbering
    nodes: list[int] = []
    at = problem.units.kinds[kind].start
    for number in ways:
        way, tail, head = problem.modes[numbering.place(number)][numbering.mode(number)]
        nodes += passed(at, tail) if at != tail else ()
        if way.arc is not None:
            nodes.append(way.head)
        at = problem.graph.via_tip(head) if numbering.unloads(number) else head
    return nodes + passed(at, problem.units.kinds[kind].end)
