"""Uncertain demand, shipments, days and spread. The tests hold breaks and windows to exhaustive search."""

from collections.abc import Iterator
from statistics import mean

import numpy as np
from scipy.spatial import Delaunay, QhullError

import gpusolve
from benchmarks.harness import Bench, gap, show
from gpusolve import Problem
from gpusolve.model.problem.rules.centres import centres_of
from gpusolve.model.result.solution import Solution
from gpusolve.support.records import Record

VEHICLE_COST = 10_000  # so that fewer vehicles come first, as Li and Lim rank plans
VEHICLES_FIRST = ("--objectives", f"{VEHICLE_COST}*vehicles + cost")
MOST_STOPS = 450  # the files of "400 stops" have a few more
DISTRICT: Record = {
    "depot": "48.4105,15.6215",
    "tip": "48.4085,15.6440",
    "tip_time": "15min",
    "capacity": 8000,
    "demand_per_km": 400,
    "speed": 30,
    "service_speed": 8,
    "shift": "4h",
    "vehicles": 6,
}
MOST_DEARER = 1.05  # than the cheapest plan, for a compact one


def scenarios(bench: Bench) -> None:
    """uncertain demand at 5 s, against the proven optima"""
    _against(bench, "scenarios", "svrp", "optimum", 5, worst=0.05)


def periodic(bench: Bench) -> None:
    """several days at 20 s, against the solutions kept with Cordeau's files"""
    _against(bench, "periodic", "txt", "cost", 20, usual=0)


def _against(
    bench: Bench,
    folder: str,
    ending: str,
    column: str,
    seconds: float,
    usual: float = np.inf,
    worst: float = np.inf,
) -> None:
    rows = []
    for row in bench.reference(f"{folder}.csv"):
        path = bench.data / folder / f"{row['instance']}.{ending}"
        runs = [bench.solve(path, seconds, "--objectives", "cost", seed=k) for k in bench.seeds]
        ours = mean(run.least for run in runs)
        rows.append((row["instance"], ours, row[column], gap(ours, float(row[column]))))
    show(["file", "ours", "listed", "gap %"], rows)
    for what, summary, most in ("mean", mean, usual), ("worst", max, worst):
        if most < np.inf:
            bench.target(f"{what} gap, %", summary([row[3] for row in rows]), high=most)


def shipment_files(bench: Bench) -> Iterator[tuple[dict[str, str], Problem]]:
    """Those of up to 400 stops, each with its best known values."""
    for row in bench.reference("shipments.csv"):
        problem = gpusolve.read(
            bench.data / "shipments" / f"{row['instance']}.txt", objectives="cost"
        )
        if len(problem.tasks) <= MOST_STOPS:
            yield row, problem


def fewest_vehicles(bench: Bench, name: str, seed: int) -> tuple[int, float]:
    """The vehicles and the cost of our plan at 20 s."""
    path = bench.data / "shipments" / f"{name}.txt"
    routes = bench.solve(path, 20, *VEHICLES_FIRST, seed=seed).result[0].routes
    return len(routes), sum(route.cost for route in routes)


def shipments(bench: Bench) -> None:
    """Li and Lim's files at 20 s, against the best known vehicles and costs"""
    rows = []
    for row, _ in shipment_files(bench):
        for seed in bench.seeds:
            vehicles, cost = fewest_vehicles(bench, row["instance"], seed)
            more = vehicles - int(row["vehicles"])
            rows.append((row["instance"], seed, more, cost, gap(cost, float(row["cost"]))))
    show(["file", "seed", "more vehicles", "cost", "gap %"], rows)
    gaps = [row[4] for row in rows if row[2] <= 0]
    bench.target("share with the best known vehicles", len(gaps) / len(rows), low=0.51)
    bench.target("their mean gap, %", mean(gaps or [np.inf]), high=1)
    bench.target("their worst gap, %", max(gaps, default=np.inf), high=1)


def share_inside(problem: Problem, solution: Solution) -> float:
    """Of the tasks, those that lie in the convex hull of another route's."""
    centres = centres_of(problem.tasks, problem.network, problem.name).points
    points = dict(zip((task.number for task in problem.tasks), centres, strict=True))
    routes = [np.array([points[visit.task] for visit in x.tasks]) for x in solution.routes]
    everywhere = np.concatenate(routes)
    owners = np.repeat(np.arange(len(routes)), list(map(len, routes)))
    is_inside = np.zeros(len(everywhere), bool)
    for number, own in enumerate(routes):
        try:
            is_inside |= (Delaunay(own).find_simplex(everywhere) >= 0) & (owners != number)
        except QhullError:  # its tasks lie on a line
            continue
    return float(is_inside.mean())


def spread(bench: Bench) -> None:
    """Krems with six crews and a tip, 30 s: the streets inside another crew's hull"""
    path = bench.data / "maps" / "krems.osm.gz"
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in DISTRICT.items()]
    flags += ["--use-all-vehicles", "--skip-unreachable"]
    problem = gpusolve.read(path, use_all_vehicles=True, skip_unreachable=True, **DISTRICT)
    rows = []
    for seed in bench.seeds:
        cheap, front = (
            bench.solve(path, 30, *flags, "--objectives", names, seed=seed).result
            for names in ("cost", "cost,spread")
        )
        least = min(cheap[0].values[0], front[0].values[0])
        near = [each for each in front if each.values[0] <= MOST_DEARER * least]
        share = min((share_inside(problem, each) for each in near), default=1.0)
        rows.append((seed, least, share_inside(problem, cheap[0]), share))
    show(["seed", "least cost", "inside, by cost alone", "inside, within 5%"], rows)
    bench.target("worst share", max(row[3] for row in rows), high=0.3)
