"""VRPLIB's .sol, for benchmark checkers."""

from collections.abc import Iterable, Iterator, Sequence

from gpusolve.io.exports import Routes
from gpusolve.model.problem.former import number_of_key
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.solution import Route
from gpusolve.model.result.walks import kind_number, mode_of

# Lines after the cost, each with a route's number, for what VRPLIB's form cannot say.
EXTRAS = ("Vehicle", "Ways", "Tips", "Number")


def words_of(problem: Problem) -> tuple[dict[int, str], dict[int, str]]:
    """What stands for each task, by its number, and for each tip that has a word, by its node.

    That is the node, from 0, where each task has one to itself. Else it is the task's number from 1.
    """
    ways = [task.ways[0] for task in problem.tasks]
    nodes = {way.tail for way in ways if way.arc is None}
    if len(nodes) < len(ways):
        return {task.number: str(task.number + 1) for task in problem.tasks}, {}
    tasks = {task.number: str(task.ways[0].tail) for task in problem.tasks}
    return tasks, {tip: str(tip) for tip in problem.tips if tip not in nodes}


def has_a_line_for_each_vehicle(problem: Problem) -> bool:
    """Then a line's place says its vehicle's type, and some lines are empty."""
    return len(problem.fleet) > 1 and all(each.count for each in problem.fleet)


def total_cost(problem: Problem, routes: Sequence[Route]) -> float:
    """As the objective `cost` has it: with fixed costs, recourse and the prizes that are left out."""
    driving = sum(x.cost + problem.fleet[x.vehicle_type or 0].fixed_cost for x in routes)
    recourse = sum(route.recourse or 0 for route in routes)
    served = {visit.task for route in routes for visit in route.tasks}
    forgone = sum(task.prize or 0 for task in problem.tasks if task.number not in served)
    return driving + recourse + forgone


def sol(problem: Problem, routes: Routes) -> str:
    """The file's text."""
    task_words, tip_words = words_of(problem)
    lines = []
    extras = []
    numbers = {id(route): number_of_key(key) for key, route in routes.items()}
    for number, route in enumerate(_in_lines(problem, routes), 1):
        words = [task_words[visit.task] for visit in route.tasks] if route else []
        for after, tip in reversed(route.unloads[:-1]) if route else ():
            if (node := problem.network.node(tip)) in tip_words:
                words.insert(after, tip_words[node])
        lines.append(_line("Route", number, words))
        if route and (route.number, route.day) != (None, None):
            days = [] if route.day is None else [route.day]
            extras.append(_line("Number", number, [numbers[id(route)], *days]))
        if route:
            extras += [_line(key, number, own) for key, own in _extras(problem, route)]
    cost = f"Cost {total_cost(problem, list(routes.values())):.15g}\n"
    return "".join([*lines, cost, *extras])


def _line(key: str, number: int, words: Iterable[object]) -> str:
    return f"{key} #{number}: {' '.join(map(str, words))}\n"


def _in_lines(problem: Problem, routes: Routes) -> Iterator[Route | None]:
    for number, vehicle in enumerate(problem.fleet):
        own = [route for route in routes.values() if (route.vehicle_type or 0) == number]
        yield from own
        if has_a_line_for_each_vehicle(problem):
            yield from [None] * ((vehicle.count or 0) - len(own))


def _extras(problem: Problem, route: Route) -> Iterator[tuple[str, list[int]]]:
    told_apart = len(problem.fleet) if has_a_line_for_each_vehicle(problem) else 1
    if len({(x.type, x.start, x.end) for x in problem.depot_pairs}) > told_apart:
        kind = kind_number(
            problem, route.vehicle_type or 0, route.start, route.end, route.number, route.day
        )
        pair = problem.depot_pairs[kind]
        yield "Vehicle", [each for each in (pair.type, pair.start, pair.end) if each is not None]
    modes = [mode_of(problem, visit) for visit in route.tasks]
    if any(mode is not None for mode in modes):
        yield "Ways", [mode or 0 for mode in modes]
    if route.unloads:
        yield "Tips", [unload.after for unload in route.unloads]
