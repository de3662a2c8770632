"""Fronts, against solves for the cost alone that are aimed at one of their points."""

from collections.abc import Mapping, Sequence
from statistics import mean
from typing import NamedTuple

import numpy as np

import gpusolve
from benchmarks.harness import Bench, gap, show
from benchmarks.quality import best_known, customers
from gpusolve.support.records import Json, Record

FRONT_SECONDS = 10
AIMED_SECONDS = 2
# Of the way from the fair end to the cheap end. Fronts are steep near the first.
SHARES = (0, 0.01, 0.04, 0.15, 0.5, 1)
WIDTHS = (8, 32, 128, 512, 2048)
POINTS = 4  # that are tried of a front with more objectives


class Case(NamedTuple):
    """A file, the objectives after `cost`, and any options."""

    file: str
    others: str
    options: Record = {}  # noqa: RUF012

    def __str__(self) -> str:
        options = [f"{name}={value}" for name, value in self.options.items()]
        return " ".join([self.file.partition("/")[2], self.others, *options])


class Compared(NamedTuple):
    """A front, and at each set of caps what it and an aimed solve cost."""

    front: gpusolve.Result
    caps: list[list[float]]
    costs: list[float]
    aimed: list[float]

    @property
    def gaps(self) -> list[float]:
        """In per cent, where the aimed solve has found a plan."""
        pairs = zip(self.costs, self.aimed, strict=True)
        return [gap(own, other) for own, other in pairs if np.isfinite(other)]


LONGEST = [
    Case("vrplib/X-n502-k39.vrp", "longest"),
    Case("vrplib/X-n749-k98.vrp", "longest"),
    Case("carp/egl-e2-B.dat", "longest"),
    Case("nearp/CBMix7.dat", "longest"),
    Case("carp/egl-g2-E.dat", "longest"),
    Case("vrplib/X-n101-k25.vrp", "longest", {"capacity": 2000, "vehicles": 6}),
]
OTHERS = [
    Case("vrplib/X-n251-k28.vrp", "imbalance"),
    Case("carp/egl-s2-B.dat", "imbalance"),
    Case("vrplib/X-n101-k25.vrp", "vehicles"),
    Case("vrplib/X-n251-k28.vrp", "max(duration)", {"speed": 1}),
    Case("vrplib/PR11A.vrp", "longest"),
    Case("vrplib/PR11A.vrp", "max(duration)"),
    Case("tips/Lpr_IF-b-04.txt", "longest"),
]
SEVERAL = [
    Case("vrplib/X-n251-k28.vrp", "longest,vehicles"),
    Case("carp/egl-s2-B.dat", "longest,imbalance"),
    Case("carp/egl-s2-B.dat", "longest,imbalance,vehicles"),
]


def solved(
    bench: Bench, case: Case, objectives: str, seconds: float, seed: int, **caps: Json
) -> gpusolve.Result:
    """On one thread, and checked. The front is empty if the caps allow nothing."""
    try:
        problem = gpusolve.read(
            bench.data / case.file, objectives=objectives, **case.options | caps
        )
        result = gpusolve.solve(
            problem, time=seconds * bench.scale, seed=seed, device="cpu", threads=1
        )
    except (gpusolve.InputError, gpusolve.NoSolutionError):
        if not caps:
            raise
        return gpusolve.Result([objectives], {}, [])
    bench.missed += bool(gpusolve.check(problem, result))
    return result


def _as_options(caps: Mapping[str, float]) -> Record:
    """A vehicle's own limits where there are any, since the search knows those best."""
    names = {"longest": "max_length", "max(duration)": "shift", "vehicles": "vehicles"}
    options: Record = {names[name]: cap for name, cap in caps.items() if name in names}
    if "vehicles" in options:
        options["vehicles"] = int(options["vehicles"])
    written = [f"{name} <= {cap}" for name, cap in caps.items() if name not in names]
    return options | ({"limits": written} if written else {})


def caps_along(front: gpusolve.Result, shares: Sequence[float] = SHARES) -> list[list[float]]:
    """With two objectives they fall between the points too. With more, they are points."""
    others = front.values[:, 1:]
    if others.shape[1] > 1:
        return others[
            np.unique(np.linspace(0, len(others) - 1, POINTS).round().astype(int))
        ].tolist()
    low, high = others.min(), others.max()
    return [[cap] for cap in sorted({float(low + int(share * (high - low))) for share in shares})]


def cost_within(front: gpusolve.Result, caps: Sequence[float]) -> float:
    """Of the cheapest point that keeps the caps."""
    return float(front.values[(front.values[:, 1:] <= caps).all(axis=1), 0].min())


