"""What a rule costs: one that never binds, and windows, tips and turns on large problems."""

import tempfile
import time
from pathlib import Path

import numpy as np

import gpusolve
from benchmarks.harness import Bench, Run, gap, show
from gpusolve import Problem, VehicleType
from gpusolve.generate.city import city
from gpusolve.generate.dice import Dice
from gpusolve.support.records import Record

SIDE = 10_000  # of the square, with the depot in its middle
CAPACITIES = {"short": 36, "long": 1000}  # for about 18 and 500 stops on a route
TIMED_STEPS = 50_000
REPEATS = 3
DISTRICT = 4000  # streets


def _stops(count: int, **options: object) -> Problem:
    dice = np.random.default_rng(1)
    demands = [0, *dice.integers(1, 4, count).tolist()]
    points = dice.integers(0, SIDE, (count + 1, 2))
    points[0] = SIDE // 2
    return Problem.from_coordinates(
        points, demands=demands, round="nearest", objectives="cost", **options
    )


def _slack_rules(count: int, capacity: int) -> dict[str, Record]:
    plain: Record = {"capacity": capacity}
    types = [VehicleType(capacity=capacity), VehicleType(capacity=capacity, fixed_cost=1000)]
    risks = {"attributes": {"risk": [k % 10 / 2 for k in range(count + 1)]}}
    return {
        "none": plain,
        "a second vehicle type": {"fleet": types},
        "wide windows": plain | {"windows": [None, *[(0, 10**7)] * count]},
        "max(tasks) <= 1000": plain | {"limits": ["max(tasks) <= 1000"]},
        "max(risk) <= 10000, on a column": plain | risks | {"limits": ["max(risk) <= 10000"]},
        "a single prize": plain | {"prizes": [*[None] * count, 10**6]},
    }


def _solved(bench: Bench, problem: Problem, seconds: float, threads: int | None, seed: int) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        problem.save(Path(folder, "problem.json"))
        return bench.solve(Path(folder, "problem.json"), seconds, threads=threads, seed=seed)


def _step_time(problem: Problem) -> float:
    """In microseconds of the processor's time, for a whole chain."""
    marks: list[float] = []
    whole: Record = {"population": 1, "parts": 1, "stretch": 0, "threads": 1, "device": "cpu"}
    gpusolve.solve(
        problem,
        generations=4,
        steps=TIMED_STEPS,
        callback=lambda _: marks.append(time.process_time()),
        heat=0.3,
        **whole,
    )
    return (marks[-1] - marks[-4]) / (3 * TIMED_STEPS) * 1e6


def slack_rules(bench: Bench) -> None:
    """10,000 stops with one rule that never binds, against the plain problem: 15 s on one thread"""
    for routes, capacity in CAPACITIES.items():
        rules = _slack_rules(10_000, capacity)
        problems = {name: _stops(10_000, **options) for name, options in rules.items()}
        steps = np.min([list(map(_step_time, problems.values())) for _ in range(REPEATS)], axis=0)
        runs = [[_solved(bench, each, 15, 1, k) for k in bench.seeds] for each in problems.values()]
        costs = [float(np.mean([run.least for run in own])) for own in runs]
        memory = [own[0].megabytes for own in runs]
        rows = [
            (name, steps[k], steps[k] / steps[0], gap(costs[k], costs[0]), memory[k])
            for k, name in enumerate(problems)
        ]
        show([f"rule, on {routes} routes", "µs a step", "ratio", "cost gap %", "MB"], rows)
        bench.target("worst ratio of a step", max(row[2] for row in rows), high=1.5)
        bench.target("worst gap, %", max(row[3] for row in rows), high=0.3)
        bench.target("worst ratio of memory", max(memory) / memory[0], high=2)


def large_rules(bench: Bench) -> None:
    """100,000 stops with windows, and with tips and a shift: 110 s on all cores"""
    count = 100_000
    opens = np.random.default_rng(2).integers(SIDE, 3 * SIDE, count).tolist()
    timed: Record = {"capacity": CAPACITIES["short"], "service_times": [0, *[100] * count]}
    rules: dict[str, Record] = {
        "windows": {"windows": [None, *((first, first + 3000) for first in opens)]},
        "tips": {"tip": [1, 2], "shift": 6 * SIDE},
    }
    for name, options in rules.items():
        run = _solved(bench, _stops(count, **timed, **options), 110, None, 1)
        bench.target(f"memory with {name}, MB", run.megabytes, high=2000)
        bench.target("  seconds to a first plan", run.result.history[0][0], high=120)


def district(bench: Bench) -> None:
    """4,000 streets with tips and a shift: set-up under turn rules, and how --time 30 is kept"""
    work: Record = {"speed": 30, "service_speed": 6, "demand_per_km": 400, "capacity": 8000}
    work |= {"tip": [0, 50], "tip_time": 10, "shift": 480, "vehicles": 20, "objectives": "cost"}
    problem = city(Dice(1), DISTRICT, 20).with_options(**work)
    turning = _solved(bench, problem.with_options(u_turns="dead-ends"), 10, None, 1)
    bench.target("seconds to a first plan under turn rules", turning.result.history[0][0], high=5)
    run = _solved(bench, problem, 30, None, 1)
    bench.target("the command's time over --time", run.seconds / (30 * bench.scale), high=1.05)
