"""Completes routes that a user lists by their tasks alone, with directions and vehicles."""

import operator
from collections import Counter
from collections.abc import Collection, Sequence

from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.groups import with_own_places
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.io.benchmarks.sol import ListedRoute
from gpusolve.model.problem.former import day_of_key, number_of_key
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.solution import Route
from gpusolve.model.result.walks import way_number
from gpusolve.support.errors import InputError


def completed(problem: Problem, routes: Sequence[ListedRoute]) -> list[PlannedRoute]:
    """The routes as the search sees them. They must serve each required task once."""
    ensure_each_once(problem, [number for route in routes for number in route.tasks])
    return with_ways(problem, routes)


def listed_route(problem: Problem, route: Route) -> ListedRoute:
    """All that a route of this problem says, but for its day and number."""
    start = problem.network.node(route.start)
    end = None if problem.ends_anywhere else problem.network.node(route.end)
    listed = ListedRoute(
        [visit.task for visit in route.tasks],
        route.vehicle_type or 0,
        tuple(unload.after for unload in route.unloads),
        tuple((problem.numbering.mode(way_number(problem, visit)),) for visit in route.tasks),
        start,
        end,
    )
    _kinds_for(problem, listed)
    return listed


def with_ways(problem: Problem, routes: Sequence[ListedRoute]) -> list[PlannedRoute]:
    """The heaviest route first takes the cheapest vehicle left that keeps its limits."""
    places = {task.number: place for place, task in enumerate(problem.tasks)}
    evaluator = Evaluator(problem)
    in_use = Counter[int]()

    def load(route: ListedRoute) -> float:
        return sum(problem.tasks[places[number]].demand for number in route.tasks)

    def price(route: PlannedRoute) -> tuple[bool, int, int]:
        kind = evaluator.kinds[route.kind]
        totals = evaluator.totals(route)
        is_out = in_use[kind.pool] >= (problem.pools[kind.pool].size or len(places))
        excess = sum(evaluator.excess(totals).values())
        return is_out, excess, evaluator.cost(totals) + kind.fixed_cost

    planned = {}
    # A route whose number or type is given has the first claim to it.
    for place, route in sorted(enumerate(routes), key=lambda x: (_is_open(x[1]), -load(x[1]))):
        if route.tasks:
            tasks = [places[number] for number in route.tasks]
            each_kind = (_best(evaluator, k, tasks, route) for k in _kinds_for(problem, route))
            planned[place] = min(each_kind, key=price)
            in_use[evaluator.kinds[planned[place].kind].pool] += 1
    return with_own_places(problem, [planned[place] for place in sorted(planned)])


def _is_open(route: ListedRoute) -> tuple[bool, bool]:
    return route.key is None, route.vehicle_type is None


def _kinds_for(problem: Problem, route: ListedRoute) -> list[int]:
    """Those that agree with all that is known of a route's vehicle."""
    kinds = [
        kind
        for kind, pair in enumerate(problem.depot_pairs)
        if route.vehicle_type in (None, pair.type)
        and route.start in (None, pair.start)
        and (pair.end is None or route.end in (None, pair.end))
        and (route.key is None or problem.pools[pair.pool].day == day_of_key(route.key))
    ]
    if not kinds:
        raise InputError(
            "a route has a vehicle type, a depot or a day that the fleet does not allow"
        )
    if route.key is None:
        return kinds
    numbers = {kind: problem.pools[problem.depot_pairs[kind].pool].number for kind in kinds}
    own = [kind for kind in kinds if numbers[kind] == number_of_key(route.key)]
    return own or [kind for kind in kinds if numbers[kind] is None] or kinds


def ensure_each_once(problem: Problem, numbers: list[int]) -> None:
    """Refuse task numbers that repeat one, or lack one that is required."""
    served = Counter(numbers)
    for number in sorted(served.keys() - {task.number for task in problem.tasks}):
        raise InputError(f"there is no task {number}; tasks count from 0")
    for task in problem.tasks:
        if served[task.number] > task.frequency or (not served[task.number] and task.prize is None):
            raise InputError(f"task {task.number} is served {served[task.number]} times, not once")


def _calls_when_full(problem: Problem, kind: int, tasks: list[int]) -> set[int]:
    """After how many tasks a vehicle calls at a tip, if it goes on for as long as it has room."""
    capacities = problem.units.holds[problem.depot_pairs[kind].type]
    calls = set()
    loads = [0] * len(capacities)
    for done, task in enumerate(problem.tasks[place] for place in tasks):
        needs = problem.units.loads([max(task.demand, task.pickup), *task.demands[1:]]).tolist()
        loads = list(map(operator.add, loads, needs))
        if any(map(operator.gt, loads, capacities)):
            calls.add(done)
            loads = list(needs)
    return calls


def _best(evaluator: Evaluator, kind: int, tasks: list[int], route: ListedRoute) -> PlannedRoute:
    problem = evaluator.problem
    if route.unloads or not problem.tips:
        return _with_calls(evaluator, kind, tasks, route, route.unloads)
    if problem.options.refill:  # so a route that lists no call may need none
        direct = _with_calls(evaluator, kind, tasks, route, ())
        if not evaluator.excess(evaluator.totals(direct)):
            return direct
    return _with_calls(evaluator, kind, tasks, route, _calls_when_full(problem, kind, tasks))


def _with_calls(
    evaluator: Evaluator, kind: int, tasks: list[int], route: ListedRoute, calls: Collection[int]
) -> PlannedRoute:
    problem = evaluator.problem
    choices = []
    told = route.modes or [()] * len(tasks)
    for done, (task, given) in enumerate(zip(tasks, told, strict=True), 1):
        modes = range(len(problem.modes[task]))
        meant = [mode for mode in given if mode in modes] or modes
        unloads = done in calls and done < len(tasks)
        choices.append([problem.numbering.number(task, mode, unloads) for mode in meant])
    return shortest_route(evaluator, kind, choices)


def shortest_route(evaluator: Evaluator, kind: int, choices: Sequence[list[int]]) -> PlannedRoute:
    """Through one way of each list in turn, by a dynamic programme."""
    depots = evaluator.kinds[kind]
    reached = [(0, depots.start)]  # for each way of the last task: the length, and where it ends
    pointers = []  # for each way of each task, the way before it
    for numbers in choices:
        ways = [evaluator.ways[number] for number in numbers]
        best = [_nearest(evaluator, reached, way.tail) for way in ways]
        reached = [(far + way.cost, way.head) for (far, _), way in zip(best, ways, strict=True)]
        pointers.append([before for _, before in best])
    _, chosen = _nearest(evaluator, reached, depots.end)
    backwards = []
    for numbers, before in zip(reversed(choices), reversed(pointers), strict=True):
        backwards.append(numbers[chosen])
        chosen = before[chosen]
    return PlannedRoute(kind, backwards[::-1])


def _nearest(evaluator: Evaluator, reached: list[tuple[int, int]], node: int) -> tuple[int, int]:
    return min((far + evaluator.distance(at, node), k) for k, (far, at) in enumerate(reached))
