"""Problems that are built from a matrix or from points."""

import math
from dataclasses import replace

import numpy as np
import pytest

import gpusolve
from gpusolve import InputError, Problem
from gpusolve.model.problem.origin import RULES
from gpusolve.model.problem.problem import made_from

POINTS = [(0, 0), (3, 4), (6, 0), (3, -4)]
WORK = {"demands": [1, 2, 3, 4], "windows": [(0, 90), (1, 80), (2, 70), (3, 60)], "capacity": 9}


def served(problem):
    return [task.ways[0].tail for task in problem.tasks]


@pytest.mark.parametrize(
    ("options", "nodes"),
    [({"depot": 1}, [0, 2, 3]), ({"end": 2}, [1, 3]), ({"tip": 3, "depot": [1, 2]}, [0])],
)
def test_other_depots_give_what_building_with_them_would(options, nodes):
    first = Problem.from_coordinates(POINTS, **WORK)
    changed = first.with_options(**options)
    assert served(changed) == nodes
    assert changed.hash == Problem.from_coordinates(POINTS, **WORK, **options).hash
    assert changed.with_options(**dict.fromkeys(options)).hash == first.hash


def test_other_depots_keep_earlier_changes_and_ignore_later_ones_to_the_arrays():
    windows = np.array(WORK["windows"], float)
    first = Problem.from_coordinates(POINTS, **WORK | {"windows": windows})
    windows[:] = 0
    changed = first.with_options(objectives="cost", capacity=7).with_options(depot=1)
    wanted = WORK | {"objectives": "cost", "capacity": 7, "depot": 1}
    assert changed.hash == Problem.from_coordinates(POINTS, **wanted).hash


def test_a_result_of_earlier_rules_keeps_the_tasks_that_it_had():
    changed = Problem.from_coordinates(POINTS).with_options(depot=1)
    assert served(made_from(replace(changed.origin, rules=RULES - 1))) == [1, 2, 3]


def test_one_number_stands_for_every_node():
    (problem,) = Problem.batch([POINTS], demands=np.float32(0.1), service_times=5)
    assert [(task.demand, task.service) for task in problem.tasks] == [(0.1, 5)] * 3


@pytest.mark.parametrize("name", ["windows", "other_demands", "vehicle_types", "other_windows"])
def test_one_number_in_place_of_lists_is_refused(name):
    with pytest.raises(InputError, match="must be"):
        Problem.from_coordinates(POINTS, **{name: 5})


@pytest.mark.parametrize(
    "work",
    [
        {"windows": np.array([(0, 99), *[(0.1, 50.1)] * 3], np.float32)},
        {"demands": list(np.full(4, 0.1, np.float32))},
        {"windows": [(0, math.inf), (1, math.inf), ("00:02", math.inf), None]},
        {"windows": [None, *[(8, 20)] * 3], "other_windows": [None, [(15, 30)], [(1, 5)], None]},
    ],
)
def test_a_saved_problem_takes_the_results_of_the_first(tmp_path, work):
    problem = Problem.from_coordinates(POINTS, **work)
    problem.save(tmp_path / "saved.json")
    result = gpusolve.solve(problem, generations=1, population=1, steps=10)
    assert gpusolve.check(gpusolve.read(tmp_path / "saved.json"), result) == []
