"""What a generation asks of the driver, and what a step asks of memory."""

import ast
import os
import tempfile
from pathlib import Path
from unittest import mock

from emulator.device import Emulator
from standin.running import run_scenario

import gpusolve
from counts.count import Count
from gpusolve.generate import generate

STEPS = 400
SECTOR = 32


def driver_calls():
    """Every generation here reports its progress, which takes half of the calls."""
    with tempfile.TemporaryDirectory() as folder:
        calls = ast.literal_eval(run_scenario("warm_calls", [{}], Path(folder)))
    for algorithm, count in calls.items():
        yield Count(f"driver calls in a warm generation of {algorithm}", count, high=8)


def step_of(size):
    """The accesses that a step makes one after another, and its bytes of global memory."""
    problem = generate("mixed", size).with_options(objectives="cost")
    start = gpusolve.solve(problem, generations=2, population=1, device="cpu")
    work = []
    for steps in 1, STEPS + 1:
        with mock.patch.dict(os.environ, COUNT_SECTORS="1"):
            device = Emulator()
        gpusolve.solve(
            problem, device=device, generations=1, population=1, steps=steps, start=start
        )
        work.append(device.work["search_shared_plain"])
    _, shared, unshared, sectors = (work[1] - work[0]) / STEPS
    return shared + unshared, sectors * SECTOR


def accesses():
    in_a_row, touched = step_of("large")
    yield Count("accesses in a row in a step, with 212 tasks", in_a_row, low=1, high=345, aim=300)
    yield Count("  over those with 100 tasks", in_a_row / step_of("medium")[0], high=1.5)
    yield Count("  KB of global memory that it touches", touched / 1000, low=1, high=12, aim=6)
