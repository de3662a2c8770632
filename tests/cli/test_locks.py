"""Locks leave a smaller problem, whose routes are the whole problem's under other numbers."""

import random

from samples import ROUND_SWITCHES, SWITCHES, random_problem

import gpusolve
from gpusolve import Problem, VehicleType
from gpusolve.evaluation.describing import described, planned
from gpusolve.solver.locks import Locks


def _seen(problem, routes):
    return [
        (x.start, x.end, x.cost, x.duration, x.unloads, [(v.from_node, v.to_node) for v in x.tasks])
        for x in described(problem, routes).routes
    ]


def test_a_free_route_is_the_same_in_the_problem_that_a_lock_leaves():
    compared = 0
    for seed in range(60):
        problem = random_problem(seed, 8, SWITCHES + ROUND_SWITCHES).with_options(objectives="cost")
        (result,) = gpusolve.solve_many(problem, generations=1, steps=100, population=1)
        routes = [planned(problem, route) for each in result for route in each.routes]
        if len(routes) > 1:
            locks = Locks(problem, [routes.pop(random.Random(seed).randrange(len(routes)))])
            assert _seen(locks.rest, list(map(locks.in_rest, routes))) == _seen(problem, routes)
            compared += 1
    assert compared >= 20


def test_a_round_whose_vehicle_a_lock_has_taken_gets_another(tmp_path):
    fleet = [VehicleType(count=1), VehicleType(count=1, distance_cost=3)]
    problem = Problem.from_coordinates([(0, 0), (1, 0), (2, 0)], fleet=fleet, objectives="cost")
    start = tmp_path / "start.csv"
    start.write_text("round,stop,vehicle_type\na,1,0\nb,2,0\n")
    (solution,) = gpusolve.solve(problem, start=start, lock="a", generations=1)
    assert [route.vehicle_type for route in solution.routes] == [0, 1]
