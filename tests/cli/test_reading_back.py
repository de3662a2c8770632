"""An exported plan is the same plan when it is read again, and so is another solver's."""

import random
from pathlib import Path

import pytest
from samples import DATA, ROUND_SWITCHES, SWITCHES, random_problem

import gpusolve
from gpusolve import Problem
from gpusolve.evaluation.describing import described
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.io.registry import writer
from gpusolve.solver.starts import _within_fleet, read_start

AWKWARD = ["=a", "'=a", "''=a", "+b", "-c", "@d", "'e", "-1", "007", "#f", "Total", 'g,"h"', "é"]


def any_plan(problem, dice):
    """No reader could guess it: directions, vehicles and calls at tips are all drawn by lot."""
    places = [k for k, x in enumerate(problem.tasks) if x.prize is None or dice.random() < 0.6]
    routes = [PlannedRoute(dice.randrange(len(problem.depot_pairs)), []) for _ in range(2)]
    for place in dice.sample(places, len(places)):
        mode = dice.randrange(len(problem.modes[place]))
        ways = dice.choice(routes).ways
        ways.append(problem.numbering.number(place, mode, dice.random() < 0.3))
    for ways in (route.ways for route in routes if route.ways):
        ways[-1] &= ~problem.numbering.unload_bit
    return [route for route in routes if route.ways]


def assert_reads_back(problem, routes, folder):
    solution = described(problem, routes)
    for ending in ".csv", ".sol":
        path = folder / f"plan{ending}"
        path.write_text(writer(ending)(problem, dict(enumerate(solution.routes))), "utf-8")
        assert gpusolve.evaluate(problem, path)[0].values == solution.values
        if _within_fleet(problem, routes):  # or else a start is mended
            assert sorted(read_start(problem, path).plans[0]) == sorted(routes)


@pytest.mark.parametrize("seed", range(60))
def test_any_plan_reads_back_with_every_feature(seed, tmp_path):
    problem = random_problem(seed, 6, SWITCHES + ROUND_SWITCHES)
    assert_reads_back(problem, any_plan(problem, random.Random(seed)), tmp_path)


def test_names_that_a_spreadsheet_would_run_read_back(tmp_path):
    points = [(k, k * k % 7) for k in range(len(AWKWARD))]
    problem = Problem.from_coordinates(points, ids=AWKWARD, vehicles=2, depot=AWKWARD[:2])
    assert_reads_back(problem, any_plan(problem, random.Random(1)), tmp_path)


def test_a_streets_own_columns_are_not_taken_for_the_plans(tmp_path):
    titles = "Round,Vehicle Type,street,road,action,start_depot"
    rows = [f"{a},{b},{cost},x,y,z,w,pass,v" for a, b, cost in ["ab1", "bc2", "ca3", "ab4"]]
    (tmp_path / "streets.csv").write_text("\n".join([f"from,to,cost,{titles}", *rows]))
    problem = gpusolve.read(tmp_path / "streets.csv", vehicles=2)
    assert_reads_back(problem, any_plan(problem, random.Random(1)), tmp_path)


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        ("Route #1: 1 2\nCost {cost}", 0, "holds"),
        ("\ufeffroute 1 : 1, 2\r\nCOST: {cost}000\r\n", 0, "holds"),
        ("Route #1: 1 2\nCost 1", 1, "the file says 1"),
        ("Route #1: 1", 1, "is not served"),
        ("Route #1: 1 2\nRoute #2: 2", 1, "served 2 times"),
        ("Route #1: 1 9", 2, "'9'"),
        ("Route #1: 1 2\nWays #1: 0", 2, "Ways"),
        ("Route #1: 1 2\nVehicle #1: 3 0 0", 2, "vehicle type"),
    ],
)
def test_a_sol_file_is_checked(cli, text, status, words):
    path = DATA / "formats" / "vrplib.vrp"
    Path("a.sol").write_text("Route #1: 1 2")
    cost = gpusolve.evaluate(gpusolve.read(path), "a.sol")[0].values[0]
    Path("a.sol").write_text(text.format(cost=cost), "utf-8")
    ran = cli("check", path, "a.sol")
    assert (ran.status, words in ran.out + ran.err) == (status, True)
    assert cli("evaluate", path, "a.sol").status == (2 if status == 2 else 0)


@pytest.mark.slow
def test_published_solutions_hold(cli, public):
    for name in "X-n101-k25", "X115-HVRP", "PR11A", "MTVRPTWR/R201R0.5", "SDVRPTW/PR01":
        path = public / "vrplib" / name
        assert cli("check", f"{path}.vrp", f"{path}.sol").status == 0
