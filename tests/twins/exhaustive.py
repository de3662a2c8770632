"""The true front of a tiny problem, by trying every solution."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, permutations, product

from gpusolve.evaluation.dominance import covers
from gpusolve.evaluation.evaluator import Evaluator, Totals
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.model.problem import Problem


def exhaustive_front(problem: Problem) -> list[tuple[int | float, ...]]:
    evaluator = Evaluator(problem)

    @cache
    def feasible_routes(tasks: tuple[int, ...]) -> set[Totals]:
        choices = [
            [2 * task + way for way in range(len(problem.tasks[task].ways))] for task in tasks
        ]
        orders = (order for ways in product(*choices) for order in permutations(ways))
        measured = (
            evaluator.totals(PlannedRoute(kind, order))
            for order in orders
            for kind in range(len(evaluator.kinds))
        )
        return {totals for totals in measured if not evaluator.excess(totals)}

    def solutions(left: tuple[int, ...], room: int) -> Iterator[list[Totals]]:
        if not left:
            yield []
        for count in range(len(left) if room else 0):
            for others in combinations(left[1:], count):
                for rest in solutions(
                    tuple(task for task in left[1:] if task not in others), room - 1
                ):
                    yield from ([totals, *rest] for totals in feasible_routes((left[0], *others)))

    scores = (
        evaluator.score(each)
        for each in solutions(tuple(range(len(problem.tasks))), problem.max_routes)
    )
    front: list[tuple[int, ...]] = []
    for values in sorted({each.values for each in scores if not each.violation}):
        front += [] if any(covers(known, values) for known in front) else [values]
    return [problem.units.values(values) for values in front]
