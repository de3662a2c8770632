"""scripts/benchmark-peers"""

from collections.abc import Callable
from functools import partial

import moocore
import numpy as np

import gpusolve
from benchmarks import filo, harness, peer_routing
from benchmarks.harness import Bench
from benchmarks.scale import fastest
from gpusolve.support.arrays import HostArray, Integers
from gpusolve.support.records import Record
from gpusolve.tables.host_tables import host_tables


def ranks(bench: Bench) -> None:
    """dominance ranks of random points, against moocore"""
    for shape in (1000, 2), (200_000, 2), (10_000, 3):
        points = np.random.default_rng(1).random(shape)
        expected = moocore.pareto_rank(points)
        found = np.asarray(gpusolve.ranks(points))
        bench.missed += not np.array_equal(found, expected - expected.min())
        ours, theirs = fastest(
            partial(gpusolve.ranks, points), partial(moocore.pareto_rank, points), repeats=15
        )
        bench.target(f"times as fast on {shape}", theirs / ours, low=1)


def _vectorised(problem: gpusolve.Problem) -> Callable[[HostArray], Integers]:
    """The greedy split in NumPy, a position at a time for the whole population: cost and imbalance."""
    host = host_tables(problem)
    tails = host.ways["from"].astype(np.int64)
    heads = host.ways["to"].astype(np.int64)
    costs = host.ways["cost"].astype(np.int64)
    demands = host.ways["demand"].astype(np.int64)
    table = host.table.outward.ravel()
    width = len(host.table.outward)
    depot = int(host.kinds["start"][0])
    capacity = int(host.kinds["capacity"][0])
    home = host.table.outward[:, depot].copy()

    def evaluate(chromosomes: HostArray) -> Integers:
        total, longest, length, load = np.zeros((4, len(chromosomes)), np.int64)
        shortest = np.full(len(chromosomes), 2**62)
        at = np.full(len(chromosomes), depot)

        def end_routes(rows: HostArray) -> None:
            closed = length[rows] + home[at[rows]]
            total[rows] += closed
            longest[rows] = np.maximum(longest[rows], closed)
            shortest[rows] = np.minimum(shortest[rows], closed)
            length[rows] = load[rows] = 0
            at[rows] = depot

        for way in np.ascontiguousarray(2 * chromosomes.T, np.int64):
            end_routes(np.flatnonzero(load + demands[way] > capacity))
            near = table[at * width + tails[way]]
            far = table[at * width + tails[way + 1]]
            way += far < near
            length += np.minimum(near, far) + costs[way]
            load += demands[way]
            at = heads[way]
        end_routes(np.arange(len(at)))
        return np.column_stack([total, longest - shortest])

    return evaluate


def _problem(bench: Bench) -> gpusolve.Problem:
    return gpusolve.read(bench.data / "nearp" / "CBMix19.dat", objectives="cost,imbalance")


def evaluate(bench: Bench) -> None:
    """Population.evaluate on 4,096 chromosomes, against vectorised NumPy"""
    population = gpusolve.Population.random(_problem(bench), 4096, device="cpu", threads=1)
    numpy = partial(_vectorised(population.problem), np.asarray(population.chromosomes))
    bench.missed += not np.array_equal(np.asarray(population.evaluate()), numpy())
    ours, theirs = fastest(population.evaluate, numpy, repeats=15)
    bench.target("times as fast", theirs / ours, low=10)


def nsga2(bench: Bench) -> None:
    """NSGA-II generations a second with order crossover and inversion, population 100, against pymoo"""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize

    problem = _problem(bench)
    values = _vectorised(problem)

    class Routing(Problem):  # type: ignore[misc]
        def _evaluate(self, x: HostArray, out: Record, *_: object, **__: object) -> None:
            out["F"] = values(x)

    def step(parents: gpusolve.Population, now: object) -> gpusolve.Population:
        children = parents.tournament().crossover(parents.tournament(), "order").mutate("inversion")
        return (parents + children).survivors(len(parents))

    def theirs() -> None:
        operators = {
            "sampling": PermutationRandomSampling(),
            "crossover": OrderCrossover(prob=1),
            "mutation": InversionMutation(),
        }
        minimize(
            Routing(len(problem.tasks), 2, vtype=int),
            NSGA2(100, eliminate_duplicates=False, **operators),
            ("n_gen", 100),
            seed=1,
        )

    ours = partial(
        gpusolve.solve, problem, algorithm=step, generations=100, device="cpu", threads=1
    )
    bench.missed += bool(gpusolve.check(problem, ours()))
    mine, other = fastest(ours, theirs, repeats=2)
    bench.target("times as fast", other / mine, low=30)


if __name__ == "__main__":
    harness.main(
        "Runs gpusolve and each peer in turn, on one thread.",
        [
            peer_routing.arcs,
            peer_routing.nodes,
            peer_routing.caps,
            peer_routing.variants,
            peer_routing.shipments,
            filo.filo_x,
            filo.filo_belgium,
            filo.filo_italy,
            ranks,
            evaluate,
            nsga2,
        ],
        seeds=3,
    )
