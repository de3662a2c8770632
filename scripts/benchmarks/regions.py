"""Large street networks, and time windows with 1,000 customers."""

import tempfile
from pathlib import Path
from statistics import mean

from benchmarks.harness import Bench, Run, gap, show
from benchmarks.quality import best_known
from gpusolve.generate import generate


def large_carp(bench: Bench) -> None:
    """Hefei and Beijing in 15 s, against the listed bests"""
    rows = []
    for row in bench.reference("large-carp.csv"):
        path = bench.data / row["file"]
        runs = [bench.solve(path, 15, "--objectives", "cost", seed=seed) for seed in bench.seeds]
        listed = float(row["listed_best"])
        rows.append((path.stem, gap(mean(run.least for run in runs), listed)))
    show(["file", "gap %"], rows)
    bench.target("mean gap, %", mean(row[1] for row in rows), high=-0.5)


def windows(bench: Bench) -> None:
    """Gehring and Homberger's instances of 1,000 customers, 30 s each"""
    rows = []
    for path in sorted((bench.data / "windows").glob("*.vrp")):
        runs = [bench.solve(path, 30, "--objectives", "cost", seed=seed) for seed in bench.seeds]
        rows.append((path.stem, gap(mean(run.least for run in runs), best_known(path))))
    show(["file", "gap %"], rows)
    bench.target("mean gap, %", mean(row[1] for row in rows), high=0.6)


def _city(bench: Bench, size: str, seconds: float) -> tuple[Run, float]:
    """The run, and the streets' length."""
    problem = generate("city", size)
    with tempfile.TemporaryDirectory() as folder:
        problem.save(Path(folder, "city.json"))
        length = sum(task.ways[0].cost for task in problem.tasks)
        del problem
        return bench.solve(Path(folder, "city.json"), seconds, threads=None), length


def region(bench: Bench) -> None:
    """100,000 streets, some one-way, with 130 vehicles: 120 s on all cores"""
    small, _ = _city(bench, "10000x13x5", 5)
    run, length = _city(bench, "100000x130x5", 120)
    fairest = run.result[-1]
    cost, longest = fairest.values
    set_up = run.result.history[0][0]
    bench.target("memory, MB", run.megabytes, high=2000)
    bench.target("seconds from the file's reading to a first plan", set_up, high=15)
    bench.target("cheapest cost over the streets' length, %", gap(run.least, length), high=2)
    bench.target(
        "best longest over its plan's mean, %", gap(longest, cost / len(fairest.routes)), high=3
    )
    bench.target("memory, times that for 10,000", run.megabytes / small.megabytes, high=15)
    bench.target("set-up, times that for 10,000", set_up / small.result.history[0][0], high=15)
