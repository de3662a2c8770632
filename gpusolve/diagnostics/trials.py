"""Workloads that between them launch every kernel, for comparing two back ends bit for bit."""

import copy
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from gpusolve.backends.arrays import DeviceArray
from gpusolve.backends.base import Backend
from gpusolve.backends.compiler import device_kernels
from gpusolve.backends.cpu import Cpu
from gpusolve.backends.declarations import declared
from gpusolve.generate import generate
from gpusolve.model.problem.problem import Problem
from gpusolve.population.population import Population
from gpusolve.population.ranking import ranks
from gpusolve.population.rebuilding import REMOVALS
from gpusolve.population.variation import CROSSOVERS
from gpusolve.solver.solve import solve, solve_many
from gpusolve.support.records import Record
from gpusolve.tables.host_tables import HostTables, host_tables
from gpusolve.tables.tables import Tables

BATCHED_NODES = 9, 40, 23

Output = list[DeviceArray]
Work = Callable[[], Output]


class Scale(NamedTuple):
    """How much work the trials are."""

    size: str  # of the generated problems
    population: int
    chains: int  # of the default search, which each take far longer than a chromosome
    steps: int


class Trial(NamedTuple):
    """How a device did on one workload."""

    name: str
    agrees: bool  # with the CPU, to the bit
    speed_up: float  # the CPU's time over the device's


def trial_problems(scale: Scale) -> dict[str, Problem]:
    """One for each model of the kernels."""
    plain = generate("mixed", scale.size).with_options(objectives="cost,0.5*imbalance")
    timed = generate("time-dependent", "small" if scale.size == "small" else "medium")
    points = np.random.default_rng(1).integers(0, 1000, (len(plain.tasks), 2))
    problems = {
        "plain": plain,
        "mixed": plain.with_options(depot=[1, 2]),
        "timed": timed.with_options(objectives="cost,duration"),
        "untabled": plain.with_options(),
        "planar": Problem.from_coordinates(points, demands=[1] * len(points), capacity=9),
        "general": plain.with_options(tip=[2, 3], objectives="cost,overlap", u_turns="junctions"),
    }
    for problem in problems["untabled"], problems["planar"]:
        problem.cache["tables"] = HostTables(problem, Cpu(), untabled=True)
    return problems


def kernels_for(problems: Iterable[Problem]) -> set[str]:
    """All that work on these problems may launch, so that they can be compiled side by side."""
    kernels = {name for name in device_kernels() if declared(name).model == "void"}
    general = {name for name in device_kernels() if declared(name).model == "General"}
    on_routes = {name.removesuffix("_general") for name in general} - {"search"}
    for problem in problems:
        tabled, search, others = host_tables(problem).models
        kernels |= {f"search_{search}", f"search_{tabled}", f"search_shared_{tabled}"}
        kernels |= {f"{name}_{others}" for name in on_routes}
    return kernels


def workloads(backend: Backend, scale: Scale) -> dict[str, Work]:
    """Each workload by its name."""
    problems = trial_problems(scale)
    plain, planar, general = problems["plain"], problems.pop("planar"), problems.pop("general")
    work: dict[str, Work] = {}
    for model, problem in problems.items():
        for name, each in _route_workloads(backend, scale, problem).items():
            work[f"{name}, {model}"] = each
        division = {
            "parts": 3,
            "tries": scale.chains // 2,
            "stretch": 4 * (model in ("plain", "untabled")),
        }
        divided = partial(_searched, backend, scale, problem, division)
        work[f"divide and stitch, {model}"] = divided
    work["distances without a table"] = partial(_looked_up, backend, problems["untabled"])
    for model, problem in ("planar", planar), ("general", general):
        work[f"search, {model}"] = partial(_searched, backend, scale, problem, {})
    work["search in global memory, general"] = partial(
        _searched, _unshared(backend), scale, general, {}
    )
    work["tables for parts"] = partial(_searched, backend, scale, planar, {"parts": 2})
    for algorithm in "anneal", "nsga2":
        work[f"a batch of several sizes, {algorithm}"] = partial(
            _batched, backend, scale, algorithm
        )
    return work | _operator_workloads(backend, scale.population, plain)


