"""Completes routes that a user lists by their tasks alone, with directions and vehicles."""

from collections import Counter
from collections.abc import Sequence

from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.io.sol import ListedRoute
from gpusolve.model.errors import InputError
from gpusolve.model.problem import Problem


def completed(problem: Problem, routes: Sequence[ListedRoute]) -> list[PlannedRoute]:
    """The heaviest route first takes the cheapest vehicle left that keeps its limits."""
    places = {task.number: place for place, task in enumerate(problem.tasks)}
    _ensure_each_once([number for route in routes for number in route.tasks], places)
    evaluator = Evaluator(problem)
    in_use = Counter[int]()

    def load(route: ListedRoute) -> float:
        return sum(problem.tasks[places[number]].demand for number in route.tasks)

    def price(route: PlannedRoute) -> tuple[bool, int, int]:
        kind = evaluator.kinds[route.kind]
        totals = evaluator.totals(route)
        is_out = in_use[kind.type] >= (problem.fleet[kind.type].count or len(places))
        excess = sum(evaluator.excess(totals).values())
        return is_out, excess, evaluator.cost(totals) + kind.fixed_cost

    planned = {}
    for place, route in sorted(enumerate(routes), key=lambda each: -load(each[1])):
        if route.tasks:
            tasks = [places[number] for number in route.tasks]
            kinds = enumerate(evaluator.kinds)
            allowed = [k for k, kind in kinds if route.vehicle_type in (None, kind.type)]
            planned[place] = min((_oriented(evaluator, k, tasks) for k in allowed), key=price)
            in_use[evaluator.kinds[planned[place].kind].type] += 1
    return [planned[place] for place in sorted(planned)]


def _ensure_each_once(numbers: list[int], places: dict[int, int]) -> None:
    served = Counter(numbers)
    for number in sorted(served.keys() - places.keys()):
        raise InputError(f"there is no task {number}; tasks count from 0")
    for number in places:
        if served[number] != 1:
            raise InputError(f"task {number} is served {served[number]} times, not once")


def _oriented(evaluator: Evaluator, kind: int, tasks: list[int]) -> PlannedRoute:
    """The shortest route through the tasks in this order, by a dynamic programme."""
    depots = evaluator.kinds[kind]
    reached = [(0, depots.start)]  # for each way of the last task: the length, and where it ends
    choices = []  # for each way of each task, the way before it
    for task in tasks:
        ways = evaluator.ways[2 * task : 2 * task + 2]
        best = [_nearest(evaluator, reached, way.tail) for way in ways]
        reached = [(far + way.cost, way.head) for (far, _), way in zip(best, ways, strict=True)]
        choices.append([before for _, before in best])
    _, direction = _nearest(evaluator, reached, depots.end)
    backwards = []
    for task, before in zip(reversed(tasks), reversed(choices), strict=True):
        backwards.append(2 * task + direction)
        direction = before[direction]
    return PlannedRoute(kind, backwards[::-1])


def _nearest(evaluator: Evaluator, reached: list[tuple[int, int]], node: int) -> tuple[int, int]:
    return min((far + evaluator.distance(at, node), k) for k, (far, at) in enumerate(reached))
