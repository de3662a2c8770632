"""scripts/benchmark-gpu"""

import sys
import time
from functools import cache

import numpy as np

import gpusolve
from benchmarks import harness
from benchmarks.harness import Bench, gap, show
from gpusolve.backends.choice import choose
from gpusolve.cli.doctor import tried
from gpusolve.diagnostics.trials import Scale
from gpusolve.support.arrays import Floats

COPIES = 100
SECONDS = 120
CHECKED = 100  # results, by the reference code


def kernels(bench: Bench) -> None:
    """every kernel on the GPU and on all CPU cores, bit for bit, with the speed ratio"""
    trials = tried(
        choose("cuda"), choose("cpu"), Scale("large", population=16384, chains=16384, steps=200)
    )
    bench.target("kernels that differ", sum(not trial.agrees for trial in trials), high=0)


def search(bench: Bench) -> None:
    """steps a second and the gap at 10 s, with each device's default population"""
    rows = []
    for row in bench.peer_rows()[::4]:
        problem = gpusolve.read(bench.data / row["file"], objectives="cost")
        cells = []
        for device in "cuda", "cpu":
            result = gpusolve.solve(problem, time=10 * bench.scale, device=device)
            bench.missed += bool(gpusolve.check(problem, result))
            steps = result.settings["population"] * sum(
                n * each for n, _, each in result.settings["schedule"]
            )
            cells += [
                steps / (result.seconds or 1),
                gap(result[0].values[0], int(row["reference"])),
            ]
        rows.append([row["file"], *cells, cells[0] / cells[2]])
    show(["file", "GPU steps/s", "GPU gap %", "CPU steps/s", "CPU gap %", "speed ratio"], rows)


def thousands(bench: Bench) -> None:
    """10,000 problems of 100 customers in two minutes: the batch instances, each in 100 orders"""
    dice = np.random.default_rng(1)
    listed = bench.reference("batch.csv") * max(round(COPIES * bench.scale), 1)
    read = cache(lambda name: gpusolve.read(bench.data / "batch" / f"{name}.vrp"))
    points, demands, capacities = zip(
        *(_shuffled(read(x["instance"]), dice) for x in listed), strict=True
    )
    began = time.perf_counter()
    problems = gpusolve.Problem.batch(
        points, demands=demands, capacity=capacities, round="nearest", objectives="cost"
    )
    left = SECONDS * bench.scale - (time.perf_counter() - began)
    results = gpusolve.solve_many(problems, time=left, device="cuda")
    costs = [result[0].values[0] for result in results]
    seconds = time.perf_counter() - began
    checked = dice.choice(len(problems), CHECKED, replace=False)
    bench.missed += any(gpusolve.check(problems[k], results[k]) for k in checked)
    gaps = np.array([gap(cost, float(x["optimum"])) for cost, x in zip(costs, listed, strict=True)])
    row = len(problems), results[0].settings["population"], seconds, 100 * np.mean(gaps == 0)
    show(["problems", "chains of each", "seconds", "% at the optimum"], [row])
    bench.target("mean gap to the optima, %", float(gaps.mean()), high=0.1)


def _shuffled(
    problem: gpusolve.Problem, dice: np.random.Generator
) -> tuple[Floats, Floats, float | None]:
    """Its points, demands and capacity, with the depot still first."""
    assert problem.network.coordinates is not None
    order = np.append(0, 1 + dice.permutation(len(problem.tasks)))
    demands = np.array([0, *(task.demand for task in problem.tasks)])
    return problem.network.coordinates[order], demands[order], problem.fleet[0].capacity


if __name__ == "__main__":
    try:
        harness.main("Compares the first visible GPU with the CPU.", [kernels, search, thousands])
    except gpusolve.DeviceError as error:
        sys.exit(f"benchmark-gpu: {error}")