def compared(device: Backend, cpu: Backend, scale: Scale, repeats: int = 2) -> Iterator[Trial]:
    """Run every workload on both. The times are the last repeat's, since the first compiles."""
    on_cpu = workloads(cpu, scale)
    for name, work in workloads(device, scale).items():
        agrees = True
        for _ in range(repeats):
            found, seconds = _timed(device, work)
            expected, cpu_seconds = _timed(cpu, on_cpu[name])
            agrees &= found == expected
        yield Trial(name, agrees, cpu_seconds / seconds)


def _looked_up(backend: Backend, problem: Problem) -> Output:
    tables = Tables(problem, backend)
    tails, heads = (backend.upload(tables.host.ways[end].copy()) for end in ("to", "from"))
    lengths = backend.empty(tails.shape, np.int64)
    pairs = {"tails": tails, "heads": heads, "lengths": lengths}
    backend.launch_lanes("look_up", tails.shape[0], geometry=tables.geometry, **pairs)
    return [lengths]


def _state(population: Population) -> Output:
    return [population.chromosomes, population.evaluate(), population.violations]


def _searched(backend: Backend, scale: Scale, problem: Problem, settings: Record) -> Output:
    result = solve(
        problem,
        generations=2,
        steps=scale.steps,
        population=scale.chains,
        device=backend,
        archive=33,
        **settings,
    )
    tasks = [[visit.task for route in each.routes for visit in route.tasks] for each in result]
    return [result.values, np.array(tasks)]


def _batched(backend: Backend, scale: Scale, algorithm: str) -> Output:
    """Each run has other tables, and rows of another length."""
    dice = np.random.default_rng(2)
    problems = [
        Problem.from_coordinates(
            dice.integers(0, 1000, (nodes, 2)), demands=[1] * nodes, capacity=7
        )
        for nodes in BATCHED_NODES
    ]
    settings: Record = {"steps": scale.steps} if algorithm == "anneal" else {}
    size = max(scale.population // len(problems), 2)
    results = solve_many(
        problems,
        algorithm=algorithm,
        generations=2,
        population=size,
        device=backend,
        archive=8,
        **settings,
    )
    return [result.values for result in results]


def _unshared(backend: Backend) -> Backend:
    unshared = copy.copy(backend)
    unshared.shares_chains = False
    return unshared


def _route_workloads(backend: Backend, scale: Scale, problem: Problem) -> dict[str, Work]:
    start = Population.random(problem, scale.population, device=backend, keys=True)
    unshared = _unshared(backend)
    few = start[: max(scale.population // 16, 2)]
    return {
        "evaluate": lambda: _state(start),
        "first fit": lambda: _state(
            Population.random(problem, len(few), device=backend, decoder="first-fit")
        ),
        "improve": lambda: _state(few[:].improve()),
        "local search": lambda: _state(start.local_search()),
        "search, select and archive": lambda: _searched(backend, scale, problem, {}),
        "search in global memory": lambda: _searched(unshared, scale, problem, {}),
    }


def _operator_workloads(backend: Backend, size: int, problem: Problem) -> dict[str, Work]:
    first = Population.random(problem, size, device=backend, keys=True)
    second = first.mutate("inversion")
    points = backend.upload(np.random.default_rng(1).integers(0, 50, (16 * size, 3)) / 4)

    def accepted() -> Output:
        return _state(first.accept(first.fittest(second), 5.0, "dominators"))

    def rebuilt() -> Output:
        partial = first[np.arange(len(REMOVALS)) % size].remove(3, list(REMOVALS))
        return _state(partial.insert("regret").anneal(2, 1.0))

    def varied_keys() -> Output:
        return _state(first.levy_flight(first.discover(), 0.5).cross_keys(first).mutate_keys())

    return {
        "removal, insertion and annealing": rebuilt,
        "flights": lambda: _state(first.levy_moves(0.05)),
        "ranks": lambda: [ranks(points)],
        "survival": lambda: _state((first + second).survivors(size)),
        "distance sums": lambda: _state((first + second).survivors(size, "distance-sum")),
        "tournament": lambda: _state(first.tournament()),
        "dominators and acceptance": accepted,
        "crossover": lambda: _state(first.crossover(second, CROSSOVERS)),
        "edge crossover": lambda: _state(first.crossover(second, "edge")),
        "mutation and clones": lambda: _state((first + first).without_clones()),
        "random keys": varied_keys,
    }


def _timed(backend: Backend, work: Work) -> tuple[list[bytes], float]:
    began = time.perf_counter()
    arrays = [each if isinstance(each, np.ndarray) else backend.download(each) for each in work()]
    return [array.tobytes() for array in arrays], time.perf_counter() - began
