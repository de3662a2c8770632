"""The algorithms `exact` and `subtour-…`: start from the default search, then prove."""

import signal
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from gpusolve.algorithms.anneal.search import ANNEAL
from gpusolve.engine.algorithm import Algorithm, Budget, Finding, Setting
from gpusolve.engine.hosted import Keeper, balanced_refusal
from gpusolve.engine.loop import Engine, Job
from gpusolve.evaluation.numeric import Random
from gpusolve.evaluation.plans import routes_of
from gpusolve.exact import flows, partition
from gpusolve.exact.highs import Answer, Model
from gpusolve.exact.postman import single_postman
from gpusolve.exact.programme import PERVERSE
from gpusolve.exact.proof import Proof
from gpusolve.exact.subtours import Postmen, add_cuts
from gpusolve.model.errors import InputError, NoSolutionError
from gpusolve.model.problem import Problem
from gpusolve.population.tables import host_tables

MAX_POSTMAN_VARIABLES = 20_000  # arcs times postmen


def _refuse(cause: str) -> InputError:
    return InputError(
        f"exact cannot solve this problem: {cause}. The default algorithm, anneal, can"
    )


def _warm_up(keeper: Keeper) -> None:
    job, seconds = keeper.job, keeper.job.budget.seconds
    if not job.settings[0]["warm"]:
        return
    budget = (
        Budget(None, 40) if seconds is None else Budget(keeper.elapsed + min(seconds / 6, 2), None)
    )
    search = replace(
        job,
        algorithm=ANNEAL,
        settings=[ANNEAL.resolve({})],
        budget=budget,
        population=8,
        report=None,
    )
    (found,) = Engine(search).run()
    for plan in found.plans:
        keeper.offer(routes_of(plan))
    keeper.broken |= found.broken
    if found.stopped_by:
        raise KeyboardInterrupt


def _likely_costs(keeper: Keeper, spread: int) -> list[int]:
    """Route costs at which to approximate squares from the start."""
    costs = [
        keeper.routes.cost(keeper.routes.measure(r))
        for plan in list(keeper.front.values())[:1]
        for r in routes_of(plan)
    ]
    middle = round(np.mean(costs)) if costs else 1
    steps = [
        *range(spread),
        *(round(spread * 1.4**k) for k in range(60) if spread * 1.4**k < 2 * middle),
    ]
    return sorted({max(middle + sign * step, 0) for step in steps for sign in (1, -1)})


def _general(proof: Proof) -> dict[str, object]:
    keeper = proof.keeper
    problem, spared = keeper.job.problem, keeper.seconds_left / 3
    columns = partition.listed_routes(keeper.routes, lambda: keeper.seconds_left >= spared)
    if columns is not None:
        proof.prove_front(partition.Partition(keeper.routes, columns))
        return {"programme": "partition", "routes": len(columns)}
    _ensure_expressible(problem)
    proof.prove_front(flows.Flows(keeper.routes, _likely_costs(keeper, 2)))
    return {"programme": "flows"}


def _ensure_expressible(problem: Problem) -> None:
    for name in filter(problem.uses, ("duration", "priority", "latency")):
        raise _refuse(
            f"the objective {name} needs all routes listed, and they are too many for the time and memory"
        )
    if len(problem.tasks) > flows.MAX_TASKS:
        raise _refuse(f"its {len(problem.tasks):,} tasks are past the limit of {flows.MAX_TASKS}")
    if flows.hop_count(problem) > flows.MAX_HOPS:
        raise _refuse(
            f"its ways, squared, times its vehicle types and depot pairs, are past the limit of {flows.MAX_HOPS:,}"
        )


