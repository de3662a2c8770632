"""Twins of kernels/route/decode.hpp, and of the kernel that encodes a plan as a chromosome."""

from collections.abc import Callable, Sequence
from functools import cache, partial

from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.plans import PlannedRoute


def entered(evaluator: Evaluator, kind: int, tasks: Sequence[int]) -> PlannedRoute:
    """The route that enters each task at its nearer end."""
    at = evaluator.kinds[kind].start
    ways = []
    for task in tasks:
        ways.append(
            min(
                (2 * task, 2 * task + 1),
                key=lambda way: evaluator.distance(at, evaluator.ways[way].tail),
            )
        )
        at = evaluator.ways[ways[-1]].head
    return PlannedRoute(kind, ways)


def _price(evaluator: Evaluator, route: PlannedRoute) -> tuple[int, int]:
    totals = evaluator.totals(route)
    return sum(evaluator.excess(totals).values()), evaluator.cost(totals) + evaluator.kinds[
        route.kind
    ].fixed_cost


def _too_long(evaluator: Evaluator, route: PlannedRoute) -> bool:
    totals = evaluator.totals(route)
    return bool(evaluator.excess(totals)) or evaluator.outgrows_a_limit(totals)


def greedy_split(
    evaluator: Evaluator,
    genes: Sequence[int],
    types: Sequence[int] | None = None,
    first_fit: bool = False,
) -> list[PlannedRoute]:
    problem = evaluator.problem
    count = len(evaluator.problem.tasks)
    done: list[PlannedRoute] = []

    def best(
        route_of: Callable[[int], PlannedRoute], wanted: int | None, filling: bool
    ) -> PlannedRoute:
        def key(number: int) -> tuple[int, int, int]:
            kind = evaluator.kinds[number]
            (violation, cost) = _price(evaluator, route_of(number))
            return (
                violation,
                kind.type != wanted if wanted is not None else -kind.capacity * filling,
                cost,
            )

        used = [evaluator.kinds[route.kind].type for route in done]
        counts = [
            each.count or count if len(problem.fleet) > 1 else count for each in problem.fleet
        ]
        return route_of(
            min(
                (n for n, k in enumerate(evaluator.kinds) if used.count(k.type) < counts[k.type]),
                key=key,
            )
        )

    kind = 0
    wanted = None
    placed = 0
    tasks: list[int] = []

    def close() -> None:
        ways = entered(evaluator, kind, tasks).ways
        done.append(best(lambda number: PlannedRoute(number, ways), wanted, False))

    waiting = sorted(genes, key=lambda gene: types[gene] if types else 0) if first_fit else []
    while waiting:
        tasks = [waiting.pop(0)]
        wanted = types[tasks[0]] if types else None
        kind = best(partial(entered, evaluator, tasks=tasks), wanted, True).kind
        for gene in list(waiting):
            is_spare = len(waiting) > problem.min_routes - len(done) - 1
            suits = is_spare and (not types or types[gene] == wanted)
            fits = suits and not _too_long(evaluator, entered(evaluator, kind, [*tasks, gene]))
            if fits or len(done) + 1 == problem.max_routes:
                tasks.append(gene)
                waiting.remove(gene)
        close()
    if first_fit:
        return done

    for own_type in range(len(problem.fleet)) if types else [None]:
        cut = True
        for gene in genes:
            if gene >= count:
                cut = True
            elif not types or types[gene] == own_type:
                cut = cut or _too_long(evaluator, entered(evaluator, kind, [*tasks, gene]))
                cut = cut or count - placed <= problem.min_routes - len(done) - 1
                if tasks and cut and len(done) + 1 < problem.max_routes:
                    close()
                    tasks = []
                if not tasks:
                    wanted = own_type
                    kind = best(partial(entered, evaluator, tasks=[gene]), wanted, True).kind
                tasks = [*tasks, gene]
                placed = placed + 1
                cut = False
    close()
    return done


def optimal_split_cost(evaluator: Evaluator, genes: Sequence[int]) -> float:
    """The least cost of a split whose every route, and every beginning of one, keeps the limits."""
    problem = evaluator.problem

    @cache
    def rest(begin: int, used: int) -> float:
        if begin == len(genes) or used > problem.max_routes:
            return 0 if problem.min_routes <= used <= problem.max_routes else float("inf")
        costs = [float("inf")]
        for kind in range(len(evaluator.kinds)):
            for end in range(begin + 1, len(genes) + 1):
                route = entered(evaluator, kind, genes[begin:end])
                if _too_long(evaluator, route):
                    break
                costs.append(_price(evaluator, route)[1] + rest(end, used + 1))
        return min(costs)

    return rest(0, 0)


def genes_of(solution: Sequence[PlannedRoute], tasks: int, length: int) -> list[int]:
    delimiters = list(range(tasks, length))
    genes = []
    for k, route in enumerate(solution):
        genes += [delimiters.pop(0)] if k and delimiters else []
        genes += [way // 2 for way in route.ways]
    return genes + delimiters
