"""Today's rounds: scored, shown beside the front, started from, and locked."""

from itertools import combinations_with_replacement, pairwise, permutations, product
from pathlib import Path

import pytest
from twins.exhaustive import uncovered_points

import gpusolve
from gpusolve import InputError, NoSolutionError, Problem, VehicleType
from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.plans import PlannedRoute

# Two triangles that share the yard.
STREETS = """from,to,cost,demand,oneway,name
yard,a,10,1,no,Ash Row
a,b,10,1,yes,Ash Row
b,yard,10,1,no,Beech Way
yard,c,20,2,no,Cedar Lane
c,d,20,2,no,Cedar Lane
d,yard,20,2,no,Dock Road
"""
PLAN = "from,to,round\nyard,a,red\na,b,red\nyard,d,red\nb,yard,blue\nyard,c,blue\nc,d,blue\n"
QUICK = ("--generations", 6, "--population", 4)


@pytest.fixture
def files(cli):
    Path("streets.csv").write_text(STREETS)
    Path("plan.csv").write_text(PLAN)


def scored(cli, plan, *flags):
    Path("plan.csv").write_text(plan)
    assert cli("evaluate", "streets.csv", "plan.csv", "--out", "today.json", *flags).status == 0
    return gpusolve.Result.load("today.json")


def test_rounds_are_scored_as_they_are_driven(cli, files):
    result = scored(cli, PLAN)
    assert (result[0].values, result.notes) == ((150, 80), [])
    assert result.statistics["rounds"] == ["red", "blue"]
    assert cli("check", "streets.csv", "today.json").status == 0


@pytest.mark.parametrize(
    ("plan", "flags", "rule"),
    [
        (PLAN, ["--capacity", 4], "round blue carries 5"),
        (PLAN, ["--max-length", 75], "round blue"),
        (PLAN, ["--vehicles", 1], "2 routes do not match the fleet"),
        (PLAN, ["--limit", "max(tasks) <= 2"], "max(tasks) <= 2"),
        (PLAN.replace("c,d,blue\n", ""), [], "the street from c to d (Cedar Lane) is not served"),
        (PLAN + "d,yard,blue", [], "served 2 times, by the rounds red, blue"),
        (
            PLAN.replace("a,b,red", "b,a,red"),
            [],
            "round red drives from b to a against a one-way sign",
        ),
        (PLAN, ["--turns", "turns.csv"], "round blue makes the banned turn yard, c, d"),
    ],
)
def test_each_broken_rule_is_listed(cli, files, plan, flags, rule):
    Path("turns.csv").write_text("from,via,to,cost\nyard,c,d,-1")
    (note,) = scored(cli, plan, *flags).notes
    assert rule in note
    assert cli("export", "streets.csv", "today.json", "--out", "sheets.html").status == 0


def test_streets_may_be_given_by_name_and_unknown_ones_are_refused(cli, files):
    plan = "Street;Round\nash row;1\nBeech Way;1\nCedar Lane;2\nDock Road;2"
    assert scored(cli, plan)[0].values == (90, 60)
    for old, new, words in [
        ("Dock", "Dok", "'Dock Road'"),
        ("Street;Round", "x;y", "no round column"),
    ]:
        Path("plan.csv").write_text(plan.replace(old, new))
        cli("evaluate", "streets.csv", "plan.csv").refused("plan.csv", words)
    Path("plan.csv").write_text("from,to,round\na,d,1")
    cli("evaluate", "streets.csv", "plan.csv").refused("line 2", "no street joins a and d")


def test_an_action_may_be_spelt_in_any_way_but_is_not_guessed(cli):
    Path("streets.csv").write_text("from,to,cost\n1,2,5")
    plan = "round,from,to,action\n0,1.0,2.0,serve\n0,2.0,1.0,Pass."
    assert scored(cli, plan).notes == []
    Path("plan.csv").write_text(plan.replace("Pass.", "pas"))
    cli("evaluate", "streets.csv", "plan.csv").refused("line 3", "'pass'")


def test_a_row_with_nothing_to_serve_is_a_finding_only_if_it_is_a_detour(cli):
    Path("streets.csv").write_text("from,to,cost,required\ny,a,1,no\na,b,1,yes\na,far,9,no")
    assert scored(cli, "from,to,round\ny,a,Red\na,b,red ", "--depot", "y").notes == []
    (note,) = scored(cli, "from,to,round\na,far,red\na,b,red", "--depot", "y").notes
    assert "line 2" in note


