"""Many instances at once."""

import tempfile
import time
from pathlib import Path

import numpy as np

import gpusolve
from benchmarks.harness import Bench, gap, show
from gpusolve.backends.facts import GPUS
from gpusolve.engine.planner import busy_share
from gpusolve.study.queue import Queue
from gpusolve.support.records import Record

PROBLEMS = 2000
CUSTOMERS = 100
REPEATS = 3
GENERATIONS = 100
POPULATION = 4


def host_time(bench: Bench) -> None:
    """the host's time for each of 2,000 problems of 100 customers, from arrays to values"""
    dice = np.random.default_rng(1)
    points = dice.integers(0, 1000, (PROBLEMS, CUSTOMERS + 1, 2))
    demands = dice.integers(1, 10, (PROBLEMS, CUSTOMERS + 1))
    rows = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        problems = gpusolve.Problem.batch(points, demands=demands, capacity=50, objectives="cost")
        built = time.perf_counter()
        results = gpusolve.solve_many(
            problems, generations=0, population=1, device="cpu", threads=1
        )
        assert all(len(result.values) for result in results)
        rows.append(
            [1000 * each / PROBLEMS for each in (built - began, time.perf_counter() - built)]
        )
        del problems, results  # or the next repeat would be timed freeing them
    show(["Problem.batch, ms", "solve_many with first plans, ms"], rows)
    bench.target("milliseconds for each problem", float(np.median(np.sum(rows, axis=1))), high=1.5)


def busy_warps(bench: Bench) -> None:
    """the planner's share of busy warps, for the 100 batch instances with ten seeds"""
    rows = []
    for name, amount in ("generations", GENERATIONS), ("time", 1):
        budget: Record = {name: amount}
        study = gpusolve.Study(instances=bench.data / "batch" / "*.vrp", seeds=10, **budget)
        runs = list(study._plan.runs())
        shares = [busy_share(Queue(runs, study._parcels, gpu).waves) for gpu in GPUS.values()]
        rows.append([name, *(round(100 * share) for share in shares)])
        bench.target(f"per cent on an H100, limited by {name}", 100 * shares[0], low=85)
    show(["limited by", *GPUS], rows)


def batch_studies(bench: Bench) -> None:
    """a study of the 100 batch instances and one of the 23 CBMix files, on the device that auto takes"""
    references = {
        Path(row["file"]).stem: float(row["reference"]) for row in bench.reference("costs.csv")
    }
    references |= {row["instance"]: float(row["optimum"]) for row in bench.reference("batch.csv")}
    for pattern in "batch/*.vrp", "nearp/CBMix*.dat":
        budget: Record = {"generations": round(GENERATIONS * bench.scale), "population": POPULATION}
        study = gpusolve.Study(base=bench.data, instances=pattern, objectives="cost", **budget)
        with tempfile.TemporaryDirectory() as out:
            began = time.perf_counter()
            bench.missed += len(study.run(out, announce=print))
            seconds = time.perf_counter() - began
            stored = [gpusolve.Result.load(path) for path in sorted(Path(out, "runs").iterdir())]
        problems = [
            gpusolve.read(bench.data / each.settings["instance"], objectives="cost")
            for each in stored
        ]
        began = time.perf_counter()
        together = gpusolve.solve_many(problems, **budget)
        shared_seconds = time.perf_counter() - began
        rows = []
        for problem, result, shared in zip(problems, stored, together, strict=True):
            bench.missed += bool(gpusolve.check(problem, result)) or shared.front != result.front
            name = Path(problem.name).stem
            rows.append([name, result[0].values[0], gap(result[0].values[0], references[name])])
        show(["file", "cost", "gap %"], rows)
        print(f"mean gap {np.mean([row[2] for row in rows]):.3f}%; the study took {seconds:.1f} s,")
        print(f"and solve_many {shared_seconds:.1f} s on the {together[0].settings['device']}")


def hundred_customers(bench: Bench) -> None:
    """the 100 batch instances at 1 s each on one thread, against their optima"""
    gaps = []
    for row in bench.reference("batch.csv"):
        problem = gpusolve.read(bench.data / "batch" / f"{row['instance']}.vrp", objectives="cost")
        for seed in bench.seeds:
            result = gpusolve.solve(problem, time=bench.scale, seed=seed, device="cpu", threads=1)
            bench.missed += bool(gpusolve.check(problem, result))
            gaps.append(gap(result[0].values[0], float(row["optimum"])))
    bench.target("mean gap, %", float(np.mean(gaps)), high=0.05)
