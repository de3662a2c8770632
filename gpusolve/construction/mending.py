"""Makes plans to start from of routes that lack or repeat tasks, or that the fleet cannot drive.

They may pass other limits. The search mends those.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from gpusolve.io.benchmarks.sol import ListedRoute
from gpusolve.model.problem.former import day_of_key, number_of_key
from gpusolve.model.problem.origin import RULES
from gpusolve.model.problem.pools import most_in_use
from gpusolve.model.problem.problem import Problem
from gpusolve.model.problem.tasks import Task
from gpusolve.tables.host_tables import host_tables

MOST_CHOICES = 8  # of the routes that go, when the fleet has shrunk


def mended(
    problem: Problem, routes: Sequence[ListedRoute], fixed: Sequence[ListedRoute] = ()
) -> list[list[ListedRoute]]:
    """Each plan has the fixed routes as they are, and then the others.

    Where there are too many routes, there is a plan for each of a few choices of those that go.
    """
    routes = _with_pins(problem, [x for x in routes if _day(x) < problem.days], fixed)
    choices = dict.fromkeys(_choices(problem, routes, fixed))
    plans = (_whole(problem, [routes[k] for k in kept], fixed) for kept in choices)
    return [[*fixed, *_spread(plan, problem.min_routes - len(fixed))] for plan in plans]


def _day(route: ListedRoute) -> int:
    return day_of_key(route.key or 0)


def _number(route: ListedRoute) -> int | None:
    return None if route.key is None else number_of_key(route.key)


def _serving(route: ListedRoute, tasks: list[int]) -> ListedRoute:
    """The same vehicle with these tasks."""
    return route if tasks == route.tasks else route._replace(tasks=tasks, unloads=(), modes=())


def _with_pins(
    problem: Problem, routes: Sequence[ListedRoute], fixed: Sequence[ListedRoute]
) -> list[ListedRoute]:
    """With each pinned task on its route, and without the routes that serve nothing."""
    pins = {task.number: task.assigned_to for task in problem.tasks if task.assigned_to is not None}
    absent = set(pins.values()) - set(map(_number, [*routes, *fixed]))
    pinned = []
    for route in [*routes, *(ListedRoute([], key=number) for number in sorted(absent))]:
        staying = [x for x in route.tasks if pins.get(x, _number(route)) == _number(route)]
        coming = [x for x, number in pins.items() if number == route.key and x not in staying]
        coming *= problem.days == 1  # with days, it may well be on another of them
        pinned.append(_serving(route, staying + coming))
    return [route for route in pinned if route.tasks]


def _choices(
    problem: Problem, routes: Sequence[ListedRoute], fixed: Sequence[ListedRoute]
) -> Iterator[tuple[int, ...]]:
    """The places of the routes that stay. The smallest go first, and then each other in its turn."""
    pinned = {task.assigned_to for task in problem.tasks} - {None}
    daily = min(problem.vehicles or problem.max_routes, problem.max_routes)
    withheld = most_in_use((_day(route), route.vehicle_type) for route in fixed)
    by_size = sorted(range(len(routes)), key=lambda k: -len(routes[k].tasks))
    for first_to_go in by_size[::-1][:MOST_CHOICES] or [-1]:
        order = sorted(by_size, key=lambda k: (_number(routes[k]) not in pinned, k == first_to_go))
        in_use = [withheld.copy() for _ in range(problem.days)]
        kept = []
        for k in order:
            own = routes[k].vehicle_type
            most = None if own is None else problem.fleet[own].count
            today = in_use[_day(routes[k])]
            if today.total() < daily and today[own] < (most or daily):
                today[own] += 1
                kept.append(k)
        yield tuple(sorted(kept))


def _whole(
    problem: Problem, routes: Sequence[ListedRoute], fixed: Sequence[ListedRoute]
) -> list[ListedRoute]:
    """No task comes too often. One that lacks follows a task that it touches, or else a near one."""
    listed = {number for route in (*fixed, *routes) for number in route.tasks}
    tasks = {task.number: task for task in problem.tasks}
    lacking = [x for x in tasks.values() if x.number not in listed and x.prize is None]
    at_junction = defaultdict[int, list[Task]](list)
    for task in lacking:
        for node in {*task.ways[0][:2]}:
            at_junction[node].append(task)
    placed = Counter(number for route in fixed for number in route.tasks)
    orders: list[list[int]] = []
    for route in routes:
        orders.append([])
        waiting = route.tasks[::-1]
        while waiting:
            number = waiting.pop()
            if placed[number] < (tasks[number].frequency if number in listed else 1):
                placed[number] += 1
                orders[-1].append(number)
                ends = tasks[number].ways[0][:2]
                waiting += [x.number for node in ends for x in at_junction.pop(node, ())]
    if rest := [task for task in lacking if task.number not in placed]:
        routes, orders = routes or [ListedRoute([])], orders or [[]]
        _place_by_nearness(problem, orders, rest)
    return [_serving(route, own) for route, own in zip(routes, orders, strict=True) if own]


def _place_by_nearness(problem: Problem, orders: list[list[int]], lacking: Sequence[Task]) -> None:
    """After the nearest task whose route has room, or failing that any, or else last of all."""
    near = defaultdict[int, list[int]](list)
    if problem.rules == RULES:  # a checkpoint of an earlier release knows its run by the plan
        numbers = [task.number for task in problem.tasks]
        wanted = {task.number for task in lacking}
        for number, row in zip(numbers, host_tables(problem).near, strict=True):
            near[number] = [numbers[place] for place in row] if number in wanted else []
    demands = {task.number: task.demand for task in problem.tasks}
    route_of = {number: k for k, order in enumerate(orders) for number in order}
    loads = [sum(map(demands.__getitem__, order)) for order in orders]
    room = max(vehicle.capacities[0] for vehicle in problem.fleet)
    for task in lacking:
        placed = [number for number in near[task.number] if number in route_of]
        roomy = [x for x in placed if problem.tips or loads[route_of[x]] + task.demand <= room]
        before = next(iter(roomy or placed), None)
        k = len(orders) - 1 if before is None else route_of[before]
        orders[k].insert(
            len(orders[k]) if before is None else orders[k].index(before) + 1, task.number
        )
        route_of[task.number] = k
        loads[k] += task.demand


def _spread(routes: list[ListedRoute], fewest: int) -> list[ListedRoute]:
    """Where every vehicle must be used, each idle one takes the last task of the largest route."""
    while 0 < len(routes) < fewest:
        k = max(range(len(routes)), key=lambda k: len(routes[k].tasks))
        *staying, last = routes[k].tasks
        if not staying:
            break
        routes[k] = _serving(routes[k], staying)
        routes.append(ListedRoute([last]))
    return routes
