"""scripts/benchmark-gpu"""

import sys

import gpusolve
from benchmarks import harness
from benchmarks.harness import Bench, gap, show
from gpusolve.backends.choice import choose
from gpusolve.cli.doctor import tried
from gpusolve.diagnostics.trials import Scale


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


if __name__ == "__main__":
    try:
        harness.main("Compares the first visible GPU with the CPU.", [kernels, search])
    except gpusolve.DeviceError as error:
        sys.exit(f"benchmark-gpu: {error}")
