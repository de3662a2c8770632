"""Objectives and limits as users write them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import INSTANCES, fronts

from gpusolve import InputError, NoSolutionError, Population, Problem, check, read, solve
from gpusolve.model.objectives.quantities import SHOWN

MIXED = INSTANCES / "mixed.json"
SEARCHES = ["anneal", "nsga2", "mosa", "cuckoo", "mosa-nam-park", "xnsga2", "memetic-nsga2"]
FORMS = ["({}+{})", "({}-{})", "min({},{})", "max({},{})", "abs({})", "(-{})"]
FORMS += ["sqrt(abs({}))", "({}/(1+abs({})))"]

terms = st.recursive(
    st.sampled_from(["cost", "load", "tasks", "2", "0.5"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(FORMS),
        inner,
        inner,
    ),
    max_leaves=6,
)


@given(terms, st.sampled_from(["sum", "max", "min", "range"]), st.sampled_from(["", "*tasks"]))
def test_a_value_is_what_python_makes_of_the_text(term, aggregate, factor):
    text = f"{aggregate}({term}{factor}+load)"
    solution = Population.random(read(MIXED, objectives=text), 1, device="cpu").solution(0)
    own = [
        eval(
            f"{term}{factor}+load",
            {"sqrt": np.sqrt, "cost": x.cost, "load": x.load, "tasks": len(x.tasks)},
        )
        for x in solution.routes
    ]
    expected = {"sum": sum, "max": max, "min": min, "range": np.ptp}[aggregate](own)
    assert solution.values[0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("written", "named"),
    [
        ("max(cost)", "longest"),
        ("Range( cost )", "imbalance"),
        ("max(cost) - min(cost)", "imbalance"),
        ("sum(cost*cost)", "squares"),
        ("sum(max(cost - 90, 0))", "overtime"),
        ("sum(abs(90 - cost))", "absolute-deviation"),
        ("sum((cost - 90)**2)", "squared-deviation"),
        ("sum(1)", "vehicles"),
    ],
)
def test_a_named_objective_written_out_gives_the_same_front(written, named):
    ours = solve(read(MIXED, objectives=f"sum(cost),{written}"), generations=3)
    theirs = solve(read(MIXED, objectives=f"cost,{named}", target=90), generations=3)
    assert ours.objectives == ["sum(cost)", written]
    assert fronts(ours) == fronts(theirs)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("max(laod)", "character 5, 'laod'.*did you mean 'load'"),
        ("max(load", "brackets do not match"),
        ("max(load^2)", r"character 9.*\*\*2"),
        ("sum(load**3)", "character 11"),
        ("max(sum(load))", "cannot hold another"),
        ("max(load)*max(cost)", "multiplied by a number"),
        ("mean(load)", "unknown aggregate"),
        ("sum(load/0)", "divides by zero"),
        ("sum(load)/max(cost)", "divided by a number"),
        ("sqrt(sum(load))", "inside an aggregate"),
        ("max(driven(risk))", "character 12, 'risk'"),
        ("load", "needs an aggregate"),
        ("max(duration)", "needs times"),
        ("sum(__import__('os'))", "cannot be used"),
        ("sum(load.real)", "may hold route quantities"),
        ("sum(1e999)", "at most 1e12"),
        ("longest,max(cost)", "given twice"),
        ("(" * 500 + "cost" + ")" * 500, "over 400"),
    ],
)
def test_a_mistake_is_pointed_at(text, words):
    with pytest.raises(InputError, match=words):
        read(MIXED, objectives=text)


@pytest.mark.parametrize("text", ["max(tasks) < 3", "max(tasks)", "cost <= 3", "1 <= 2"])
def test_a_faulty_limit_is_refused(text):
    with pytest.raises(InputError, match="the limit"):
        read(MIXED, limits=text)


@pytest.mark.parametrize("algorithm", SEARCHES)
def test_every_search_keeps_a_limit(algorithm):
    problem = read(MIXED, objectives="cost,range(load)", limits=["max(tasks) <= 4"])
    result = solve(problem, algorithm=algorithm, generations=5)
    assert check(problem, result) == []
    assert max(len(route.tasks) for each in result for route in each.routes) <= 4
    stricter = problem.with_options(limits="max(tasks) <= 1")
    assert check(stricter, result[0]) == ["it breaks the limit max(tasks) <= 1"]


def test_a_limit_that_binds_is_named():
    with pytest.raises(NoSolutionError, match=r"the limit sum\(cost\) <= 1"):
        solve(read(MIXED, limits="sum(cost) <= 1"), generations=2)
    with pytest.raises(InputError, match=r"exact cannot.*range\(load\)"):
        solve(read(MIXED, objectives="range(load)"), algorithm="exact")


def test_the_command_stores_them(cli):
    flags = "--objectives", "cost,sum(max(0, load - 9))", "--limit", "max(tasks) <= 5"
    assert cli("solve", MIXED, *flags, "--generations", 3, "--out", "a.json").status == 0
    assert cli("check", MIXED, "a.json").status == 0
    assert cli("solve", MIXED, "--replay", "a.json").status == 0


def test_shifts_are_balanced_in_time():
    matrix = [[0, 10, 10, 15], [10, 0, 0, 25], [10, 0, 0, 25], [15, 25, 25, 0]]
    problem = Problem.from_matrix(
        matrix, service_times=[0, 225, 195, 0], vehicles=2, objectives="max(duration)"
    )
    assert [route.duration for route in solve(problem, generations=5)[0].routes] == [245, 245]


def load_spread(routes):
    assert all(getattr(routes, name).shape == routes.used.shape for name in SHOWN)
    return routes.load.max(axis=1) - (routes.load + 1e9 * ~routes.used).min(axis=1)


@pytest.mark.parametrize("algorithm", SEARCHES[1:6])
def test_a_function_is_an_objective(algorithm):
    problem = read(MIXED, objectives=["cost", load_spread])
    result = solve(problem, algorithm=algorithm, generations=4)
    assert result.objectives == ["cost", "load_spread"]
    assert check(problem, result) == []
    for solution in result:
        assert solution.values[1] == np.ptp([route.load for route in solution.routes])


def test_a_function_is_called_once_for_a_population_and_its_faults_are_named():
    shapes = []

    def counted(routes):
        shapes.append(routes.cost.shape)
        return -routes.deadhead.sum(axis=1)

    problem = read(MIXED, objectives=[counted, "sum(deadhead)"])
    values = Population.random(problem, 50, device="cpu").evaluate()
    assert shapes == [(50, problem.max_routes)]
    assert (values[:, 0] == -values[:, 1]).all()
    with pytest.raises(InputError, match="anneal cannot use the function counted"):
        solve(problem)
    for faulty, words in (lambda x: x.cost, "shape"), (lambda x: x.cost[:, 0] * np.nan, "NaN"):
        with pytest.raises(InputError, match=words):
            solve(read(MIXED, objectives=[faulty]), algorithm="nsga2", generations=1)
