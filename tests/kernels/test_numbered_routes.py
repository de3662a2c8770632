"""Routes with numbers, which `changes` and `assigned_to` need, and vehicles that refill."""

import pytest
from oracle.running import all_that_is_stored, assert_sound
from samples import ROUND_SWITCHES, SWITCHES, fronts, random_problem
from twins.exhaustive import exhaustive_front

from gpusolve import InputError, Problem, Result, VehicleType, check, read, solve, solve_many
from gpusolve.backends.cpu import Cpu
from gpusolve.model.problem.pools import Pool

FEATURES = ["former", "pins", "refill"]
LINE = [(0, 0), (10, 0), (20, 0), (30, 0), (40, 0)]
QUICK = {"generations": 30, "steps": 150, "population": 16, "device": "cpu"}


def mixture(seed, tasks):
    feature = FEATURES[seed % len(FEATURES)]
    problem = random_problem(
        seed, tasks, [*SWITCHES, *ROUND_SWITCHES, *FEATURES], ["cost", "longest"], [feature]
    )
    return problem.with_options(objectives="changes,cost") if feature == "former" else problem


@pytest.mark.parametrize("seed", range(12))
def test_mixtures_agree_with_the_reference_code_and_with_exhaustive_search(seed, tmp_path):
    assert_sound(mixture(seed, 9), seed)
    problem = mixture(seed, 3)
    (result,) = solve_many(problem, [1], **QUICK)
    assert [solution.values for solution in result] == exhaustive_front(problem)
    problem.save(tmp_path / "problem.json")
    again = read(tmp_path / "problem.json")
    assert again.hash == problem.hash
    stored = Result.from_json(result.to_json(), problem=again)
    assert fronts(stored) == fronts(result)
    assert not result.front or check(again, stored) == []


@pytest.mark.parametrize("seed", range(3))
def test_every_device_leaves_the_same_bits(backend, seed, tmp_path):
    problem = mixture(seed, 9)
    expected = all_that_is_stored(problem, Cpu(1), tmp_path / "expected")
    assert all_that_is_stored(problem, backend, tmp_path / "found") == expected


def test_a_pinned_stop_is_on_its_route_and_routes_come_in_order(tmp_path):
    rows = "id,x,y,assigned_to\nD,0,0,\na,9,0,Route 1\nb,9,1,0\nc,9,2,\n"
    (tmp_path / "stops.csv").write_text(rows)
    problem = read(tmp_path / "stops.csv", vehicles=3, objectives="cost")
    first, second = solve(problem, **QUICK)[0].routes
    assert (first.number, second.number) == (0, 1)
    assert ({x.from_node for x in first.tasks}, second.tasks[0].from_node) == ({"b", "c"}, "a")
    with pytest.raises(InputError, match=r"stops.csv.*3.*there is no route 1"):
        (tmp_path / "stops.csv").write_text(rows.replace("1,0\n", "1,\n"))
        solve(read(tmp_path / "stops.csv", vehicles=1), **QUICK)


def test_numbers_take_the_vehicles_of_a_mixed_fleet_in_its_order():
    fleet = [VehicleType(count=1), VehicleType(count=3)]
    problem = Problem.from_coordinates(LINE, fleet=fleet, assigned_to=[None, 1, None, None, None])
    assert problem.pools == [Pool(0, 1, 0), Pool(1, 1, 1), Pool(1, 2)]


def test_a_vehicle_that_refills_needs_no_last_call():
    work = {"demands": [0, 1, 1, 1, 1], "capacity": 2, "vehicles": 1, "objectives": "cost"}
    at_the_depot = solve(Problem.from_coordinates(LINE, refill=True, **work), **QUICK)[0]
    assert (at_the_depot.values, len(at_the_depot.routes[0].unloads)) == ((120,), 1)
    work |= {"tip": 4, "capacity": 3}
    assert solve(Problem.from_coordinates(LINE, **work), **QUICK)[0].values == (80,)
    assert solve(Problem.from_coordinates(LINE, refill=True, **work), **QUICK)[0].values == (60,)
