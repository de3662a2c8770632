"""Capacitated node routing beside FILO2, whose program `--peer` names. We get the time it took."""

import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from statistics import mean

import gpusolve
from benchmarks.harness import Bench, gap, peak_megabytes, show
from benchmarks.quality import best_known

AILS_GAP = 0.28  # its mean on these four at such times, measured apart
AILS_FILES = ("X-n251-k28", "X-n401-k29", "X-n502-k39", "X-n749-k98")


def _peer(bench: Bench, path: Path, iterations: int, seed: int) -> tuple[float, float]:
    """Its cost, as our reference code finds it, and its seconds."""
    if not bench.peer:
        sys.exit("this suite needs --peer, with the path of FILO2's program")
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--coreopt-iterations", iterations, "--seed", seed, "--outpath", f"{folder}/"]
        began = time.perf_counter()
        peak_megabytes([str(each) for each in (bench.peer, path, *flags)])
        seconds = time.perf_counter() - began
        problem = gpusolve.read(path, objectives="cost")
        (routes,) = Path(folder).glob("*.sol")
        result = gpusolve.solve(problem, start=routes, generations=0, population=1, device="cpu")
    return result[0].values[0], seconds


def _side_by_side(bench: Bench, paths: Iterable[Path], iterations: int) -> dict[str, list[float]]:
    """For each file: the seconds, our cost, the peer's, and our megabytes."""
    rows = {}
    for path in paths:
        runs = []
        for seed in bench.seeds:
            theirs, seconds = _peer(bench, path, iterations, seed)
            ours = bench.solve(path, seconds, "--objectives", "cost", seed=seed)
            runs.append((seconds, ours.least, theirs, ours.megabytes))
        rows[path.stem] = list(map(mean, zip(*runs, strict=True)))
    if not rows:
        sys.exit("the data folder has no instance for this suite")
    return rows


def _gaps(bench: Bench, paths: list[Path], iterations: int) -> dict[str, float]:
    found = _side_by_side(bench, paths, iterations).items()
    rows = [
        (name, seconds, gap(ours, best_known(path)), gap(theirs, best_known(path)), megabytes)
        for path, (name, (seconds, ours, theirs, megabytes)) in zip(paths, found, strict=True)
    ]
    show(["file", "seconds", "our gap %", "FILO2's gap %", "our MB"], rows)
    peers = mean(row[3] for row in rows)
    bench.target("our mean gap, %", mean(row[2] for row in rows), high=round(peers, 3))
    return {row[0]: row[2] for row in rows}


def filo_x(bench: Bench) -> None:
    """the X instances of 200 to 1,000 customers, in the time of 30,000 iterations"""
    paths = sorted((bench.data / "vrplib").glob("X-n*.vrp"))
    gaps = _gaps(bench, [each for each in paths if int(each.name.split("-")[1][1:]) > 200], 30_000)
    if set(AILS_FILES) <= gaps.keys():
        bench.target("on AILS-II's four", mean(gaps[name] for name in AILS_FILES), high=AILS_GAP)


def filo_belgium(bench: Bench) -> None:
    """the Belgian instances, in the time of 100,000 iterations"""
    _gaps(bench, sorted((bench.data / "belgium").glob("*.vrp")), 100_000)


def filo_italy(bench: Bench) -> None:
    """the Italian regions, in the time of 100,000 iterations"""
    found = _side_by_side(bench, sorted((bench.data / "italy").glob("*.vrp")), 100_000)
    for name, (seconds, ours, theirs, megabytes) in found.items():
        bench.target(f"{name}, % over FILO2 in {seconds:.0f} s", gap(ours, theirs), high=0.5)
        bench.target("memory, MB", megabytes, high=2000)
