"""What every dimension gets: parts, distances without a table, and no cost while it does not bind."""

import numpy as np
import pytest
from kernels.test_rounds import FEATURES, mixture, with_feature
from kernels.test_untabled import points
from kernels.test_written import written_problem
from oracle.device import CheckingCpu
from oracle.running import all_that_is_stored, assert_sound, searched
from samples import ROOT, fronts, random_problem

from gpusolve import Problem, VehicleType, check, solve, solve_many
from gpusolve.backends.cpu import Cpu
from gpusolve.construction import starts
from gpusolve.model.objectives.dimensions import DIMENSIONS
from gpusolve.model.objectives.dimensions.own import SLOTS
from gpusolve.tables.host_tables import HostTables, host_tables

STOPS = 40
NEVER_BINDING = {
    "windows": {"windows": [None, *[(0, 10**7)] * (STOPS - 1)]},
    "shift": {"shift": 10**7},
    "limit": {"limits": ["max(tasks) <= 1000"]},
}
IN_THE_PLANE = {
    "tips": {"tip": [1, 2], "tip_time": 3, "shift": 2500},
    "anywhere": {"tip": [3], "end": "anywhere"},
    "windows": {"windows": [None, *((40 * k, 40 * k + 700) for k in range(1, STOPS))]},
    "releases": {"tip": [0, 5], "releases": [0, *(30 * k for k in range(1, STOPS))]},
    "prizes": {"prizes": [None, *(60 * (k % 5) or None for k in range(1, STOPS))]},
    "latency": {"objectives": "cost,latency"},
}


def without_a_table(problem):
    """As far as it can do without."""
    problem.cache["tables"] = HostTables(problem, Cpu(), untabled=True)
    return problem


def in_the_plane(feature):
    options = {"capacity": 9, "objectives": "cost"} | IN_THE_PLANE[feature]
    problem = without_a_table(points(1, STOPS, **options))
    assert host_tables(problem).geometry
    return problem


def test_each_dimension_has_a_header_and_a_place_in_the_general_model():
    folder = ROOT / "kernels" / "dimensions"
    for name in DIMENSIONS.keys() - set(SLOTS):
        assert f"ID = DimensionId::{name.upper()};" in (folder / f"{name}.hpp").read_text()
        assert f"    {name.title().replace('_', '')}" in (folder / "models.hpp").read_text()


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_can_be_divided(feature):
    _, oracle = assert_sound(with_feature(feature, 2, 16), parts=2, tries=2, generations=2)
    assert oracle.seen["PART_ENDED"]


@pytest.mark.parametrize("seed", range(8))
def test_mixtures_can_be_divided_with_or_without_a_table(seed):
    problem = without_a_table(mixture(seed, 14)) if seed % 2 else mixture(seed, 14)
    assert_sound(problem, seed, parts=2 + seed % 2, tries=1, generations=2)


@pytest.mark.parametrize("seed", range(6))
def test_formulas_can_be_divided(seed):
    assert_sound(written_problem(seed, 14), seed, parts=2, tries=1, generations=2)


@pytest.mark.parametrize("feature", IN_THE_PLANE)
def test_dimensions_work_in_the_plane(feature):
    problem = in_the_plane(feature)
    assert_sound(problem, generations=1, population=1, parts=1 + (len(feature) % 2))


@pytest.mark.parametrize("seed", range(10))
def test_drives_by_a_tip_are_the_same_without_a_table(seed):
    always = ["tips", *["turns"] * (seed % 2)]
    problem = random_problem(seed, 12, ["anywhere", "depots"], ["cost"], always)
    for host in host_tables(problem), HostTables(problem, Cpu(), untabled=True):
        sources = np.append(host.all_ways["to"], host.kinds["start"])
        targets = np.append(host.all_ways["from"], host.kinds["end"])
        tails, heads = host.ends[sources].tolist(), host.ends[targets].tolist()
        expected = [[problem.paths.length(a, b) for b in heads] for a in tails]
        assert host.between(sources[:, None], targets).tolist() == expected


@pytest.mark.parametrize("feature", ["tips", "prizes", "windows"])
@pytest.mark.parametrize("parts", [1, 2])
def test_every_device_leaves_the_same_bits_in_the_plane(backend, feature, parts, tmp_path):
    settings = {"parts": parts, "tries": 1, "generations": 1, "population": 1}
    problem = in_the_plane(feature)
    expected = all_that_is_stored(problem, Cpu(1), tmp_path / "expected", **settings)
    assert all_that_is_stored(problem, backend, tmp_path / "found", **settings) == expected


def test_parts_together_use_no_more_vehicles_of_a_type_than_there_are():
    fleet = [VehicleType(count=3, capacity=9), VehicleType(capacity=9, fixed_cost=5000)]
    problem = points(2, 80, fleet=fleet, objectives="cost")
    result = solve(problem, generations=20, steps=300, population=1, parts=4, device="cpu")
    assert check(problem, result) == []
    assert [route.vehicle_type for route in result[0].routes].count(0) == 3


def test_parts_together_keep_a_limit_on_the_whole_solution():
    """More routes would be fairer, so each part would use up all that the limit has to spare."""
    problem = points(2, 80, capacity=9, objectives="squares", limits=["vehicles <= 11"])
    start = solve(problem.with_options(objectives="cost"), generations=1, device="cpu")
    settings = {"generations": 4, "steps": 60, "population": 1, "parts": 3, "tries": 1}
    _, oracle = assert_sound(problem, start=start[0], **settings)
    assert len(oracle.feasible_values) == oracle.whole_solutions


@pytest.mark.parametrize("rule", NEVER_BINDING)
def test_a_rule_that_never_binds_changes_no_step(rule):
    plain = points(3, STOPS, capacity=12, objectives="cost", round="nearest")
    ruled = points(3, STOPS, capacity=12, objectives="cost", round="nearest", **NEVER_BINDING[rule])
    start = solve(plain, generations=0, population=1, device="cpu")[0]
    settings = {"start": start, "heat": 0.5, "final_heat": 0.1, "population": 1}
    found = searched(ruled, device := CheckingCpu(ruled), **settings)
    assert found[0].values < start.values
    assert not device.oracle.ever_active
    assert found[0].values == searched(plain, "cpu", **settings)[0].values


@pytest.mark.parametrize(("shift", "first"), [(10**7, "savings"), (1300, "insertion")])
def test_a_large_problem_starts_from_savings_if_they_keep_its_rules(monkeypatch, shift, first):
    monkeypatch.setattr(starts, "LARGE", STOPS // 2)
    problem = points(4, STOPS, capacity=20, shift=shift, objectives="cost")
    assert starts.first_method(problem) == first
    assert fronts(solve(problem, generations=0, population=2, device="cpu"))


@pytest.mark.parametrize(
    "rule",
    [
        {"pickups": [0] * 40 + [1]},
        {"limits": ["max(tasks) <= 900"]},
        {"speed": 1, "shift": 10**6},
        {"prizes": [None] * 40 + [10**6]},
    ],
    ids=lambda rule: list(rule)[-1],
)
def test_a_rule_that_never_binds_leaves_the_first_plan_as_it_is(rule):
    dice = np.random.default_rng(1)
    plain = {"demands": dice.integers(1, 9, 41), "capacity": 60, "round": "nearest"}
    points = dice.integers(0, 1000, (41, 2))
    problems = [
        Problem.from_coordinates(points, objectives="cost", **plain, **own) for own in ({}, rule)
    ]
    without, with_it = solve_many(problems, generations=0, population=1, first="insertion")
    assert with_it[0].values == without[0].values
