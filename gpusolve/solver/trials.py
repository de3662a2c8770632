"""Workloads that between them launch every kernel, for comparing two back ends bit for bit."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gpusolve.backends.base import Array, Backend
from gpusolve.generate import generate
from gpusolve.model.problem import Problem
from gpusolve.population.population import Population
from gpusolve.population.ranking import ranks
from gpusolve.solver.solve import solve

Work = Callable[[], list[Any]]


class Timed(NamedTuple):
    output: list[bytes]
    seconds: float


def _problems(size: str) -> dict[str, Problem]:
    plain = generate("mixed", size).with_options(objectives="cost,0.5*imbalance")
    ordered = generate("time-dependent", "small" if size == "small" else "medium")
    return {
        "plain": plain,
        "mixed": plain.with_options(depot=[1, 2]),
        "ordered": ordered.with_options(objectives="cost,duration"),
    }


def workloads(
    backend: Backend, size: str, population: int, steps: int
) -> Iterator[tuple[str, Work]]:
    def state(p: Population) -> list[Array]:
        return [p.chromosomes, p.evaluate(), p.violations]

    def searched(problem: Problem, **settings: Any) -> list[Any]:
        result = solve(
            problem,
            generations=2,
            steps=steps,
            population=population,
            device=backend,
            archive=33,
            **settings,
        )
        return [
            result.values,
            np.array([[visit.task for r in s.routes for visit in r.tasks] for s in result]),
        ]

    for model, problem in _problems(size).items():
        start = Population.random(problem, population, device=backend, keys=True)
        few = start[: max(population // 16, 2)]
        yield f"evaluate, {model}", partial(state, start)
        yield f"improve, {model}", partial(lambda p: state(p[:].improve()), few)
        yield f"local search, {model}", partial(lambda p: state(p.local_search()), start)
        yield f"search, select and archive, {model}", partial(searched, problem)
        divided = {"parts": 3, "tries": population // 2, "stretch": 4 * (model == "plain")}
        one_type = _problems(size)["plain"].with_options(objectives="latency")
        yield (
            f"divide and stitch, {model}",
            partial(searched, one_type if model == "ordered" else problem, **divided),
        )
        if model == "plain":
            plain, other = start, start.mutate("inversion")
    points = backend.upload(np.random.default_rng(1).integers(0, 50, (16 * population, 3)) / 4)
    yield "ranks", lambda: [ranks(points)]
    yield "survival", lambda: state((plain + other).survivors(population))
    yield "distance sums", lambda: state((plain + other).survivors(population, "distance-sum"))
    yield "tournament", lambda: state(plain.tournament())
    yield (
        "dominators and acceptance",
        lambda: state(plain.accept(plain.fittest(other), 5.0, "dominators")),
    )
    yield (
        "crossover",
        lambda: state(plain.crossover(other, ["pmx", "order", "edge", "one-point", "two-point"])),
    )
    yield "mutation and clones", lambda: state((plain + plain).without_clones())
    yield (
        "random keys",
        lambda: state(plain.levy_flight(plain.discover(), 0.5).cross_keys(plain).mutate_keys()),
    )


def timed(backend: Backend, work: Work) -> Timed:
    began = time.perf_counter()
    arrays = [each if isinstance(each, np.ndarray) else backend.download(each) for each in work()]
    return Timed([array.tobytes() for array in arrays], time.perf_counter() - began)


def compared(
    device: Backend, cpu: Backend, size: str, population: int, steps: int, repeats: int = 2
) -> Iterator[tuple[str, bool, float]]:
    """For each workload: whether the two agree, and the CPU's time over the device's in the last
    repeat, since the first compiles."""
    both = zip(
        *(workloads(backend, size, population, steps) for backend in (device, cpu)), strict=True
    )
    for (name, there), (_, here) in both:
        runs = [(timed(device, there), timed(cpu, here)) for _ in range(repeats)]
        yield (
            name,
            all(a.output == b.output for a, b in runs),
            runs[-1][1].seconds / runs[-1][0].seconds,
        )
