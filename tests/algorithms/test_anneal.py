import os
import subprocess

import numpy as np
import pytest
from samples import COMMAND, INSTANCES, fronts, random_problem
from twins.exhaustive import exhaustive_front

import gpusolve
from gpusolve import NoSolutionError, Problem, Result, check, solve, solve_many
from gpusolve.generate import generate

QUICK = {"generations": 6, "steps": 100, "population": 7, "device": "cpu"}


@pytest.mark.parametrize("seed", range(40))
def test_tiny_fronts_equal_exhaustive_search(seed):
    """On the hardest of these, one run in ten misses a point. So a second run is allowed."""
    problem = random_problem(seed, 2 + seed % 4)
    options = {"generations": 50 * len(problem.objectives), "steps": 150, "population": 8}
    expected = exhaustive_front(problem)
    for run in 1, 2:
        (result,) = solve_many(problem, [run], device="cpu", threads=1, **options)
        assert not result.front or check(problem, result) == []
        if [solution.values for solution in result] == expected:
            return
    assert [solution.values for solution in result] == expected


@pytest.mark.parametrize("seed", range(12))
def test_fair_fronts_of_mixed_fleets_equal_exhaustive_search(seed):
    fairness = ["longest", "imbalance", "range(load)", "max(tasks*cost)"][seed % 4]
    problem = random_problem(seed, 1 + seed // 4, [], ["cost"], always=["types"])
    problem = problem.with_options(objectives=["cost", fairness])
    result = solve(problem, generations=60, steps=100, population=8, device="cpu", threads=1)
    assert [solution.values for solution in result] == exhaustive_front(problem)


@pytest.mark.parametrize("family", ["mixed", "time-dependent", "priority"])
def test_threads_change_nothing_and_the_seed_does(family):
    problem = generate(family, "medium")
    one, two, three = (fronts(solve(problem, threads=threads, **QUICK)) for threads in (1, 2, 3))
    assert one == two == three != fronts(solve(problem, seed=2, **QUICK))


@pytest.mark.parametrize("work", [[], [INSTANCES / "mixed.json", "--algorithm", "xnsga2"]])
def test_the_instruction_set_changes_nothing(tmp_path, work):
    for name, more in ("best", {}), ("baseline", {"GPUSOLVE_BASELINE": "1"}):
        flags = [*work, "--generations=5", "--population=14", "--device=cpu"]
        flags += ["--out", tmp_path / name]
        ran = subprocess.run(
            [*COMMAND, "solve", *flags], env=os.environ | more, check=True, capture_output=True
        )
    assert b"baseline" in ran.stderr
    assert fronts(Result.load(tmp_path / "best")) == fronts(Result.load(tmp_path / "baseline"))


def test_runs_of_a_batch_equal_lone_runs(backend):
    problem = generate("mixed")
    options = {"generations": 3, "steps": 20, "population": 3, "archive": 9}
    runs = [{"seed": 4}, {"seed": 5, "heat": 2, "removed": 4}, {"seed": 4, "relink": 0}]
    batched = solve_many(problem, runs, device=backend, **options)
    assert [fronts(result) for result in batched] == [
        fronts(solve(problem, device="cpu", **options, **run)) for run in runs
    ]


def test_a_timed_run_replays_exactly(tmp_path):
    problem = generate("mixed", "medium")
    solve(problem, time=0.4, start=solve(problem, **QUICK), device="cpu").save(
        tmp_path / "timed.json"
    )
    assert fronts(solve(problem, replay=tmp_path / "timed.json", threads=3)) == fronts(
        Result.load(tmp_path / "timed.json")
    )


def test_a_warm_start_loses_nothing():
    problem = generate("mixed", "medium")
    first = solve(problem, **QUICK)
    second = solve(problem, start=first, seed=9, generations=1, steps=10)
    assert all((second.values <= row).all(axis=1).any() for row in first.values)
    with pytest.raises(gpusolve.InputError, match="another file"):
        solve(generate("mixed", seed=2), start=first)


def test_one_task_no_task_and_spare_vehicles():
    assert solve(Problem.from_links([(1, 2, 3)], vehicles=9), **QUICK).values.tolist() == [[6, 6]]
    empty = Problem.from_links([{"from": 1, "to": 2, "cost": 3, "required": False}])
    result = solve(empty)
    assert (result.values.tolist(), list(result[0].routes), check(empty, result)) == (
        [[0, 0]],
        [],
        [],
    )


def test_priority_and_squares_never_wrap():
    ring = [
        {"from": k, "to": (k + 1) % 70, "cost": 1, "oneway": True, "priority": 9} for k in range(70)
    ]
    with pytest.raises(NoSolutionError, match="latency"):
        solve(Problem.from_links(ring, objectives="priority"), **QUICK)
    assert solve(Problem.from_links(ring, objectives="latency"), **QUICK)[0].values == (
        70 * 71 // 2,
    )
    with pytest.raises(NoSolutionError, match="64-bit"):
        solve(Problem.from_links([(1, 2, 3e9)], objectives="squares"), **QUICK)
    assert solve(Problem.from_links([(1, 2, 1e9 + 1)], objectives="squares"), **QUICK)[
        0
    ].values == ((2 * 10**9 + 2) ** 2,)


@pytest.mark.parametrize("first", ["insertion", "savings", "euler"])
@pytest.mark.parametrize("seed", range(6))
def test_every_first_plan_and_parts_give_sound_results(seed, first):
    problem = random_problem(seed, 60, ["length", "ends"], ["cost", "longest"], always=["capacity"])
    if (first == "savings" and problem.vehicles) or (
        len(problem.depot_pairs) > 1 and first != "insertion"
    ):
        with pytest.raises(gpusolve.InputError, match="needs one depot"):
            solve(problem, first=first, **QUICK)
    else:
        assert check(problem, solve(problem, first=first, parts=3, **QUICK)) == []


@pytest.mark.parametrize(
    ("switch", "settings", "cause"),
    [
        ("depots", {"parts": 2, "stretch": 5}, "one depot"),
        ("windows", {"parts": 2, "stretch": 5}, "no rule beyond"),
        ("capacity", {"parts": 2, "tries": 5}, "at most the population, 4"),
    ],
)
def test_a_division_that_does_not_suit_is_refused(switch, settings, cause):
    problem = random_problem(1, 20, [], ["cost"], always=[switch])
    with pytest.raises(gpusolve.InputError, match=cause):
        solve(problem, generations=1, population=4, **settings)


def test_a_front_keeps_the_vehicles_that_save_little():
    """About half of such short runs find every proven point."""
    problem = generate("time-dependent", seed=3)
    runs = (solve(problem, generations=20, population=8, seed=k, device="cpu") for k in range(8))
    proven = [[3, 925.0], [4, 866.3], [5, 842.4], [6, 823.9]]
    assert any(result.values.tolist() == proven for result in runs)


def test_a_wide_population_with_few_steps_shares_out_one_chain():
    points = np.random.default_rng(1).integers(0, 1000, (801, 2))
    demands = [0] + [1] * 800
    problem = Problem.from_coordinates(points, demands=demands, capacity=20, objectives="cost")
    options = {"generations": 8, "steps": 100, "population": 128, "device": "cpu"}
    shared = solve(problem, **options)
    settings = shared.settings["parameters"]
    assert (settings["focus"], settings["tries"]) == (1, 128) and settings["parts"] > 1
    assert check(problem, shared) == []
    assert shared[0].values < solve(problem, parts=1, **options)[0].values


@pytest.mark.parametrize("limit", [{"capacity": 10**6}, {"max_length": 30_000}])
def test_with_vehicles_to_spare_every_first_plan_is_feasible(limit):
    dice = np.random.default_rng(1)
    demands = [0, *(250_000 + dice.integers(-9, 10, 150)).tolist()]
    points = dice.integers(0, 9000, (151, 2)).tolist()
    problem = Problem.from_coordinates(points, demands=demands, objectives="cost", **limit)
    firsts = solve_many(problem, range(30), generations=0, population=1, first="insertion")
    assert all(result.front for result in firsts)


def test_under_windows_an_insertion_looks_past_its_first_places():
    dice = np.random.default_rng(1)
    opens = dice.integers(150, 900, 200)
    windows = [(0, 1100), *zip(opens, opens + 30, strict=True)]
    points = dice.integers(0, 100, (201, 2))
    problem = Problem.from_coordinates(points, windows=windows, objectives="cost")
    options = {"generations": 3, "steps": 500, "population": 4, "device": "cpu"}
    few, many = (solve(problem, places=count, **options)[0].values[0] for count in (1, 64))
    assert few < 1.04 * many


def test_a_front_has_plans_for_each_size_of_the_fleet():
    result = solve(generate("city", "small", 2), generations=40, population=8, device="cpu")
    assert {len(solution.routes) for solution in result} >= {2, 3, 4}


def test_an_euler_start_is_optimal_on_a_plain_grid():
    links = [
        (k, k + step, 1)
        for k in range(144)
        for step in (1, 12)
        if k + step < 144 and (step > 1 or (k + 1) % 12)
    ]
    assert solve(Problem.from_links(links, objectives="cost"), generations=0)[0].values == (
        len(links) + 20,
    )


@pytest.mark.parametrize("objectives", ["cost,longest", "cost,max(duration)", "longest"])
def test_with_vehicles_to_spare_the_fair_end_is_there_from_the_start(objectives):
    points = np.random.default_rng(1).integers(0, 99, (60, 2))
    problem = gpusolve.Problem.from_coordinates(
        points, service_times=[0, *[5] * 59], capacity=99, objectives=objectives, round="none"
    )
    furthest = 2 * np.hypot(*(points - points[0]).T).max() + 5 * ("duration" in objectives)
    result = gpusolve.solve(problem, generations=0, population=4, device="cpu")
    assert result.values[:, -1].min() == pytest.approx(furthest, rel=1e-5)
