import math
import os
import threading
import time
from itertools import combinations
from multiprocessing.connection import Connection

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import CASES, random_problem
from twins.exhaustive import exhaustive_front

import gpusolve
from gpusolve import InputError, NoSolutionError, Problem, VehicleType, check, solve, solve_many
from gpusolve.exact import listing
from gpusolve.exact.apart import run_apart
from gpusolve.exact.completions import least_completions
from gpusolve.exact.highs import TRUSTED, Model
from gpusolve.generate import generate
from gpusolve.model.objectives.measures import MEASURES

SUBTOURS = ("subtour-all", "subtour-best", "subtour-random")
COLD = {"algorithm": "exact", "warm": False, "time": 120}


def assert_proves_the_front(problem, **options):
    (result,) = solve_many(problem, [1], **COLD | options)
    truth = exhaustive_front(problem)
    assert [solution.values for solution in result] == truth
    assert result.proven
    assert not truth or (check(problem, result), result.bound) == (
        [],
        [min(column) for column in zip(*truth, strict=True)],
    )


def tiny_problem(seed, tasks):
    """Under changing speeds, exhaustive search takes far longer for each route."""
    problem = random_problem(seed, tasks)
    return random_problem(seed, min(tasks, 3)) if problem.network.speeds else problem


@pytest.mark.parametrize("seed", range(28))
def test_listed_routes_give_the_front_of_exhaustive_search(seed):
    assert_proves_the_front(tiny_problem(seed, 2 + seed % 3))


@pytest.mark.parametrize("seed", range(40, 60))
def test_routes_left_out_after_a_poor_start_lose_no_point(seed):
    problem = tiny_problem(seed, 4)
    (start,) = solve_many(problem, [1], algorithm="nsga2", population=4, generations=0)
    assert_proves_the_front(problem, start=start if start.front else None)


@given(st.dictionaries(st.integers(1, 31), st.integers(0, 9), max_size=9), st.data())
def test_completions_are_the_cheapest_partitions(costs, data):
    most = data.draw(st.integers(1, 5))
    fewest = data.draw(st.integers(0, most))
    partitions = [
        sets
        for count in range(fewest, most + 1)
        for sets in combinations(costs, count)
        if sum(sets) == 31 and sum(map(int.bit_count, sets)) == 5
    ]
    expected = [
        min(
            (sum(map(costs.get, sets)) - cost for sets in partitions if own in sets), default=np.inf
        )
        for own, cost in costs.items()
    ]
    found = least_completions(list(costs), np.array(list(costs.values())), 5, fewest, most)
    assert found.tolist() == expected


@pytest.mark.parametrize("seed", range(20))
def test_the_compact_programme_gives_it_too(seed, monkeypatch):
    monkeypatch.setattr(listing, "MAX_TASKS", 0)
    assert_proves_the_front(random_problem(seed, 2 + seed % 2, measures=[*MEASURES][:8]))


@pytest.mark.parametrize("algorithm", ["exact", *SUBTOURS])
def test_an_arc_used_twice(algorithm):
    problem = gpusolve.read(
        CASES / "repeated-arcs.csv", objectives="squares", vehicles=2, use_all_vehicles=True
    )
    result = solve(problem, **COLD | {"algorithm": algorithm})
    assert (result[0].values, result.proven, result.bound, check(problem, result)) == (
        (73,),
        True,
        [73],
        [],
    )
    if algorithm != "exact":
        assert not solve(problem, **COLD | {"algorithm": algorithm}, cut="printed").proven


@pytest.mark.parametrize("objective", [*MEASURES][:7])
@pytest.mark.parametrize("algorithm", SUBTOURS)
def test_limons_algorithms_equal_exhaustive_search(algorithm, objective):
    seed = len(algorithm + objective)
    problem = generate("balanced", "tiny", seed).with_options(
        objectives=objective, vehicles=2, target=300
    )
    assert_proves_the_front(problem, algorithm=algorithm, aggregated=seed % 2 == 0)


@pytest.mark.parametrize("back", [None, -1])
def test_the_single_postman_is_polynomial_and_optimal(back):
    def streets(side):
        links = [
            (k, k + step, 1 + k % 3, back)
            for k in range(side * side)
            for step in (1, side)
            if k + step < side * side and (step > 1 or (k + 1) % side)
        ]
        return Problem.from_links([*links, (side * side - 1, 0, 4, back)], objectives="cost")

    assert_proves_the_front(streets(2))
    result = solve(streets(16), algorithm="exact")
    assert (result.proven, result.statistics, check(streets(16), result)) == (
        True,
        {"programme": "postman"},
        [],
    )
    assert result[0].values <= solve(streets(16), generations=3)[0].values