def _rounds(rule: str, proof: Proof) -> dict[str, object]:
    keeper = proof.keeper
    settings = {"aggregated": False, "cut": "valid"} | keeper.job.settings[0]
    printed, random, seen = settings["cut"] == "printed", Random.of(keeper.job.seeds[0], 0, 0), 0
    postmen = Postmen(keeper.routes, _likely_costs(keeper, 40), printed)

    def solve() -> Answer:
        """Looks only below the best value so far, and closes only most of the gap that is left:
        balancing routes to the last unit is slow, and is wasted on an answer with subtours."""
        best = proof.best(0)
        postmen.confine((best,), 0)
        gap = max(proof.gap, (1 - proof.bounds[0] / best) / 20 if loosely else 0)
        return proof.minimise(postmen, 0, keeper.seconds_left, gap, not printed)

    loosely = not printed
    while proof.bounds[0] < proof.best(0) * (1 - proof.gap) and keeper.may_go_on():
        before, answer = proof.best(0), solve()
        if answer.point is None or not answer.finished:
            break
        subtours, refined = postmen.subtours(answer), postmen.refine(answer)
        seen += len(subtours)
        if subtours:
            add_cuts(postmen, subtours, rule, settings, random, solve)
        elif refined or proof.best(0) < before:
            continue
        elif loosely:
            loosely = False
        else:
            # Walks may wander to meet a target, which routes of shortest paths cannot.
            if (
                keeper.job.problem.uses(*PERVERSE)
                and not (printed or proof.gap or proof.at_bounds)
                and len(postmen.problem.tasks) <= flows.MAX_TASKS
            ):
                _general(proof)
            break
    return {"programme": "postmen", "rounds": keeper.rounds, "subtours": seen}


def _run(method: Callable[[Proof], dict[str, object]], job: Job) -> Finding:
    Model()  # names a missing extra before any work
    keeper = Keeper(job)
    proof, statistics = Proof(keeper, job.settings[0]["gap"]), {}
    try:
        host_tables(job.problem)
        _warm_up(keeper)
        statistics = {} if proof.at_bounds else method(proof)
    except NoSolutionError as error:
        raise NoSolutionError(f"{error}. This is proven") from error
    except KeyboardInterrupt:
        keeper.stopped_by = signal.SIGINT
    finding, printed = keeper.finding(), job.settings[0].get("cut") == "printed"
    finding.proven, finding.statistics = (
        (proof.complete or proof.at_bounds) and not printed,
        statistics,
    )
    finding.bound = (
        [min(column) for column in zip(*keeper.front, strict=True)]
        if finding.proven and keeper.front
        else proof.bounds
    )
    if not proof.trusted:
        finding.notes.append(
            "the numbers are so large that the solver's tolerances could hide a unit, so it proves nothing"
        )
    if printed:
        finding.notes.append("the printed cut can forbid the optimum, so nothing is proven")
    return finding


def _postmen_refusal(problem: Problem) -> str | None:
    if cause := balanced_refusal(problem):
        return cause
    if len(problem.network.arcs) * problem.max_routes > MAX_POSTMAN_VARIABLES:
        return f"its arcs times its vehicles are past the limit of {MAX_POSTMAN_VARIABLES:,}"
    return (
        "it has several objectives, which the algorithm exact takes"
        if len(problem.objectives) > 1
        else None
    )


def exact(job: Job) -> Finding:
    problem = job.problem
    if (best := single_postman(problem)) is not None:
        keeper = Keeper(job)
        scored, finding = keeper.offer(best), keeper.finding()
        finding.proven, finding.bound, finding.statistics = (
            not scored.violation,
            list(scored.values),
            {"programme": "postman"},
        )
        return finding
    if len(problem.tasks) > 10 and not _postmen_refusal(problem):
        return _run(partial(_rounds, "all"), job)
    if len(problem.tasks) > partition.MAX_TASKS:
        _ensure_expressible(problem)
    return _run(_general, job)


COMMON = {
    "gap": Setting(0.0, "stop once the bound is within this share of the best value", 0, 1),
    "warm": Setting(True, "whether it starts from the default search's solutions"),
}
EXACT = Algorithm(
    "exact",
    "Integer programming: a proven optimum or front, or else bounds",
    COMMON,
    procedure=exact,
    population=1,
)
SUBTOURS = [
    Algorithm(
        f"subtour-{rule}",
        f"Limon's (2015) Algorithm {numeral} for balanced postmen: each round cuts off {which}",
        COMMON
        | {
            "aggregated": Setting(
                rule != "all", "whether a round also adds the sum of its other subtours' cuts"
            ),
            "cut": Setting(
                "valid",
                "the thesis's printed cut can forbid the optimum",
                choices=("valid", "printed"),
            ),
        },
        procedure=partial(_run, partial(_rounds, rule)),
        population=1,
        refusal=_postmen_refusal,
    )
    for rule, numeral, which in [
        ("all", "I", "all subtours"),
        ("best", "II", "the best subtour"),
        ("random", "III", "a random subtour"),
    ]
]
