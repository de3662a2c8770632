"""Tips, prizes and their like: under the oracle, against exhaustive search, and on every device."""

import pytest
from oracle.running import all_that_is_stored, assert_sound
from samples import ROUND_SWITCHES, SWITCHES, fronts, random_problem
from twins.exhaustive import exhaustive_front

from gpusolve import InputError, Problem, Result, VehicleType, check, read, solve, solve_many
from gpusolve.backends.cpu import Cpu
from gpusolve.solver.registry import ALGORITHMS
from gpusolve.tables.host_tables import host_tables

FEATURES = (*ROUND_SWITCHES, "releases")
MEASURES = ["cost", "longest", "vehicles", "overlap", "duration", "latency"]


def with_feature(feature, seed, tasks):
    needs = {"barred": ["types"], "releases": ["tips", "windows"]}.get(feature, [])
    return random_problem(seed, tasks, ["capacity"], ["cost", "longest"], [feature, *needs])


def mixture(seed, tasks):
    always = [ROUND_SWITCHES[seed % len(ROUND_SWITCHES)]]
    return random_problem(seed, tasks, SWITCHES + ROUND_SWITCHES, MEASURES, always)


def assert_finds_the_true_front(problem):
    (result,) = solve_many(problem, [1], generations=40, steps=150, population=16, device="cpu")
    assert [solution.values for solution in result] == exhaustive_front(problem)
    assert not result.front or check(problem, result) == []


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_agrees_with_the_reference_code(feature):
    _, oracle = assert_sound(with_feature(feature, 1, 11))
    assert oracle.seen["JUDGED"]


@pytest.mark.parametrize("seed", range(24))
def test_mixtures_agree_with_the_reference_code(seed):
    assert_sound(mixture(seed, 1 + seed % 11), seed)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_finds_the_true_front(feature, seed):
    assert_finds_the_true_front(with_feature(feature, seed, 4))


@pytest.mark.parametrize("seed", range(24))
def test_mixtures_find_the_true_front(seed):
    assert_finds_the_true_front(mixture(seed, 3 + seed % 2))


@pytest.mark.parametrize("seed", range(12))
def test_release_times_combine_with_tips_speeds_and_shifts(seed):
    always = ["releases", "shift", *["tips"] * (seed % 4 > 0), *["speeds"] * (seed % 2)]
    switches = ["windows", "turns", "types", "anywhere"]
    assert_sound(random_problem(seed, 7, switches, ["cost", "duration"], always), seed)
    assert_finds_the_true_front(random_problem(seed, 3, switches, ["cost", "duration"], always))


@pytest.mark.parametrize("seed", range(12))
def test_every_device_leaves_the_same_bits(backend, seed, tmp_path):
    problem = mixture(seed, 3 + seed) if seed else with_feature("releases", 0, 9)
    expected = all_that_is_stored(problem, Cpu(1), tmp_path / "expected")
    assert all_that_is_stored(problem, backend, tmp_path / "found") == expected


@pytest.mark.parametrize("seed", range(16))
def test_problems_results_starts_and_checkpoints_keep_every_feature(seed, tmp_path):
    problem = mixture(seed, 7)
    problem.save(tmp_path / "problem.json")
    again = read(tmp_path / "problem.json")
    run = {"generations": 4, "steps": 50, "population": 4, "device": "cpu"}
    (result,) = solve_many(problem, [1], checkpoint=tmp_path / "state", **run)
    assert fronts(solve_many(again, [1], **run)[0]) == fronts(result)
    assert fronts(solve_many(problem, [1], checkpoint=tmp_path / "state", **run)[0]) == fronts(
        result
    )
    if result.front:
        stored = Result.from_json(result.to_json(), problem=problem)
        assert fronts(stored) == fronts(result)
        restarted = solve(problem, start=stored[0], generations=0, population=4, device="cpu")
        assert stored[0].values in [solution.values for solution in restarted]


@pytest.mark.parametrize(
    "name", [name for name, each in ALGORITHMS.items() if not each.takes_rounds]
)
def test_an_algorithm_without_tips_refuses_by_name(name):
    with pytest.raises(InputError, match=f"{name} cannot solve this problem: it has tips"):
        solve(with_feature("tips", 0, 5), algorithm=name)


def test_near_tasks_that_cannot_share_a_vehicle_come_last():
    points = [(0, 0), *((10 + k, 0) for k in range(5))]
    problem = Problem.from_coordinates(
        points,
        vehicle_types=[(), (0,), (1,), (1,), (0,), (0,)],
        fleet=[VehicleType(count=1), VehicleType(count=1)],
    )
    assert host_tables(problem).near[0].tolist() == [3, 4, 1, 2]