@pytest.mark.slow
def test_at_the_time_limit_there_is_a_solution_and_a_bound(cli):
    generate("mixed", "medium").save("problem.json")
    ran = cli(
        "solve",
        "problem.json",
        "--algorithm",
        "exact",
        "--objectives",
        "cost",
        "--time",
        3,
        "--out",
        "front.json",
    )
    result = gpusolve.Result.load("front.json")
    assert "proven: false; bound: cost >= " in ran.out
    assert 0 < result.bound[0] < result[0].values[0]
    assert cli("check", "problem.json", "front.json").status == 0


@pytest.mark.slow
def test_a_solver_that_ignores_its_clock_leaves_a_valid_bound_and_point(monkeypatch):
    model = Model()
    kept = []
    items = [model.variable(1, whole=True) for _ in range(20)]
    for step in 7, 11:
        model.require(301, {item: 20 + item * step % 31 for item in items})
    costs = {item: 30 + item * 5 % 17 for item in items}
    with monkeypatch.context() as patch:
        patch.setattr("highspy.Highs.getInfo", lambda _: time.sleep(10**6))
        cut_off = model.minimise(costs, 2, 0, kept.append)
    whole = model.minimise(costs, 60, 0, kept.append)
    assert [answer.finished for answer in kept] == [False, True]
    assert (cut_off.finished, whole.finished) == (False, True)
    assert 0 < cut_off.bound <= whole.value(costs) + 1e-6
    assert cut_off.value(costs) == pytest.approx(whole.value(costs))


def test_work_apart_leaves_no_process_and_hides_no_failure():
    def work(report):
        report({"process": os.getpid(), "stage": 1})
        report({"stage": 2})

    run_apart(work, math.inf, reported := {})
    assert reported["stage"] == 2
    with pytest.raises(ProcessLookupError):
        os.kill(reported["process"], 0)
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        run_apart(lambda _: 1 / 0, math.inf, {})


def test_infeasibility_is_proven():
    problem = Problem.from_matrix(
        [[1] * 4] * 4, demands=[0, 2, 2, 2], fleet=[VehicleType(count=2, capacity=3)]
    )
    for each in problem, problem.with_options(vehicles=1):
        with pytest.raises(NoSolutionError, match="proven"):
            solve(each, algorithm="exact", time=1)


def test_huge_costs_are_not_called_proven():
    problem = Problem.from_matrix(
        [[TRUSTED * 9 + a * b % 5 for a in range(5)] for b in range(5)], objectives="cost"
    )
    result = solve(problem, algorithm="exact", time=2)
    assert (result.proven, check(problem, result)) == (False, [])
    assert "tolerances" in result.notes[0]


def test_what_is_too_large_or_cannot_be_expressed_is_refused():
    with pytest.raises(InputError, match=r"limit of 150.*anneal"):
        solve(generate("mixed", "large"), algorithm="exact")
    with pytest.raises(InputError, match="objective latency"):
        solve(generate("mixed", "medium").with_options(objectives="latency"), algorithm="exact")
    with pytest.raises(InputError, match=r"subtour-all.*required nodes"):
        solve(generate("mixed"), algorithm="subtour-all")


@pytest.mark.slow
def test_ctrl_c_keeps_the_best_so_far(monkeypatch):
    def interrupt(*_):
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr("multiprocessing.connection.Connection.recv", interrupt)
    result = solve(generate("windy", "tiny"), algorithm="exact", time=30)
    assert (
        result.proven,
        result.settings["stopped_by"],
        check(generate("windy", "tiny"), result),
    ) == (False, "SIGINT", [])


@pytest.mark.parametrize(("family", "name"), [("windy", "exact"), ("balanced", "subtour-all")])
@pytest.mark.slow
def test_ctrl_c_keeps_what_the_running_solve_has_found(monkeypatch, family, name):
    receive = Connection.recv

    def interrupt_at_the_outcome(pipe):
        if "status" in (report := receive(pipe)):
            raise KeyboardInterrupt
        return report

    monkeypatch.setattr(Connection, "recv", interrupt_at_the_outcome)
    problem = generate(family, "tiny").with_options(objectives="cost")
    result = solve(problem, **COLD | {"algorithm": name})
    assert (result.settings["stopped_by"], check(problem, result)) == ("SIGINT", [])


@pytest.mark.slow
def test_a_user_may_have_highspy_running_in_the_same_process():
    import highspy

    own = highspy.Highs()
    own.silent()
    own.setOptionValue("threads", 3)
    first, second = own.addVariable(0, 9), own.addVariable(0, 9)
    own.addConstr(first + 2 * second <= 11)
    own.setObjective(-first - second)
    own.setOptionValue("presolve", "off")
    running, release = threading.Event(), threading.Event()
    own.cbSimplexInterrupt.subscribe(lambda _: (running.set(), release.wait(60)))
    own.startSolve()
    try:
        assert running.wait(60)
        assert_proves_the_front(generate("windy", "tiny").with_options(objectives="cost"))
    finally:
        release.set()
        own.wait()
    assert own.getObjectiveValue() == -10
