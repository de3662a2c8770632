"""The rules for each kind of road, and the defaults that planners get."""

import random
from collections import Counter
from pathlib import Path

import pytest
from oracle.running import assert_sound
from samples import DATA, INSTANCES

import gpusolve
from gpusolve import InputError, Problem
from gpusolve.io.maps.classes import kind_of
from gpusolve.tables import geometry
from gpusolve.tables.host_tables import host_tables

TOWN = INSTANCES / "town" / "town.osm"
BLOCK = DATA / "format-2" / "block.osm"  # a street from the depot, and a service road round a block
STREETS = """from,to,length,highway,required
yard,a,1000,primary,no
a,b,500,residential,yes
b,yard,2000,primary_link,no
"""


def classed(tmp_path, table, path=TOWN, **options):
    (tmp_path / "classes.csv").write_text(table)
    return gpusolve.read(path, classes=tmp_path / "classes.csv", **options)


def kind(problem, task):
    return kind_of(problem.network.links[task.ways[0].arc // 2])


def served(problem):
    return Counter(kind(problem, task) for task in problem.tasks)


def test_a_class_changes_only_what_it_names(tmp_path):
    usual = served(gpusolve.read(TOWN))
    table = "Highway;Serve;Both sides\nPrimary;;yes\nservice;yes;\nresidential;no;\n"
    problem = classed(tmp_path, table)
    expected = {**usual, "primary": 2 * usual["primary"], "service": 2, "residential": 0}
    assert served(problem) == +Counter(expected)
    one_side = classed(tmp_path, "highway,both_sides\nprimary,no", both_sides=True)
    assert served(one_side)["primary"] == usual["primary"]
    assert served(one_side)["secondary"] == 2 * usual["secondary"]
    assert served(classed(tmp_path, "highway,serve\nservice,yes", serve="primary")).keys() == {
        "primary",
        "service",
    }


def test_a_class_gives_its_streets_their_deadline_and_urgency(tmp_path):
    table = "highway,window_close,urgency,speed\nprimary,05:30,4,40"
    problem = classed(tmp_path, table)
    rules = {(kind(problem, x) == "primary", x.window, x.urgency) for x in problem.tasks}
    assert rules == {(True, (0, 330), 4), (False, None, 1)}


@pytest.mark.parametrize(
    ("table", "options", "minutes"),
    [
        ("highway,speed\nprimary,60\nresidential,15", {}, 1 + 2 + 2 + 1),
        ("highway,speed\nprimary,60 km/h", {"speed": 30}, 1 + 1 + 1 + 1),
        ("highway,speed\nprimary,60", {"speed": 30, "service_speed": 6}, 1 + 5 + 1 + 1),
        ("highway,speed (mph)\nprimary,60", {"speed": 30}, 2 / 1.609344 + 2),
    ],
)
def test_each_road_is_driven_at_the_speed_of_its_class(cli, tmp_path, table, options, minutes):
    Path("streets.csv").write_text(STREETS)
    problem = classed(tmp_path, table, "streets.csv", **options)
    result = gpusolve.solve(problem, generations=2, population=2, steps=50)
    assert result.objectives == ["cost", "max(duration)"]
    assert result[0].values == (3000, pytest.approx(minutes, abs=0.002))
    result.save("r.json")
    assert cli("check", "streets.csv", "r.json").status == 0


@pytest.mark.parametrize("seed", range(4))
def test_the_search_times_classed_roads_as_the_reference_does(tmp_path, seed):
    dice = random.Random(seed)
    table = "highway,serve,speed\nresidential,no,17\ntertiary,no,31\nprimary,yes,53"
    options = {"demand_per_km": 10, "vehicles": 2, "shift": 300, "speed": 20}
    options |= [{}, {"tip": dice.sample(range(1, 40), 2), "capacity": 5, "tip_time": 3}][seed % 2]
    options |= {"end": "anywhere"} if seed > 1 else {}
    problem = classed(tmp_path, table, **options)
    assert_sound(problem, seed)
    result = gpusolve.solve(problem, generations=2, population=2, steps=100)
    assert gpusolve.check(problem, result) == []


def test_speeds_by_class_need_only_the_drives_that_a_route_can_hold(tmp_path, monkeypatch):
    monkeypatch.setattr(geometry, "MOST_TABLED_STATES", 0)
    table = "highway,speed\nresidential,17\nprimary,53"
    work = {"demand_per_km": 10, "capacity": 20, "tip": [5, 30], "tip_time": 3, "vehicles": 4}
    problem = classed(tmp_path, table, **work)
    for parts in 1, 2:  # which have tables of their own
        result = gpusolve.solve(problem, generations=2, population=2, steps=100, parts=parts)
        assert gpusolve.check(problem, result) == []
    pairs_of_ways = (2 * len(problem.tasks)) ** 2
    assert host_tables(problem).square_bytes < 16 * pairs_of_ways


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("highway,serve\nprimery,yes", "line 2.*'primary'"),
        ("highway,serve\nprimary,yes\nPrimary,no", "line 3.*twice"),
        ("highway,serve\nprimary,perhaps", "line 2.*yes or no"),
        ("highway,speed\nprimary,0", "line 2.*speed"),
        ("highway,speed (m/s)\nprimary,10", "km/h or mph"),
        ("highway,both_side\nprimary,yes", "both_sides"),
        ("highway,window_close\nprimary,07:00", "--speed"),
        ("highway,serve", "no kinds"),
        ("highway,frequency\nprimary,2", "--days"),
    ],
)
def test_a_faulty_table_of_classes_is_refused(tmp_path, table, words):
    with pytest.raises(InputError, match=words):
        classed(tmp_path, table)


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ("highway,days\nprimary,Mo+Do", {"days": 5}, "classes.csv, line 2.*'do' is no day"),
        ("highway,frequency\nprimary,6", {"days": 5}, "classes.csv, line 2.*5 days"),
        ("highway,window_close\nprimary,8", {"leave": "04:00", "speed": 30}, "line 2.*an hour"),
    ],
)
def test_a_class_is_blamed_for_its_own_days_and_hours(tmp_path, table, options, words):
    with pytest.raises(InputError, match=words):
        classed(tmp_path, table, **options)


