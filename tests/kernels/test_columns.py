"""The user's own columns as quantities, and their own dimensions in C++."""

import random
from dataclasses import replace
from itertools import accumulate, pairwise

import networkx
import pytest
from oracle.running import all_that_is_stored, assert_sound
from samples import ROUND_SWITCHES, SWITCHES, random_problem

from gpusolve import (
    DeviceError,
    Dimension,
    InputError,
    Problem,
    Result,
    check,
    read,
    solve,
    solve_many,
)
from gpusolve.backends.cpu import Cpu
from gpusolve.reading import read_with_result
from gpusolve.support.errors import Notice
from gpusolve.tables.host_tables import HostTables

QUICK = {"generations": 10, "steps": 100, "population": 8, "device": "cpu"}
ON_STREETS = [name for name in (*SWITCHES, *ROUND_SWITCHES) if name != "matrix"]
STOPS = "id;x;y;Fire risk (kg);phone\nD;0;0;;\na;30;0;1,5;555 1\nb;30;40;2,25;\nc;0;40;-1;555 3\n"


def with_columns(seed, tasks):
    problem = random_problem(seed, tasks, ON_STREETS, ["cost"])
    dice = random.Random(seed)

    def cells():
        return {"risk": str(dice.randint(0, 4) / 2), "gain": str(dice.randint(-5, 5))}

    instance = problem.instance
    links = [link._replace(attributes=cells()) for link in instance.network.links]
    tasks = [task._replace(attributes=(cells(),)) for task in instance.tasks]
    instance = replace(instance, network=replace(instance.network, links=links), tasks=tasks)
    objectives = ["cost", dice.choice(["max(driven(risk))", "sum(driven(risk)*abs(gain))"])]
    limits = ["max(risk + sqrt(gain)) <= 9"] * (seed % 2)
    return Problem(instance, replace(problem.options, objectives=objectives, limits=limits))


@pytest.mark.parametrize("seed", range(10))
def test_every_step_agrees_with_the_reference_code(seed):
    assert_sound(with_columns(seed, 9), seed)


def test_parts_without_a_table_find_what_is_driven():
    problem = next(x for x in (with_columns(k, 16) for k in range(99)) if not x.network.speeds)
    problem.cache["tables"] = HostTables(problem, Cpu(), untabled=True)
    assert problem.cache["tables"].geometry
    assert_sound(problem, parts=2, tries=2, generations=2)


def test_every_device_leaves_the_same_bits(backend, tmp_path):
    problem = with_columns(1, 9)
    expected = all_that_is_stored(problem, Cpu(1), tmp_path / "expected")
    assert all_that_is_stored(problem, backend, tmp_path / "found") == expected


def test_what_is_driven_is_what_the_walk_passes():
    risks = {(1, 2): 1, (2, 3): 10, (1, 4): 100, (3, 4): 0.5, (3, 5): 1000}
    links = [
        {"from": a, "to": b, "cost": 1, "required": b == 5, "attributes": {"risk": risk}}
        for (a, b), risk in risks.items()
    ]
    (solution,) = solve(
        Problem.from_links(links, objectives="sum(driven(risk)),sum(risk)"), **QUICK
    )
    walked = sum(risks[min(pair), max(pair)] for pair in pairwise(solution.routes[0].walk))
    assert solution.values == (walked, 1000) == (2022, 1000)


def test_a_street_that_is_cut_shares_its_number(tmp_path):
    line = '"LINESTRING (5.1 52.1, 5.11 52.1)"'
    (tmp_path / "streets.csv").write_text(f"from,to,length,risk,geometry\n1,2,683,8,{line}\n")
    problem = read(
        tmp_path / "streets.csv", depot="52.1,5.1025", crs="EPSG:4326", objectives="sum(risk)"
    )
    assert (len(problem.tasks), solve(problem, **QUICK)[0].values) == (2, (8,))
    problem.save(tmp_path / "problem.json")
    assert solve(read(tmp_path / "problem.json"), **QUICK)[0].values == (8,)


def test_a_column_of_a_table_is_read_stored_and_checked(tmp_path):
    path = tmp_path / "stops.csv"
    path.write_text(STOPS)
    problem = read(path, objectives="max(fire_risk),cost", vehicles=2)
    result = solve(problem, **QUICK)
    assert result[0].values[0] == 1.5
    result.save(tmp_path / "result.json")
    assert check(*read_with_result(path, tmp_path / "result.json")) == []
    path.write_text(STOPS.replace("1,5", "1,75"))
    changed = read(path, objectives="max(fire_risk),cost", vehicles=2)
    assert changed.hash != problem.hash
    assert check(changed, result[0])


