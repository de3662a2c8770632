"""Optional tasks that pay, or lose money, only when many are served together."""

import numpy as np
import pytest

from gpusolve import Problem, check, solve

FAR = 1000
SIZE = 60  # more than one step can remove, or offer a place


def village(prize):
    """A row of houses, one unit apart, on the road that leads away from the depot."""
    points = [(0, 0), *((FAR + k, 0) for k in range(SIZE))]
    prizes = [None, *[prize] * SIZE]
    return Problem.from_coordinates(points, prizes=prizes, objectives="cost")


@pytest.mark.parametrize("seed", range(3))
def test_a_village_is_served_if_it_pays_as_a_whole(seed):
    result = solve(village(prize=40), generations=10, population=1, seed=seed, device="cpu")
    assert result[0].values == (2 * (FAR + SIZE - 1),)


@pytest.mark.parametrize("seed", range(3))
def test_a_village_is_left_out_if_it_loses_as_a_whole(seed):
    result = solve(village(prize=30), generations=10, population=1, seed=seed, device="cpu")
    assert result[0].values == (30 * SIZE,)


def test_a_village_is_dropped_from_a_route_that_must_stay():
    points = [(0, 0), (-3, 4), (-3, -4), *((FAR + k, 0) for k in range(SIZE))]
    prizes = [None, None, None, *[30] * SIZE]
    problem = Problem.from_coordinates(points, prizes=prizes, vehicles=1, objectives="cost")
    result = solve(problem, generations=20, population=1, device="cpu")
    assert result[0].values == (5 + 8 + 5 + 30 * SIZE,)


def test_a_first_plan_leaves_out_what_would_break_a_limit():
    matrix = np.full((4, 4), 10.0) - 10 * np.eye(4)
    matrix[3, :3] = matrix[:3, 3] = FAR
    problem = Problem.from_matrix(
        matrix, prizes=[None, 1, 1, 1], demands=[0, 5, 9, 1], capacity=5, objectives="cost"
    )
    problem = problem.with_options(max_length=FAR)
    result = solve(problem, generations=0, population=1, device="cpu")
    assert check(problem, result) == []
    assert [visit.task for route in result[0].routes for visit in route.tasks] == [0]


def test_a_run_of_one_generation_already_weighs_true_prizes():
    result = solve(village(prize=30), generations=1, device="cpu")
    assert result[0].values == (30 * SIZE,)