def test_a_start_with_faults_is_mended(cli, files):
    Path("plan.csv").write_text(PLAN.replace("c,d,blue", "yard,a,blue"))
    ran = cli("solve", "streets.csv", "--vehicles", 2, "--start", "plan.csv", *QUICK)
    assert ran.status == 0
    assert "1 added (Cedar Lane), 1 repeated (Ash Row)" in ran.err


def test_a_locked_round_stays_and_the_run_replays(cli, files):
    flags = "--vehicles", 3, "--start", "plan.csv", "--lock", "red"
    assert cli("solve", "streets.csv", *flags, *QUICK, "--out", "r.json").status == 0
    result = gpusolve.Result.load("r.json")
    red = [(0, "yard", "a"), (1, "a", "b"), (5, "yard", "d")]
    assert [list(solution.routes[0].tasks) for solution in result] == [red] * len(result)
    assert result.values.tolist() == [[150, 70]]
    assert cli("check", "streets.csv", "r.json").status == 0
    assert cli("solve", "streets.csv", "--replay", "r.json", "--out", "again.json").status == 0
    assert gpusolve.Result.load("again.json").front == result.front


def test_locks_that_cannot_hold_are_refused(cli, files):
    start = "solve", "streets.csv", "--start", "plan.csv"
    cli("solve", "streets.csv", "--lock", "red").refused("--start")
    cli(*start, "--vehicles", 2, "--lock", "green").refused("'green'", "red, blue")
    cli(*start, "--capacity", 4, "--lock", "blue").refused("locked round", "capacity")
    cli(*start, "--vehicles", 1, "--lock", "red").refused("no vehicle", status=1)


def test_a_locked_round_uses_up_its_vehicle():
    fleet = [VehicleType(count=1), VehicleType(count=2, distance_cost=3)]
    problem = Problem.from_coordinates(
        [(0, 0), (1, 0), (2, 0), (3, 0)], fleet=fleet, objectives="cost"
    )
    start = [[0, 1], [2]]
    solution = gpusolve.solve(problem, start=start, lock=0, generations=3)[0]
    assert (solution.values, [route.vehicle_type for route in solution.routes]) == ((22,), [0, 1])
    assert gpusolve.solve(problem, start=start, lock=[0, 1], generations=1)[0].values == (22,)
    with pytest.raises(InputError, match="route to lock"):
        gpusolve.solve(problem, start=start, lock=2)
    with pytest.raises(NoSolutionError, match="no vehicle"):
        gpusolve.solve(problem.with_options(vehicles=1), start=start, lock=0)


def test_idle_vehicles_are_mentioned(cli, files):
    ran = cli("solve", "streets.csv", "--vehicles", 5, *QUICK)
    assert ran.out.splitlines()[1].split() == ["solution", "cost", "longest", "routes"]
    assert "of the 5 vehicles; --use-all-vehicles" in ran.err


@pytest.mark.parametrize(
    ("objectives", "limits"),
    [
        ("cost,imbalance", []),
        ("cost,range(2*load - tasks)", []),
        ("0.1*cost+imbalance", ["sum(tasks**2) <= 14"]),
        ("cost,longest", ["imbalance <= 9", "max(tasks) <= 4"]),
        ("cost", ["vehicles >= 3", "min(load) >= 3"]),
    ],
)
def test_the_search_counts_a_locked_round_in_ranges_and_limits(objectives, limits):
    points = [(0, 0), (4, 1), (5, 3), (-3, 2), (-1, 6), (2, -5), (6, -4)]
    options = {"demands": [0, 1, 2, 3, 1, 2, 4], "vehicles": 4, "round": "nearest"}
    problem = Problem.from_coordinates(points, objectives=objectives, limits=limits, **options)
    evaluator = Evaluator(problem)
    scores = []
    for order, cuts in product(
        permutations(range(2, 6)), combinations_with_replacement(range(5), 2)
    ):
        routes = [(0, 1), *(order[a:b] for a, b in pairwise([0, *cuts, 4]))]
        ways = [[problem.numbering.number(task, 0, False) for task in route] for route in routes]
        scores.append(evaluator.evaluate(PlannedRoute(0, each) for each in ways))
    best = uncovered_points(score.values for score in scores if not score.violation)
    result = gpusolve.solve(problem, start=[[0, 1], [2, 3, 4, 5]], lock=0, generations=30, steps=60)
    assert [each.values for each in result] == list(map(problem.units.values, best))
    assert gpusolve.check(problem, result) == []
    assert gpusolve.solve(problem, replay=result).front == result.front
