"""A GPU against all the CPU's cores, on the jobs that users have. The problems are made up here."""

import math
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpusolve.backends.base import Backend
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.result import Result
from gpusolve.solver.solve import solve_many
from gpusolve.study.study import Study

SIDE = 1000  # of the square that the customers lie in
CAPACITY = 60  # about a dozen customers
WINDOW = 600
DAY = 4000
STUDY_GENERATIONS = 10
STUDY_RUN_SECONDS = 0.7  # about what one core takes for a run of that study


class Sizes(NamedTuple):
    """Of the contests' problems."""

    batch: int = 1000  # problems
    study: int = 528  # instances; with 16 chains each, they fill an H100 four times
    customers: int = 100  # in each of those
    with_tips: int = 200
    with_windows: int = 1000
    large: int = 10_000


class Contest(NamedTuple):
    """How the two did."""

    job: str
    on_the_cpu: str
    on_the_gpu: str
    ratio: float  # of the work that they did in a second, the GPU's over the CPU's
    agrees: bool = True  # whether the runs that must give the same bits did


def contests(gpu: Backend, cpu: Backend, sizes: Sizes) -> list[Callable[[float], Contest]]:
    """Each takes the seconds that either device gets. The most telling come first."""

    def timed(job: str, make: Callable[[], Sequence[Problem]]) -> Callable[[float], Contest]:
        return partial(_at_equal_time, gpu, cpu, job, make)

    return [
        timed(
            f"A batch of {sizes.batch:,} problems of {sizes.customers} customers",
            partial(_plain, sizes.batch, sizes.customers),
        ),
        partial(_study, gpu, cpu, sizes),
        timed(f"{sizes.with_tips:,} customers with tips", partial(_with_tips, sizes.with_tips)),
        timed(
            f"{sizes.with_windows:,} customers with windows",
            partial(_with_windows, sizes.with_windows),
        ),
        timed(f"{sizes.large:,} customers", partial(_plain, 1, sizes.large)),
    ]


def contest_problems(sizes: Sizes) -> list[Problem]:
    """Those that need kernels of their own."""
    return [*_with_tips(sizes.with_tips), *_with_windows(sizes.with_windows)]


def _plain(count: int, customers: int, **more: object) -> list[Problem]:
    dice = np.random.default_rng(1)
    points = dice.integers(0, SIDE, (count, customers + 1, 2))
    points[:, 0] = SIDE // 2
    demands = dice.integers(1, 10, (count, customers + 1))
    return Problem.batch(
        points, demands=demands, capacity=CAPACITY, round="nearest", objectives="cost", **more
    )


def _with_tips(customers: int) -> list[Problem]:
    return _plain(1, customers + 2, tip=[[1, 2]], max_length=6 * SIDE)


def _with_windows(customers: int) -> list[Problem]:
    opens = np.random.default_rng(2).integers(SIDE, DAY - SIDE - WINDOW, customers)
    windows = [(0, DAY), *((first, first + WINDOW) for first in opens.tolist())]
    return _plain(1, customers, windows=windows)


def _at_equal_time(
    gpu: Backend, cpu: Backend, job: str, make: Callable[[], Sequence[Problem]], seconds: float
) -> Contest:
    """Each gets problems of its own, so that both pay for the tables."""
    on_the_cpu, on_the_gpu = (solve_many(make(), time=seconds, device=each) for each in (cpu, gpu))
    ratio = _steps(on_the_gpu) / max(_steps(on_the_cpu), 1)
    return Contest(job, _mean_cost(on_the_cpu), _mean_cost(on_the_gpu), ratio)


def _mean_cost(results: list[Result]) -> str:
    if not all(result.front for result in results):
        return "nothing feasible"
    return f"cost {np.mean([result[0].values[0] for result in results]):,.1f}"


def _steps(results: list[Result]) -> int:
    return sum(
        repeats * steps * result.settings["population"]
        for result in results
        for repeats, _, steps in result.settings.get("schedule", ())
    )


def _study(gpu: Backend, cpu: Backend, sizes: Sizes, seconds: float) -> Contest:
    """Limited by generations, both give the same fronts. The cores do only the shard that fills the
    time, and the GPU works without them."""
    study = Study(instances=_plain(sizes.study, sizes.customers), generations=STUDY_GENERATIONS)
    shards = math.ceil(sizes.study / (cpu.teams * math.ceil(seconds / STUDY_RUN_SECONDS)))

    def rate_and_fronts(
        device: Backend | str, workers: int, shard: tuple[int, int]
    ) -> tuple[float, dict[str, object]]:
        with tempfile.TemporaryDirectory() as out:
            began = time.perf_counter()
            study.run(out, device=device, workers=workers, shard=shard)  # type: ignore[arg-type]
            took = time.perf_counter() - began
            fronts = {path.name: Result.load(path).front for path in Path(out, "runs").iterdir()}
            return len(fronts) / took, dict(fronts)

    cpu_rate, expected = rate_and_fronts("cpu", cpu.teams, (0, shards))
    gpu_rate, found = rate_and_fronts(gpu, 1, (0, 1))
    agrees = bool(expected) and all(found.get(name) == front for name, front in expected.items())
    rates = (f"{rate:,.1f} runs a second" for rate in (cpu_rate, gpu_rate))
    job = f"A study of {sizes.study:,} instances, to the same fronts"
    return Contest(job, next(rates), next(rates), gpu_rate / cpu_rate, agrees)
