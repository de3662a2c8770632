"""Shipments, days, breaks, windows, scenarios and spread: each with each, and with what else there is."""

from itertools import combinations, product

import pytest
from kernels.test_dimensions import without_a_table
from oracle.running import all_that_is_stored, assert_sound
from samples import NEW_RULES, fronts, random_problem
from twins.exhaustive import exhaustive_front

from gpusolve import InputError, Result, check, read, solve, solve_many
from gpusolve.backends.cpu import Cpu
from gpusolve.solver.registry import ALGORITHMS

OLDER = ("tips", "turns", "types", "prizes", "speeds", "releases", "expressions")
SENSELESS = [{"shipments", "scenarios"}]
PAIRS = [
    x for x in (*combinations(NEW_RULES, 2), *product(NEW_RULES, OLDER)) if {*x} not in SENSELESS
]
MEASURES = ["cost", "longest", "duration", "vehicles"]
WRITTEN = {
    "soft": "max(tardiness)",
    "spread": "max(spread)",
    "scenarios": "max(overflow)",
    "breaks": "max(duration)",
}
# Each rule among others, for the tests that cannot afford every pair.
MIXTURES = [
    ("shipments", "days", "windows", "prizes"),
    ("shipments", "soft", "tips", "cargo"),
    ("days", "breaks", "tips", "types", "shift"),
    ("several", "soft", "breaks", "speeds"),
    ("scenarios", "spread", "tips", "turns"),
    ("scenarios", "days", "depots"),
]
names = "+".join


def with_rules(rules, tasks, seed=0):
    problem = random_problem(seed, tasks, ["capacity"], MEASURES, rules)
    if "expressions" not in rules:
        return problem
    objectives = ["cost", WRITTEN.get(rules[0], "max(tasks)")]
    return problem.with_options(objectives=objectives, limits=["max(cost) <= 70"])


@pytest.mark.parametrize("pair", PAIRS, ids=names)
def test_each_pair_finds_the_true_front(pair):
    problem = with_rules(pair, 3 if {"days", "tips", "turns", "types"} & {*pair} else 4)
    (result,) = solve_many(problem, [1], generations=30, steps=40, population=8, device="cpu")
    assert [solution.values for solution in result] == exhaustive_front(problem)
    assert not result.front or check(problem, result) == []


@pytest.mark.parametrize("rule", NEW_RULES)
def test_each_rule_agrees_with_the_reference_code(rule):
    _, oracle = assert_sound(with_rules([rule], 7), generations=2)
    assert oracle.seen["accepted"]


@pytest.mark.parametrize("rules", MIXTURES, ids=names)
def test_mixtures_agree_with_the_reference_code_whole_and_in_parts(rules):
    assert_sound(with_rules(rules, 6), generations=1)
    _, oracle = assert_sound(
        without_a_table(with_rules(rules, 10)), parts=2, tries=1, generations=1
    )
    assert oracle.seen["PART_ENDED"]


@pytest.mark.parametrize("rules", MIXTURES, ids=names)
def test_every_device_leaves_the_same_bits(backend, rules, tmp_path):
    problem = with_rules(rules, 8)
    settings = {"generations": 2, "population": 1}
    expected = all_that_is_stored(problem, Cpu(1), tmp_path / "expected", **settings)
    assert all_that_is_stored(problem, backend, tmp_path / "found", **settings) == expected


def solved(rules, tasks=6):
    """The first sample that has a solution."""
    for seed in range(20):
        problem = with_rules(rules, tasks, seed)
        (result,) = solve_many(problem, [1], **RUN)
        if result.front:
            return problem, result
    raise AssertionError("no sample is feasible")


RUN = {"generations": 4, "steps": 50, "population": 4, "device": "cpu"}


@pytest.mark.parametrize("rules", [*zip(NEW_RULES), *MIXTURES], ids=names)
def test_files_starts_checkpoints_and_bounds_keep_the_rules(rules, tmp_path):
    problem, result = solved(rules)
    problem.save(tmp_path / "problem.json")
    assert fronts(solve(read(tmp_path / "problem.json"), **RUN)) == fronts(result)
    solve(problem, checkpoint=tmp_path / "state", callback=lambda now: now.generation == 2, **RUN)
    assert fronts(solve(problem, checkpoint=tmp_path / "state", **RUN))
    stored = Result.from_json(result.to_json(), problem=problem)
    assert fronts(stored) == fronts(result)
    assert check(problem, stored) == []
    restarted = solve(problem, start=stored[0], bound=True, **RUN | {"generations": 0})
    assert any(all(map(float.__le__, map(float, x.values), stored[0].values)) for x in restarted)
    assert all(
        bound <= least
        for bound, least in zip(restarted.bound, result.values.min(axis=0), strict=True)
    )


@pytest.mark.parametrize("rule", NEW_RULES)
def test_a_started_run_and_a_resumed_one_find_the_true_front(rule, tmp_path):
    problem, _ = solved([rule], tasks=4)
    run = RUN | {"generations": 30, "steps": 40, "population": 8}
    first = solve(problem, **run | {"generations": 1})[-1]
    solve(problem, checkpoint=tmp_path / "state", callback=lambda now: now.generation == 2, **run)
    for how in {"start": first}, {"checkpoint": tmp_path / "state"}:
        found = [solution.values for solution in solve(problem, **how, **run)]
        assert found == exhaustive_front(problem)


def test_a_run_gets_the_same_bits_in_a_batch():
    problems = [with_rules(rules, 7, seed) for rules in MIXTURES for seed in range(2)]
    together = solve_many(problems, [1], **RUN)
    alone = [solve_many(problem, [1], **RUN)[0] for problem in problems]
    assert list(map(fronts, together)) == list(map(fronts, alone))


@pytest.mark.parametrize("rule", NEW_RULES)
def test_an_algorithm_honours_a_rule_or_refuses_it_by_name(rule):
    problem, _ = solved([rule])
    feature = problem.round_features[0]
    for name, algorithm in ALGORITHMS.items():
        if not algorithm.takes_rounds:
            with pytest.raises(
                InputError, match=f"{name} cannot solve this problem: it has {feature}"
            ):
                solve(problem, algorithm=name)
    (result,) = solve_many(
        problem,
        [1],
        algorithm="nsga2",
        decoder="insertion",
        generations=3,
        population=8,
        device="cpu",
    )
    assert not result.front or check(problem, result) == []