def test_speeds_make_the_default_objectives_even_out_hours():
    links = [("a", "b", 100)]
    plain = Problem.from_links(links)
    assert plain.objective_names == ["cost", "longest"]
    for problem in Problem.from_links(links, speed=30), plain.with_options(speed=30):
        assert problem.objective_names == ["cost", "max(duration)"]
    chosen = Problem.from_links(links, objectives="cost,longest").with_options(speed=30)
    assert chosen.objective_names == ["cost", "longest"]


def test_a_truck_goes_round_the_block_and_turns_freely_only_where_it_must():
    def walk(**options):
        problem = gpusolve.read(BLOCK, **{"depot": 1, "objectives": "cost"} | options)
        route = gpusolve.solve(problem, generations=2, population=2, steps=50)[0].routes[0]
        return len(route.walk), round(route.cost - sum(step.length for step in route.steps), 6)

    turning, going_round = (3, 0), (4, 0)
    assert walk() == turning
    assert walk(vehicle="truck") == going_round
    assert walk(vehicle="truck", u_turn_cost=50) == (3, 50)
    assert walk(vehicle="truck", u_turn_cost=0) == turning
    assert walk(vehicle="truck", turn_cost="u=0") == turning
    assert walk(vehicle="truck", turn_cost="left=0") == going_round
    assert walk(vehicle="truck", drive="residential") == turning
    assert walk(tip=3) == turning
    assert gpusolve.read(BLOCK).with_options(tip=1).options.u_turn_cost == 250


def test_what_an_earlier_release_began_keeps_its_defaults(cli):
    stored = BLOCK.with_suffix(".result.json")
    assert cli("check", BLOCK, stored).status == 0
    problem = gpusolve.read(BLOCK, vehicle="truck", speed=30, depot="1")
    assert gpusolve.check(problem, gpusolve.Result.load(stored)) == []
    Path("run.checkpoint").write_bytes(BLOCK.with_suffix(".checkpoint").read_bytes())
    resumed = gpusolve.solve(problem, generations=2, population=2, checkpoint="run.checkpoint")
    assert resumed.objectives == ["cost", "longest"]
    assert resumed.values.tolist() == gpusolve.Result.load(stored).values.tolist()


def test_a_class_has_its_frequency_and_a_street_the_most_of_its_bins(tmp_path):
    problem = classed(tmp_path, "highway,frequency,days\nprimary,2,\ntertiary,,Tue or Wed", days=5)
    visits = {(kind(problem, x), x.frequency, len(x.days)) for x in problem.tasks}
    assert visits >= {("primary", 2, 5), ("tertiary", 1, 2), ("residential", 1, 5)}
    (tmp_path / "bins.csv").write_text(
        "lat,lon,demand,demand_sd,frequency\n52,3.0005,9,3,1\n52,3.0015,9,4,2"
    )
    task = gpusolve.read(BLOCK, bins=tmp_path / "bins.csv", days=4, scenarios=5, capacity=50).tasks[
        0
    ]
    assert (task.demand, task.demand_sd, task.frequency) == (18, 5, 2)


def test_scenarios_may_be_a_table_and_the_result_finds_it_again(cli):
    Path("stops.csv").write_text("id,x,y,demand\nyard,0,0,0\na,3,4,5")
    Path("draws.csv").write_text("id,dry,wet\na,2,8")
    flags = "--capacity", 6, "--objectives", "cost", "--generations", 1, "--out", "r.json"
    assert cli("solve", "stops.csv", "--scenarios", "draws.csv", *flags).status == 0
    assert gpusolve.Result.load("r.json")[0].values == (15,)
    assert cli("check", "stops.csv", "r.json").status == 0
