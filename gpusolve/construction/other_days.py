"""Finds the tasks of another day's plan in today's input: by their names, and their places."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from gpusolve.io.benchmarks.sol import ListedRoute
from gpusolve.io.tables.names import spelling_aside
from gpusolve.model.network.network import Network
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.problem import Problem
from gpusolve.model.problem.tasks import Task, Way, checked_task
from gpusolve.model.result.numbering import by_key
from gpusolve.model.result.solution import Route, Solution
from gpusolve.model.result.visits import Visit
from gpusolve.model.result.walks import place_of

DECIMALS = 6  # to which two places must agree; of a degree, that is a tenth of a metre
_REPEAT = re.compile(r" \(\d+\)$")  # which a table's second stop of one name was given


class Mark(NamedTuple):
    """What a stop, or one direction of a street, is known by."""

    name: tuple[str, ...]  # a stop's, or the ids of a street's ends
    place: tuple[float, ...] = ()
    length: float = 0  # which tells parallel streets apart

    @property
    def turned(self) -> "Mark":
        """The other direction."""
        return Mark(self.name[::-1], self.place[2:] + self.place[:2], self.length)


def matched(problem: Problem, solution: Solution, then: Instance | None) -> list[ListedRoute]:
    """A solution's routes with today's tasks. `then` is its own input, if that is known."""
    visits = {visit.task: visit for route in solution.routes for visit in route.tasks}
    marks = {number: _mark_of_visit(visit, then) for number, visit in visits.items()}
    found = _matches(problem, marks, then)
    routes = []
    for key, route in by_key(solution.routes).items():
        kept = [visit for visit in route.tasks if visit.task in found]
        dropped = [_name_of(visit, then) for visit in route.tasks if visit.task not in found]
        listed = ListedRoute(
            [found[visit.task] for visit in kept],
            unloads=tuple(unload.after for unload in route.unloads if not dropped),
            modes=tuple(_modes(problem, found[visit.task], visit) for visit in kept),
            key=key,
            dropped=tuple(dropped),
            altered=tuple(
                found[x.task] for x in kept if _is_altered(problem, found[x.task], x, then)
            ),
        )
        routes.append(_with_vehicle(problem, listed, route))
    return routes


def _matches(problem: Problem, marks: dict[int, Mark], then: Instance | None) -> dict[int, int]:
    """Today's task for each that it has. The surest matches are made first."""
    network = problem.network
    todays = [
        (_mark(network, task, way), task.number) for task in problem.tasks for way in task.ways
    ]
    if not then:  # a result without a copy of its input knows only nodes
        todays += [(_mark_of_nodes(network, task), task.number) for task in problem.tasks]
    has_places = all(mark.place for mark in [*marks.values(), *(mark for mark, _ in todays)])
    # Numbers that only count the rows shift when a row is added, and so are no names.
    goes_by_place = then and has_places and _only_counts(then) and _only_counts(problem.instance)
    keys: list[Callable[[Mark], Hashable]] = [lambda mark: mark, lambda mark: mark[:2]]
    keys.append((lambda mark: mark.place) if goes_by_place else (lambda mark: mark.name))
    found: dict[int, int] = {}
    taken: set[int] = set()
    for key, is_turned in [*((key, False) for key in keys), (keys[-1], True)]:
        waiting = defaultdict[Hashable, list[int]](list)
        for mark, number in reversed(todays):
            waiting[key(mark.turned if is_turned else mark)].append(number)
        for former, mark in sorted(marks.items()):
            own = waiting[key(mark)]
            while own and former not in found:
                if (number := own.pop()) not in taken:
                    found[former] = number
                    taken.add(number)
    return found


def _only_counts(instance: Instance) -> bool:
    """Whether its names are no more than the numbers of its rows."""
    names: Sequence[object] = [task.name for task in instance.tasks if task.name]
    texts = list(map(str, names or instance.network.ids))
    numbers = [int(text) for text in texts if re.fullmatch("[0-9]{1,9}", text)]
    is_mostly_numbers = 2 * len(numbers) > len(texts)
    return is_mostly_numbers and max(numbers) <= len(texts) + 1


def _name(*texts: object) -> tuple[str, ...]:
    return tuple(spelling_aside(_REPEAT.sub("", str(text))) for text in texts)


def _mark(network: Network, task: Task, way: Way) -> Mark:
    nodes = [way.tail] if way.arc is None else [way.tail, way.head]
    points = network.coordinates
    place = () if points is None else tuple(points[nodes].round(DECIMALS).ravel().tolist())
    name = _name(task.name) if task.name else _name(*(network.ids[node] for node in nodes))
    return Mark(name, place, way.cost)


def _mark_of_nodes(network: Network, task: Task) -> Mark:
    return _mark(network, task._replace(name=""), task.ways[0])


def _former_task(visit: Visit, then: Instance | None) -> Task | None:
    return then.tasks[visit.task] if then and 0 <= visit.task < len(then.tasks) else None


def _mark_of_visit(visit: Visit, then: Instance | None) -> Mark:
    if not then or not (task := _former_task(visit, then)):
        return Mark(_name(*dict.fromkeys([visit.from_node, visit.to_node])))
    mark = _mark(then.network, task, task.ways[0])
    is_as_listed = str(then.network.ids[task.ways[0].tail]) == str(visit.from_node)
    return mark if is_as_listed else mark.turned


def _is_altered(problem: Problem, number: int, visit: Visit, then: Instance | None) -> bool:
    """Whether a driver who knows the task would come at the wrong time, or to the wrong place."""
    if not then or not (former := _former_task(visit, then)):
        return False
    task = problem.instance.tasks[number]
    before = _mark(then.network, former, former.ways[0]).place
    now = _mark(problem.network, task, task.ways[0]).place
    has_moved = task.ways[0].arc is None and before and now and before != now
    windows = {checked_task(own, number).windows for own in (former, task)}
    return bool(has_moved) or len(windows) > 1


def _name_of(visit: Visit, then: Instance | None) -> str:
    if then and (task := _former_task(visit, then)):
        return task.label(then.network)
    return " → ".join(dict.fromkeys(map(str, [visit.from_node, visit.to_node])))


def _modes(problem: Problem, number: int, visit: Visit) -> tuple[int, ...]:
    """A street keeps its direction, if it can."""
    modes = problem.modes[place_of(problem, number)]
    tails = [str(problem.network.ids[mode.way.tail]) for mode in modes]
    return tuple(k for k, tail in enumerate(tails) if tail == str(visit.from_node))


def _with_vehicle(problem: Problem, listed: ListedRoute, route: Route) -> ListedRoute:
    """Its type and its depots, as far as today's fleet has them."""
    ids = problem.network.ids
    pairs = [pair for pair in problem.depot_pairs if pair.type == (route.vehicle_type or 0)]
    for pair in pairs:
        ends_there = pair.end is None or str(ids[pair.end]) == str(route.end)
        if str(ids[pair.start]) == str(route.start) and ends_there:
            return listed._replace(vehicle_type=pair.type, start=pair.start, end=pair.end)
    return listed._replace(vehicle_type=pairs[0].type) if pairs else listed
