"""What a population's operators reach, and the baselines."""

from statistics import mean

import gpusolve
from benchmarks.harness import Bench, gap, show
from gpusolve import Population, Problem
from gpusolve.engine.evolution import Step
from gpusolve.engine.now import Now

SECONDS = 5
BASELINES = "moead", "nsga3", "sms-emoa", "mopso", "alns"


def annealed(current: Population, now: Now) -> Population:
    """Each row is a chain."""
    candidates = current.remove(12, "strings").insert("greedy")
    return current.accept(candidates, 30 * (1 - now.progress))


def elitist(current: Population, now: Now) -> Population:
    """The best of all rows go on."""
    candidates = current.remove(12, "strings").insert("greedy")
    return (current + candidates).survivors(len(current))


def _least_cost(bench: Bench, problem: Problem, algorithm: str | Step, size: int | None) -> float:
    """The mean over the seeds, on one thread."""
    costs = []
    for seed in bench.seeds:
        result = gpusolve.solve(
            problem,
            algorithm=algorithm,
            time=SECONDS * bench.scale,
            population=size,
            seed=seed,
            device="cpu",
            threads=1,
        )
        assert gpusolve.check(problem, result) == []
        costs.append(result[0].values[0])
    return mean(costs)


def own_search(bench: Bench) -> None:
    """large neighbourhood searches of two lines, and the baselines, against the default's cost"""
    problem = gpusolve.read(bench.data / "nearp" / "CBMix19.dat", objectives="cost")
    default = _least_cost(bench, problem, "anneal", None)
    for step in annealed, elitist:
        above = gap(_least_cost(bench, problem, step, 32), default)
        bench.target(
            f"the cost of the {step.__name__} search above the default's, %", above, high=3
        )
    rows = [(name, gap(_least_cost(bench, problem, name, None), default)) for name in BASELINES]
    show(["baseline", "above the default, %"], rows)
