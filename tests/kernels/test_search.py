"""The search kernel under the oracle, and on every device."""

from collections import Counter

import pytest
from oracle.checks import Disagreement
from oracle.device import CheckingCpu
from oracle.faults import FAULTS
from oracle.running import all_that_is_stored, assert_sound, searched
from samples import INSTANCES, random_problem

from gpusolve import read
from gpusolve.backends.cpu import Cpu
from gpusolve.evaluation.dominance import covers
from gpusolve.model.objectives.measures import MEASURES, SUMMED_MEASURES

SUMMED = list(SUMMED_MEASURES)
NEEDED_SWITCHES = {
    "duration": ["shift"],
    "changes": ["former"],
    "tardiness": ["soft"],
    "busiest-day": ["days"],
    "recourse": ["scenarios"],
    "overflow": ["scenarios"],
    "spread": ["spread"],
}


@pytest.mark.parametrize("seed", range(40))
def test_every_step_agrees_with_the_reference_code(seed):
    assert_sound(random_problem(seed, 1 + seed % 14), seed)


@pytest.mark.parametrize("measure", MEASURES)
def test_each_measure_is_priced_rightly(measure):
    switches = ["capacity", *NEEDED_SWITCHES.get(measure, [])]
    problem = random_problem(1, 8, [], ["cost"], always=switches)
    _, oracle = assert_sound(problem.with_options(objectives=measure), generations=2)
    assert oracle.seen["JUDGED"]


@pytest.mark.parametrize("tasks", [37, 70])
def test_long_routes_agree_too(tasks):
    assert_sound(random_problem(tasks, tasks, ["capacity"], ["cost", "longest"]), removed=25)


@pytest.mark.parametrize("seed", range(4))
def test_routes_with_windows_agree(seed):
    assert_sound(random_problem(seed, 30, ["capacity", "depots"], ["cost"], always=["windows"]))


@pytest.mark.parametrize("objectives", ["cost,longest", "imbalance,cost", "squares,imbalance"])
def test_chains_under_a_cap_or_an_epsilon_agree(objectives):
    assert_sound(read(INSTANCES / "mixed.json", objectives=objectives), generations=6, steps=20)


@pytest.mark.parametrize("seed", range(4))
def test_sets_of_routes_agree(seed):
    switches = ["all", "depots", "windows"]
    problem = random_problem(seed, 35, switches, ["cost", "longest"], always=["capacity"])
    _, oracle = assert_sound(problem, seed, parts=3, tries=1 + seed % 2)
    assert oracle.seen["PART_ENDED"]


@pytest.mark.parametrize("seed", range(8))
def test_stretches_agree(seed):
    problem = random_problem(seed, 35, ["all", "capacity", "length", "matrix"], SUMMED)
    _, oracle = assert_sound(problem, seed, parts=3, tries=1 + seed % 2, stretch=2 + seed)
    assert oracle.seen["PART_ENDED"]


def test_the_oracle_sees_every_event_and_both_verdicts():
    problem = random_problem(3, 14, [], ["cost"], always=["capacity", "depots"])
    seen = Counter()
    for parts in 1, 2:
        seen += assert_sound(problem, parts=parts, tries=1)[1].seen
    events = "LOADED RELINK_PRICED RELINKED REMOVED INSERTED ORIENTED REFITTED JUDGED STEP_ENDED"
    assert set(seen) == {*events.split(), "PART_ENDED", "accepted", "rejected", "scores checked"}


@pytest.mark.parametrize("objectives", ["cost", "cost,longest"])
def test_no_feasible_solution_that_a_chain_reaches_is_lost(objectives):
    problem = random_problem(2, 12, [], ["cost"], always=["capacity"])
    result, oracle = assert_sound(problem.with_options(objectives=objectives))
    assert oracle.feasible_values
    for values in oracle.feasible_values:
        assert any(covers(solution.values, values) for solution in result)


@pytest.mark.parametrize("name", FAULTS)
def test_planted_faults_are_caught(name):
    fault = FAULTS[name]
    problem = random_problem(1, fault.tasks, [], ["cost"], always=fault.switches)
    problem = problem.with_options(objectives=fault.objectives)
    with pytest.raises(Disagreement, match=fault.complaint):
        searched(problem, CheckingCpu(problem, name), steps=200)


@pytest.mark.parametrize("seed", range(32))
def test_every_device_leaves_the_same_bits(backend, seed, tmp_path):
    """The CPU's own case compares two threads with one."""
    problem = random_problem(seed, 1 + seed % 13)
    settings = {}
    if seed >= 24:
        problem = random_problem(
            seed, 35 * (1 + seed % 2), ["capacity", "length", "matrix"], SUMMED
        )
        settings = {"parts": 1 + seed % 3, "tries": 1, "stretch": seed % 4 * 3}
    expected = all_that_is_stored(problem, Cpu(1), tmp_path / "expected", **settings)
    assert all_that_is_stored(problem, backend, tmp_path / "found", **settings) == expected


@pytest.mark.parametrize("switches", [["shift"], ["windows"]])
def test_chains_under_a_cap_on_the_duration_agree(switches):
    problem = random_problem(1, 16, [], ["cost"], always=["capacity", *switches])
    assert_sound(problem.with_options(objectives="cost,max(duration)"), generations=6, steps=20)
