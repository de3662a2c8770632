"""What a generation asks of the driver, and what a step asks of memory."""

import ast
import os
import tempfile
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
from emulator.device import Emulator
from standin.running import run_scenario

import gpusolve
from counts.count import Count
from counts.launches import customers
from gpusolve.algorithms.anneal.search import ANNEAL, Anneal
from gpusolve.backends import variants
from gpusolve.construction.starts import first_plans
from gpusolve.engine.pacing import Budget
from gpusolve.engine.search import Outlook
from gpusolve.generate import generate
from gpusolve.population.archive import empty_archive
from gpusolve.population.batch import Batch
from gpusolve.tables.host_tables import host_tables
from gpusolve.tables.route_counts import LARGE

STEPS = 400
SECTOR = 32


def driver_calls():
    """Every generation here reports its progress, which takes half of the calls."""
    with tempfile.TemporaryDirectory() as folder:
        calls = ast.literal_eval(run_scenario("warm_calls", [{}], Path(folder)))
    for algorithm, count in calls.items():
        yield Count(f"driver calls in a warm generation of {algorithm}", count, high=8)


class Step(NamedTuple):
    in_a_row: float  # accesses that a warp makes one after another
    busy_lanes: float  # on average, in those
    global_bytes: float


def step_of(problem):
    start = gpusolve.solve(problem, generations=2, population=1, device="cpu")
    work = []
    for steps in 1, STEPS + 1:
        with mock.patch.dict(os.environ, COUNT_SECTORS="1"):
            device = Emulator()
        gpusolve.solve(
            problem, device=device, generations=1, population=1, steps=steps, start=start
        )
        work.append(
            device.work[f"search_shared_{variants.general(host_tables(problem).models.tabled)}"]
        )
    by_lanes, shared, unshared, sectors = (work[1] - work[0]) / STEPS
    return Step(shared + unshared, (by_lanes + unshared) / (shared + unshared), sectors * SECTOR)


def _streets(size, **options):
    return generate("mixed", size).with_options(objectives="cost", **options)


def _with_windows():
    """200 stops, with about eleven on a route."""
    dice = np.random.default_rng(1)
    opens = dice.integers(710, 3000, 200).tolist()
    return gpusolve.Problem.from_coordinates(
        dice.integers(0, 500, (201, 2)),
        demands=[0, *dice.integers(1, 4, 200).tolist()],
        windows=[None, *((first, first + 400) for first in opens)],
        service_times=[0, *[30] * 200],
        capacity=24,
        round="nearest",
        objectives="cost",
    )


def accesses():
    plain = step_of(_streets("large"))
    yield Count("accesses in a row in a step, with 212 tasks", plain.in_a_row, 1, 345, aim=220)
    yield Count("  busy lanes in those", plain.busy_lanes, low=5)
    growth = plain.in_a_row / step_of(_streets("medium")).in_a_row
    yield Count("  over those with 100 tasks", growth, high=1.5)
    yield Count("  KB of global memory that it touches", plain.global_bytes / 1000, 1, 12, aim=6)
    for name, problem, most, aim, lanes in [
        ("windows", _with_windows(), 1650, 600, 4),
        ("tips, on one route", _streets("large", tip=[2, 3]), 6300, 1200, 8),
    ]:
        step = step_of(problem)
        yield Count(f"accesses in a row with {name}", step.in_a_row, 1, most, aim)
        yield Count("  busy lanes in those", step.busy_lanes, low=lanes)


def whole_chains():
    """Once in a generation, one warp loads, measures and offers the chain that parts have worked on."""
    problem = customers(LARGE)
    device = Emulator()
    batch = Batch([problem], device, [1])
    start = first_plans("savings", problem, host_tables(problem), 1)
    settings = ANNEAL.resolve({"parts": 1})
    Anneal.prepared(
        Outlook(problem, batch.tables.host, Budget(None, 1), device.facts(), 1), 1, settings
    )
    Anneal(batch, 1, [settings]).start(empty_archive(batch, 1), [start])
    in_a_row = sum(sum(work[1:3]) for name, work in device.work.items() if "search" in name)
    yield Count("accesses in a row to measure a chain, for each task", in_a_row / LARGE, 1, 2.5)
