"""The default search against the public instances' reference values."""

import json
import re
from pathlib import Path
from statistics import mean

from benchmarks.harness import Bench, Run, gap, show


def _gaps(
    bench: Bench, cases: list[tuple[Path, float]], seconds: float, objective: str, megabytes: int
) -> list[float]:
    """Each file's gap to its reference. It prints them, and checks the memory."""
    rows = []
    for path, reference in cases:
        runs = [
            bench.solve(path, seconds, "--objectives", objective, seed=seed) for seed in bench.seeds
        ]
        value = mean(run.least for run in runs)
        rows.append((path.name, reference, value, gap(value, reference), round(runs[0].megabytes)))
    show(["file", "reference", objective, "gap %", "MB"], rows)
    bench.target("memory, MB", max(row[4] for row in rows), high=megabytes)
    return [row[3] for row in rows]


def arcs(bench: Bench) -> None:
    """cost at 10 s on the arc-routing rows that have peers' figures"""
    cases = [(bench.data / row["file"], float(row["reference"])) for row in bench.peer_rows()]
    gaps = _gaps(bench, cases, 10, "cost", 300)
    bench.target("mean gap, %", mean(gaps), high=0.1)
    bench.target("worst gap, %", max(gaps), high=2)


def _covers(run: Run, cost: str, imbalance: str) -> bool:
    return bool((run.result.values <= (int(cost), int(imbalance))).all(axis=1).any())


def covers_ends(run: Run, row: dict[str, str]) -> list[bool]:
    """Whether a front covers the cheapest and the fairest point of one of Mandal's."""
    ends = "cheapest", "fairest"
    return [_covers(run, row[f"{end}_cost"], row[f"{end}_imbalance"]) for end in ends]


def fronts(bench: Bench) -> None:
    """cost,imbalance at 5 s against the ends of Mandal's fronts"""
    rows = []
    points = 0
    memory = 0.0
    for row in bench.reference("mandal2014-front-ends.csv"):
        run = bench.solve(
            bench.data / "nearp" / f"{row['instance']}.dat", 5, "--objectives", "cost,imbalance"
        )
        ours = [str(run.result[end].values) for end in (0, -1)]
        rows.append((row["instance"], len(run.result), *ours, *covers_ends(run, row)))
        memory = max(memory, run.megabytes)
        if row["instance"] == "CBMix19":
            points = sum(
                _covers(run, **point) for point in bench.reference("mandal2014-CBMix19-front.csv")
            )
    show(["file", "points", "cheapest", "fairest", "covers cheapest", "covers fairest"], rows)
    bench.target("ends covered, of 46", sum(row[4:].count(True) for row in rows), low=46)
    bench.target("points of CBMix19 covered, of 95", points, low=95)
    bench.target("memory, MB", memory, high=300)


def windy(bench: Bench) -> None:
    """the best longest route of the default front at 10 s, against HGS-CARP's"""
    rows = []
    for row in bench.reference("windy-longest.csv"):
        run = bench.solve(bench.data / row["file"], 10, "--vehicles", row["vehicles"])
        longest = int(run.result.values[:, 1].min())
        above = gap(longest, int(row["longest"]))
        rows.append((row["file"], row["longest"], longest, above, round(run.megabytes)))
    show(["file", "reference", "longest", "gap %", "MB"], rows)
    bench.target("mean gap, %", mean(row[3] for row in rows), high=0.5)
    bench.target("memory, MB", max(row[4] for row in rows), high=300)


def timed(bench: Bench) -> None:
    """duration at 10 s on the time-dependent instances, against their optima"""
    optima = json.loads((bench.data / "reference" / "time-dependent-solutions.json").read_text())
    cases = [
        (bench.data / "time-dependent" / f"{each['instance_name']}.json", each["value"])
        for each in optima
    ]
    bench.target("mean gap, %", mean(_gaps(bench, cases, 10, "duration", 500)), high=0.5)


def best_known(path: Path) -> float:
    """The cost in the .sol file beside an instance, in the instance's own units."""
    cost = float(re.findall(r"Cost:? +([\d.]+)", path.with_suffix(".sol").read_text())[0])
    head = path.read_text()[:1000]
    if "MDVRPTW" in head:
        return cost / 1000
    return cost * 100 if "HFVRP" in head else cost


def customers(path: Path) -> int:
    """How many a VRPLIB file has."""
    return int(re.findall(r"DIMENSION\s*:\s*(\d+)", path.read_text())[0]) - 1


def vrplib(bench: Bench) -> None:
    """cost at 30 s on the VRPLIB instances of up to 1,000 customers"""
    paths = sorted((bench.data / "vrplib").glob("*.vrp"))
    cases = [(path, best_known(path)) for path in paths if customers(path) <= 1000]
    bench.target("mean gap, %", mean(_gaps(bench, cases, 30, "cost", 500)), high=3)


def population(bench: Bench) -> None:
    """1,024 chains against the default population, 60 s each, on 150 to 400 tasks"""
    rows = []
    for name in "nearp/CBMix7.dat", "carp/egl-s4-C.dat", "carp/egl-g1-A.dat":
        few = bench.solve(bench.data / name, 60, "--objectives=cost")
        many = bench.solve(bench.data / name, 60, "--objectives=cost", "--population=1024")
        size = few.result.settings["population"]
        rows.append((name, size, few.least, many.least, gap(many.least, few.least)))
    show(["file", "default population", "its cost", "cost with 1,024", "gap %"], rows)
    bench.target("mean gap, %", mean(row[4] for row in rows), high=0.3)