@pytest.mark.parametrize(
    ("objective", "words"),
    [
        ("sum(fire)", "'fire'.*fire_risk"),
        ("sum(phone)", "stops.csv.*3.*must be a number, not '555 1'"),
        ("sum(driven(fire_risk))", "no street has such a column"),
        ("sum(fire_risk+pickup+prize+demand+urgency)", "may name 4 columns"),
        ("sum(Fire risk)", "write a column such as"),
        ("sum(1,5*fire_risk)", "the decimal mark is a point"),
        ("fire_risk", r"write sum\(fire_risk\)"),
    ],
)
def test_a_column_that_cannot_be_used_is_named(objective, words, tmp_path):
    (tmp_path / "stops.csv").write_text(STOPS)
    with pytest.raises(InputError, match=words):
        read(tmp_path / "stops.csv", objectives=objective)


def two_stops(objectives, attributes, **options):
    points = [(0, 0), (3, 4), (6, 8)]
    columns = {title: [0, *own] for title, own in attributes.items()}
    return Problem.from_coordinates(points, attributes=columns, objectives=objectives, **options)


@pytest.mark.parametrize(
    ("objective", "expected"),
    [
        ("sum(p)", 1.812e-6),
        ("sum(1e9*p)", 1812),
        ("sum(p/tasks)", 9.06e-7),
        ("cost + 1e6*sum(p)", 21.812),
    ],
)
def test_small_chances_keep_their_digits(objective, expected):
    problem = two_stops(objective, {"p": [4.12e-7, 1.4e-6]})
    assert solve(problem, **QUICK)[0].values == (expected,)
    assert not solve_many(problem.with_options(limits="max(1e6*p) <= 1.2"), **QUICK)[0].front


def test_a_large_cost_leaves_small_chances_what_room_there_is():
    problem = Problem.from_coordinates(
        [(0, 0), (10**8, 0)], attributes={"p": [0, 1.23456e-7]}, objectives="cost + sum(p)"
    )
    assert solve(problem, **QUICK)[0].values == pytest.approx((2e8,))


@pytest.mark.parametrize(
    ("title", "name"),
    [("Yield", "yield"), ("class", "Class"), ("CO₂ (kg)", "co2"), ("2030 risk", "_2030_risk")],
)
def test_any_title_has_a_name(title, name):
    assert solve(two_stops(f"sum({name})", {title: [3, 4]}), **QUICK)[0].values == (7,)


def test_the_columns_that_readers_take_can_be_named_and_none_is_hidden_in_silence():
    problem = two_stops(
        "sum(demand),sum(demand_sd),sum(frequency),sum(window_close)",
        {"demand (m3)": [50, 60], "spread": [3, 4]},
        demands=[0, 1, 2],
        demand_sds=[0, 0.5, 0.25],
        scenarios=2,
        capacity=9,
        windows=[None, (0, 100), None],
    )
    assert solve(problem, **QUICK)[0].values == (3, 0.75, 2, 100)
    with pytest.warns(Notice, match="rename your column spread"):
        problem.with_options(objectives="sum(2*spread)")


def test_a_graphs_cell_that_is_no_number_is_not_taken_for_zero():
    graph = networkx.Graph([(1, 2, {"cost": 1, "risk": 5}), (2, 3, {"cost": 1, "risk": "high"})])
    with pytest.raises(InputError, match="must be a number, not 'high'"):
        Problem.from_networkx(graph, objectives="sum(risk)")


def test_a_chance_constraint_needs_no_code():
    problem = Problem.from_coordinates(
        [(0, 0), (9, 0), (9, 1), (9, 2)],
        demands=[0, 3, 3, 3],
        attributes={"variance": [0, 0.125, 0.125, 4]},
        vehicles=3,
        objectives="cost",
        limits="max(load + 1.64*sqrt(variance)) <= 9.3",
    )
    routes = solve(problem, **QUICK)[0].routes
    assert sorted(sorted(x.from_node for x in route.tasks) for route in routes) == [[1, 2], [3]]


