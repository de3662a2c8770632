"""The true front of a tiny problem, by trying every solution."""

from functools import cache
from itertools import combinations, permutations, product

from gpusolve.evaluation.dominance import covers
from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.plans import PlannedRoute


def uncovered_points(points):
    kept = []
    for point in sorted(set(points)):
        if not any(covers(known, point) for known in kept):
            kept.append(point)
    return kept


def _keeps_its_groups(problem, places):
    """Each shipment is whole and in order, and no task comes twice."""
    order = {place: k for k, place in enumerate(places)}
    pairs = (pair for x in problem.groups for pair in zip(x.visits, x.deliveries, strict=False))
    met = [(a, b) for a, b in pairs if a in order or b in order]
    is_in_order = all(order.get(a, len(places)) < order.get(b, -1) for a, b in met)
    return is_in_order and len({problem.tasks[k].number for k in places}) == len(places)


def _feasible_routes(evaluator, tasks):
    problem = evaluator.problem
    calls = [False, True] if problem.tips else [False]
    choices = [
        [
            problem.numbering.number(task, mode, unloads)
            for mode, unloads in product(range(len(problem.modes[task])), calls)
        ]
        for task in tasks
    ]
    for order in permutations(range(len(tasks))):
        if not _keeps_its_groups(problem, [tasks[k] for k in order]):
            continue
        for ways, kind in product(
            product(*(choices[k] for k in order)), range(len(evaluator.kinds))
        ):
            totals = evaluator.totals(PlannedRoute(kind, ways))
            if not evaluator.excess(totals):
                yield totals


def _useful_routes(evaluator, tasks):
    """Of two routes for the same tasks and pool of vehicles, one that is worse in no measure will do.

    Only the imbalance can gain from a dearer route, so with it the two must also cost the same.
    """
    by_group = {}
    for totals in _feasible_routes(evaluator, tasks):
        cost = evaluator.cost(totals) if evaluator.problem.uses("imbalance") else None
        group = by_group.setdefault((evaluator.kinds[totals.kind].pool, cost), {})
        group[tuple(evaluator.measures([totals]).values())] = totals
    return [group[point] for group in by_group.values() for point in uncovered_points(group)]


def exhaustive_front(problem):
    evaluator = Evaluator(problem)
    routes_for = cache(lambda tasks: _useful_routes(evaluator, tasks))

    def solutions(left, room):
        if not left:
            yield []
        elif problem.tasks[left[0]].prize is not None:
            yield from solutions(left[1:], room)
        for count in range(len(left) if room else 0):
            for others in combinations(left[1:], count):
                remaining = tuple(task for task in left[1:] if task not in others)
                for rest in solutions(remaining, room - 1):
                    yield from ([totals, *rest] for totals in routes_for((left[0], *others)))

    scores = map(evaluator.score, solutions(tuple(range(len(problem.tasks))), problem.max_routes))
    front = uncovered_points(score.values for score in scores if not score.violation)
    return [problem.units.values(values) for values in front]
