"""A float32 counts as the decimal that it prints as."""

import numpy as np
import pytest

from gpusolve import InputError, Problem, VehicleType, check, solve
from gpusolve.support.arrays import floats
from gpusolve.support.validation import amount


@pytest.mark.parametrize("narrow", [np.float32, np.float16])
def test_every_number_of_a_problem_fits_as_its_decimal_would(narrow):
    def problem(kind):
        fifths = np.full(6, 0.2, kind)
        vehicle = VehicleType(capacity=kind(1), max_length=kind(0.6), fixed_cost=kind(0.7))
        return Problem.from_matrix(
            np.full((6, 6), 0.1, kind),
            demands=fifths,
            service_times=fifths,
            windows=np.array([(0, 1.6)] + [(0.1, 1.3)] * 5, kind),
            fleet=[vehicle],
            objectives="cost,vehicles",
        )

    assert problem(narrow).tasks == problem(float).tasks
    assert problem(narrow).hash == problem(float).hash
    assert solve(problem(narrow), generations=3, population=2).values.tolist() == [[1.3, 1]]


def test_an_array_and_its_items_are_widened_alike():
    dice = np.random.default_rng(1)
    decimals = dice.integers(0, 10**6, 500) / 10.0 ** dice.integers(0, 9, 500)
    narrow = decimals.astype(np.float32)
    assert floats(narrow, "them").tolist() == [amount(x, "it") for x in narrow] == decimals.tolist()


def routes_for(demands, **options):
    points = [(0, 0), *[(10, k) for k in range(len(demands))]]
    demands = np.insert(demands, 0, 0)
    problem = Problem.from_coordinates(points, demands=demands, objectives="cost", **options)
    result = solve(problem, generations=2, population=1, steps=50)
    assert check(problem, result) == []
    return len(result[0].routes)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize("parts", [3, 30, 70, 512, 999])
def test_fractions_that_just_fill_a_vehicle_fit_and_one_part_more_does_not(kind, parts):
    dice = np.random.default_rng(parts)
    for _ in range(5):
        wholes = 1 + dice.multinomial(parts - 3, [0.2, 0.3, 0.5])
        assert routes_for((wholes / parts).astype(kind), capacity=1) == 1
        wholes[0] += 1
        assert routes_for((wholes / parts).astype(kind), capacity=1) == 2


@pytest.mark.parametrize("demands", [[0.5, 0.50000001], [0.1234567, 0.3141593, 0.5623841]])
def test_long_decimals_that_are_no_fractions_get_no_room(demands):
    assert routes_for(demands, capacity=1) == 2


@pytest.mark.parametrize("kind", [int, float, np.float32])
def test_a_masked_demand_is_refused(kind):
    demands = np.ma.array([0, 1, 2], kind, mask=[0, 1, 0])
    with pytest.raises(InputError, match="node 1: a demand must be a number"):
        Problem.from_coordinates([(0, 0), (1, 0), (2, 0)], demands=demands)


def test_a_masked_distance_or_point_is_refused():
    square = np.ma.array([[0, 1], [2, 0]], mask=[[0, 1], [0, 0]])
    for build in Problem.from_matrix, Problem.from_coordinates, lambda x: Problem.batch([x]):
        for rows in square, list(square):
            with pytest.raises(InputError, match="must have no masked entries"):
                build(rows)
    with pytest.raises(InputError, match="must have no masked entries"):
        Problem.batch(square[None])