EXPOSURE = """\
struct Exposure : Segments<Exposure, Quantity::EXPOSURE> {
  static constexpr i32 ID = DimensionId::EXPOSURE;
  struct Visit { i64 length, risk; };
  using Head = i64;
  using Tail = i64;
  INLINED Exposure(const Tables&, i32) {}
  INLINED static Visit visit_of(const Tables& tables, const Way& way) {
    return {way.cost, column(tables, way, Column::RISK)};
  }
  INLINED i64 start() const { return 0; }
  INLINED i64 end() const { return 0; }
  INLINED i64 extend(i64& head, const Drive& drive, const Visit& visit) const {
    head += drive.length + visit.length;
    return head * visit.risk;
  }
  INLINED void prepend(const Visit& visit, const Drive&, i64& tail) const { tail += visit.risk; }
  INLINED i64 join(i64 head, const Drive& drive, i64 tail) const { return (head + drive.length) * tail; }
};
"""
RISKS = [0, 1.5, 2, 0.5, 4, 3]


def exposure(route):
    driven = accumulate(map(sum, zip(route.drives, route.lengths, strict=False)))
    return sum(length * risk for length, risk in zip(driven, route.risk, strict=True))


def risky(**options):
    points = [(0, 0), (10, 3), (4, 9), (-6, 2), (7, -8), (12, 12)]
    return Problem.from_coordinates(points, attributes={"risk": RISKS}, urgencies=RISKS, **options)


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GPUSOLVE_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.mark.slow
def test_a_users_dimension_does_what_the_built_in_one_does(cache, tmp_path):
    own = Dimension("exposure", EXPOSURE, unit="length*risk")
    own.test(risky(), exposure)
    problem = risky(objectives="cost,sum(exposure)", dimensions=[own])
    result = solve(problem, **QUICK)
    expected = solve(risky(objectives="cost,latency"), **QUICK)
    assert result.values == pytest.approx(expected.values)
    assert check(problem, Result.from_json(result.to_json(), problem=problem)) == []
    with pytest.raises(AssertionError, match="the route has"):
        own.test(risky(), lambda route: exposure(route) + 0.001)
    with pytest.raises(AssertionError, match="`unit`"):
        own.test(risky(), lambda route: exposure(route) / 100)
    for risk, words in (1e6 / 3, "overflows"), (-2, "gets a term below zero"):
        unsound = Problem.from_coordinates(
            [(0, 0), (30000.5, 40000.5)],
            attributes={"risk": [0, risk]},
            objectives="cost,sum(exposure)",
            dimensions=[own],
        )
        with pytest.raises(InputError, match=words):
            solve(unsound, **QUICK)
    with pytest.raises(InputError, match="cannot hold the dimension exposure"):
        problem.save(tmp_path / "problem.json")
    with pytest.raises(InputError, match="say what it counts"):
        problem.with_options(dimensions=[Dimension("exposure", EXPOSURE)])


@pytest.mark.slow
def test_a_mistake_in_a_users_dimension_is_shown(cache, monkeypatch):
    def tested(sound, faulty):
        Dimension("exposure", EXPOSURE.replace(sound, faulty), "length*risk").test(
            risky(), exposure
        )

    with pytest.raises(AssertionError, match="from its head and tail"):
        tested("tail += visit.risk", "tail = visit.risk")
    with pytest.raises(InputError, match=r"exposure:13:\d+: error: .*lenght"):
        tested("head += drive.length", "head += drive.lenght")
    monkeypatch.setenv("CXX", "no-such-compiler")
    with pytest.raises(DeviceError, match="no-such-compiler was not found"):
        tested("return 0", "return  0")


def test_what_a_struct_lacks_is_named():
    with pytest.raises(InputError, match="needs Quantity::BURN"):
        Dimension("burn", EXPOSURE)
    with pytest.raises(InputError, match="needs a constructor"):
        Dimension("exposure", EXPOSURE.replace("INLINED Exposure(", "// Exposure("))


@pytest.mark.slow
def test_nvrtc_compiles_a_users_dimension():
    pytest.importorskip("cuda.bindings", reason="needs a CUDA extra")
    from gpusolve.backends.compiler import compile_kernel
    from gpusolve.tables.models import ending_for

    own = Dimension("exposure", EXPOSURE, unit="length*risk")
    kernel = "evaluate_general" + ending_for(risky(objectives="sum(exposure)", dimensions=own))
    assert ".entry evaluate_general(" in compile_kernel(kernel, "sm_80").ptx


def test_no_file_can_give_a_dimension(tmp_path):
    risky().save(tmp_path / "problem.json")
    text = (tmp_path / "problem.json").read_text()
    (tmp_path / "problem.json").write_text(
        text.replace('"options": {', '"options": {"dimensions": ["x"], ')
    )
    with pytest.raises(InputError, match="dimensions"):
        read(tmp_path / "problem.json")
    with pytest.raises(InputError, match="only Python can give"):
        risky(dimensions=[{"name": "exposure", "source": EXPOSURE}])