def compared(bench: Bench, case: Case, seed: int) -> Compared:
    """One front, and then a solve for each of its caps."""
    front = solved(bench, case, f"cost,{case.others}", FRONT_SECONDS, seed)
    caps = caps_along(front)
    aimed = []
    for own in caps:
        options = _as_options(dict(zip(case.others.split(","), own, strict=True)))
        result = solved(bench, case, "cost", AIMED_SECONDS, seed, **options)
        aimed.append(result[0].values[0] if result.front else np.inf)
    return Compared(front, caps, [cost_within(front, own) for own in caps], aimed)


def _measured(bench: Bench, cases: Sequence[Case], worst: float) -> list[Compared]:
    rows = []
    found = []
    ends = []
    for case in cases:
        for seed in bench.seeds:
            found.append(own := compared(bench, case, seed))
            first = case.others.split(",")[0]
            alone = solved(bench, case, first, AIMED_SECONDS, seed)[0].values[0]
            ends.append(gap(own.front.values[:, 1].min(), max(alone, 1)))
            listed = " ".join(f"{each:.2f}" for each in own.gaps)
            rows.append([str(case), len(own.front), ends[-1], listed])
    show(["problem", "points", "fair end, % over alone", "cost, % over aimed"], rows)
    gaps = [each for own in found for each in own.gaps]
    bench.target("mean % over aimed solves", mean(gaps), high=0)
    bench.target("worst % over an aimed solve", max(gaps), high=worst)
    bench.target("worst fair end, % over a solve for it alone", max(ends), high=worst)
    return found


def _draw(bench: Bench, case: Case, found: Compared) -> None:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(6, 3.5), layout="constrained").subplots()
    costs, longest = found.front.values[::-1].T
    axes.step(
        longest, costs, ".-", where="post", label=f"one front, {FRONT_SECONDS * bench.scale:g} s"
    )
    label = f"solves under a cap, {AIMED_SECONDS * bench.scale:g} s each"
    axes.plot(np.ravel(found.caps), found.aimed, "x", markersize=8, label=label)
    axes.set(title=case.file.partition("/")[2], xlabel="longest route", ylabel="cost")
    axes.legend()
    bench.out.mkdir(parents=True, exist_ok=True)
    axes.figure.savefig(bench.out / "front-against-aimed.png", dpi=130)


def aimed(bench: Bench) -> None:
    """fronts of cost and longest in 10 s, against 2 s for the cost under each cap"""
    found = _measured(bench, LONGEST, 1)
    _draw(bench, LONGEST[0], found[0])


def aimed_others(bench: Bench) -> None:
    """the same for imbalance, vehicles and max(duration), and with windows and tips"""
    _measured(bench, OTHERS, 1)


def aimed_several(bench: Bench) -> None:
    """the same for three and four objectives"""
    _measured(bench, SEVERAL, 2)


def width(bench: Bench) -> None:
    """the cost against the number of chains, each with 60 generations of 1,000 steps"""
    cases = [Case("vrplib/X-n749-k98.vrp", ""), Case("carp/egl-g1-A.dat", ""), LONGEST[0]]
    budget: Record = {"generations": 60, "steps": max(round(1000 * bench.scale), 1)}
    rows = []
    for case in cases:
        problem = gpusolve.read(bench.data / case.file, objectives=f"cost,{case.others}".strip(","))
        found = [gpusolve.solve(problem, population=size, **budget) for size in WIDTHS]
        bench.missed += any(gpusolve.check(problem, result) for result in found)
        least_fair = max(found, key=lambda result: result.values[:, -1].min())
        caps = caps_along(least_fair) if case.others else [[]]
        costs = [mean(cost_within(result, own) for own in caps) for result in found]
        rows.append([str(case), *(gap(cost, costs[0]) for cost in costs)])
    show(["% over the fewest chains; a front's is its mean under caps", *map(str, WIDTHS)], rows)


def wide(bench: Bench) -> None:
    """1,024 chains with 60 generations of 1,000 steps, on the X instances of about 800 customers"""
    budget: Record = {"generations": 60, "steps": max(round(1000 * bench.scale), 1)}
    rows = []
    for path in sorted((bench.data / "vrplib").glob("X-*.vrp")):
        if 700 <= customers(path) <= 900:
            problem = gpusolve.read(path, objectives="cost")
            result = gpusolve.solve(problem, population=1024, **budget)
            bench.missed += bool(gpusolve.check(problem, result))
            rows.append((path.stem, gap(result[0].values[0], best_known(path))))
    show(["file", "gap %"], rows)
    bench.target("mean gap, %", mean(row[1] for row in rows), high=0.3)
