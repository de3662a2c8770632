"""A plan's visits hold every way and kind that a problem may have."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import fronts

import gpusolve
from gpusolve import InputError, Problem, VehicleType
from gpusolve.evaluation.plans import PlannedRoute, opening, plan_of, routes_of
from gpusolve.model.problem.definition import MAX_KINDS
from gpusolve.model.problem.driving.modes import EARLY_KINDS, SHORT_WAY_BITS
from gpusolve.model.problem.tasks import MAX_TASKS
from gpusolve.stored.plans import current_visit


def routes(kinds, ways):
    listed = st.lists(st.integers(0, ways - 1) | st.just(ways - 1), min_size=1)
    return st.builds(PlannedRoute, st.integers(0, kinds - 1) | st.just(kinds - 1), listed)


@given(st.lists(routes(EARLY_KINDS, 2 * MAX_TASKS) | routes(MAX_KINDS, 1 << SHORT_WAY_BITS)))
def test_routes_come_back_from_32_bits(planned):
    assert routes_of(np.array(plan_of(planned), np.int32)) == planned


@given(st.lists(routes(MAX_KINDS, 1 << SHORT_WAY_BITS), min_size=1))
def test_the_plans_of_release_0_1_keep_their_routes(planned):
    old = [way | (kind + 1) * (not k) << 18 for kind, ways in planned for k, way in enumerate(ways)]
    upgraded = current_visit(np.array(old, np.int32))
    assert (upgraded.dtype, routes_of(upgraded)) == (np.int32, planned)
    assert list(map(current_visit, old)) == upgraded.tolist()


def with_many_kinds(points):
    """Only the last two types are cheap, and the second of them is the first late kind."""
    fleet = [VehicleType(capacity=2, fixed_cost=100)] * (EARLY_KINDS - 1)
    fleet += [VehicleType(count=1, capacity=2)] * 2
    demands = [0] + [1] * (len(points) - 1)
    return Problem.from_coordinates(points, demands=demands, fleet=fleet, objectives="cost")


def test_the_kernels_read_and_write_both_forms(backend):
    problem = with_many_kinds([(0, 0), (1, 0), (2, 0), (0, 1), (0, 2)])
    result = gpusolve.solve(problem, generations=2, steps=10, population=1, device=backend)
    assert result[0].values == (8,)
    assert {route.vehicle_type for route in result[0].routes} == {EARLY_KINDS - 1, EARLY_KINDS}
    assert gpusolve.check(problem, result) == []


def test_many_kinds_are_refused_where_ways_need_the_bits(monkeypatch):
    monkeypatch.setattr("gpusolve.model.problem.driving.modes.SHORT_WAY_BITS", 2)
    with pytest.raises(InputError, match="3 tasks allow at most 511 vehicle types"):
        with_many_kinds([(0, 0), (1, 0), (2, 0), (0, 1)])


def test_a_run_that_release_0_1_began_from_a_start_is_replayed():
    problem = Problem.from_coordinates(
        [(0, 0), (1, 0), (0, 5), (2, 0)], objectives="cost", vehicles=2
    )
    result = gpusolve.solve(problem, start=[[0, 1], [2]], generations=0, population=1)
    assert result.settings["start"] == [[opening(0, 0), 2, opening(4, 0)]]
    del result.settings["way_bits"]
    result.settings["start"] = [[1 << 18, 2, 1 << 18 | 4]]
    again = gpusolve.solve(problem, replay=result)
    assert (fronts(again), again.settings["start"][0][0]) == (fronts(result), opening(0, 0))


@pytest.mark.parametrize(
    "text",
    [
        "DIMENSION : 5\nNODE_COORD_SECTION\nnot reached",
        "id,x,y\n" + "".join(f"{k},{k},no\n" for k in range(5)),
        "from,to,length\n" + "".join(f"{k},{k + 1},no\n" for k in range(4)),
    ],
)
def test_too_many_tasks_are_refused_before_their_rows_are_read(monkeypatch, tmp_path, text):
    monkeypatch.setattr("gpusolve.model.problem.tasks.MAX_TASKS", 3)
    (tmp_path / "large").write_text(text)
    with pytest.raises(InputError, match="4 tasks is past the limit of 3"):
        gpusolve.read(tmp_path / "large")
