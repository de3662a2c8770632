"""Shipments, days, windows, breaks and uncertain demand, as tables and VROOM's files state them."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest

import gpusolve
from gpusolve import InputError, check
from gpusolve.algorithms.anneal.shedding import can_shed
from gpusolve.construction.groups import with_whole_groups
from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.fresh_draws import on_fresh_draws
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.io.exports.sol import total_cost
from gpusolve.io.tables.draws import with_draws
from gpusolve.io.text import Source

SHIPPED = "id,x,y,shipment,pickup,demand / d,0,0 / to,0,3,s,,6 / from,4,3,s,6,"
WEEKLY = "id,x,y,frequency,days / d,0,0 / a,0,3,2, / b,4,3,,Tue+Fri or Wed+Thu"
UNCERTAIN = "id,x,y,demand,demand_sd / d,0,0 / a,0,3,4,1 / b,4,3,5,2"
TWO_WINDOWS = "id,x,y,window_open,window_close,Window open 2,Window close 2"
DRAWN = {"scenarios": 50, "capacity": 10}


@pytest.fixture
def read(tmp_path):
    def reader(text, **options):
        (tmp_path / "table.csv").write_text(text.replace(" / ", "\n"))
        return gpusolve.read(tmp_path / "table.csv", **{"objectives": "cost"} | options)

    return reader


def best(problem):
    result = gpusolve.solve(problem, generations=4, population=2, device="cpu")
    assert check(problem, result) == []
    return result[0]


def walks(solution):
    return [[visit.to_node for visit in route.tasks] for route in solution.routes]


def test_a_shipment_is_picked_up_first_wherever_its_row_is(read):
    problem = read(SHIPPED)
    solution = best(problem)
    assert walks(solution) == [["from", "to"]]
    (route,) = solution.routes
    wrong = replace(solution, routes=[replace(route, tasks=route.tasks[::-1])])
    assert any("delivered before" in fault for fault in check(problem, wrong))


def test_a_dear_vehicle_is_used_where_it_saves_more_than_it_costs():
    """Four shipments lie in four directions, and are due as soon as a vehicle can bring them."""
    ends = [(x * far, y * far) for x, y in [(1, 0), (0, 1), (-1, 0), (0, -1)] for far in (10, 20)]
    problem = gpusolve.Problem.from_coordinates(
        [(0, 0), *ends],
        shipments=[None, *"aabbccdd"],
        pickups=[0, *[1, 0] * 4],
        demands=[0, *[0, 1] * 4],
        windows=[None, *[(0, 20)] * 8],
        soft_windows=True,
        objectives="1000*vehicles + cost + 100*tardiness",
    )
    assert not can_shed(problem)
    assert can_shed(problem.with_options(objectives="1000*vehicles + cost"))
    assert best(problem).values == (4160,)


def test_the_search_chooses_the_days_on_which_tasks_share_a_route(read):
    problem = read(WEEKLY, days=5)
    solution = best(problem)
    assert ([route.day for route in solution.routes], solution.values) == ([1, 4], (24,))
    wrong = replace(solution, routes=[replace(x, day=x.day - 1) for x in solution.routes])
    assert any("Mon+Thu, which is none of its patterns" in x for x in check(problem, wrong))


def test_a_long_period_takes_numbered_days(read):
    problem = read("id,x,y,days / d,0,0 / a,0,3,day 0 and day 7 or 3+10", days=14)
    assert problem.tasks[0].days == ((0, 7), (3, 10))


def test_a_street_has_its_frequency(read):
    solution = best(read("from,to,cost,frequency / a,b,1,3 / b,c,2,1", days=3, depot="a"))
    assert sorted(len(route.tasks) for route in solution.routes) == [1, 1, 2]


def test_a_start_that_breaks_a_pattern_is_mended(read):
    problem = read(WEEKLY, days=5)
    with pytest.warns(UserWarning, match="mended"):
        routes = with_whole_groups(problem, [PlannedRoute(0, [0, 4])])
    assert Evaluator(problem).evaluate(routes).excess == {}


def test_a_second_window_is_met_when_the_first_is_missed(read):
    (route,) = best(read(f"{TWO_WINDOWS} / d,0,0 / a,0,500,10,20,50,60", speed=1)).routes
    assert route.tasks[0].start == 50


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (SHIPPED.replace("3,s,6", "3,t,6"), {}, "line 3.*'s' has only this half"),
        (SHIPPED.replace("s,6", "s,5"), {}, "line 4.*as large a demand"),
        (SHIPPED + " / more,1,1,s,,6", {}, "line 5.*needs just two"),
        (SHIPPED, {"capacity": 5}, "line [34].*capacity"),
        (SHIPPED, {"backhauls": True}, "shipments cannot go with backhauls"),
        (WEEKLY, {"days": 4}, "line 4.*day 4 is outside the period: Friday"),
        (WEEKLY.replace("3,2,", "3,6,"), {"days": 5}, "line 3.*does not fit in 5 days"),
        (WEEKLY.replace("Tue+", "Tux+"), {"days": 5}, "line 4.*'tux' is no day"),
        (WEEKLY.replace("Wed+", ""), {"days": 5}, "line 4.*same number of visits"),
        (WEEKLY.replace("Tue+", "Tue - "), {"days": 5}, "line 4.*each of those days or any one"),
        (WEEKLY.replace("Tue+Fri", "Daily"), {"days": 5}, "line 4.*as the frequency"),
        (WEEKLY.replace("frequency", "Frequency (per week)"), {"days": 14}, "whole period of 14"),
        (WEEKLY.replace("frequency", "frequency (days)"), {"days": 7}, "whole period of 7"),
        (WEEKLY.replace("frequency", "collections per week"), {"days": 5}, "--column frequency"),
        (WEEKLY.replace("days", "pickup day"), {"days": 5}, "--column days"),
        (WEEKLY.replace("Tue+", "Tue;"), {"days": 5}, "line 4.*'tue;fri' could mean each"),
        (WEEKLY.replace("days", "day"), {"days": 5}, "--column days=day"),
        (WEEKLY.replace("frequency", "visits per week"), {"days": 5}, "--column frequency="),
        ("id,x,y,shipment,demand / d,0,0 / a,0,3,s,6 / b,4,3,s,6", {}, "a column 'pickup'"),
        (
            "id,x,y,shipment,pickup,demand,window_open,window_close / d,0,0"
            " / to,0,3,s,,6,08:00,09:00 / from,4,3,s,6,,12:00,13:00",
            {"speed": 30},
            "line 3.*delivered before its pickup",
        ),
        (WEEKLY, {"days": 32}, "31"),
        (WEEKLY, {"days": 14}, "line 4.*does not say which week"),
        (f"{TWO_WINDOWS} / d,0,0,0,20,50,90 / a,0,5", {"speed": 1}, "line 2.*only one window"),
        (UNCERTAIN.replace("5,2", "5,-2"), DRAWN, "line 4.*negative"),
        (UNCERTAIN, {"scenarios": 50}, "need a capacity"),
        (UNCERTAIN, DRAWN | {"scenarios": 10**6}, "10,?000"),
        ("id,x,y,demand / d,0,0 / a,0,3,4", DRAWN, "give a column demand_sd"),
        ("id,x,y,demand,demand_sd,pickup / d,0,0 / a,0,3,4,1,1", DRAWN, "cannot go with pickups"),
        (
            SHIPPED.replace("demand", "demand,demand_sd").replace(",,6", ",,6,1"),
            DRAWN,
            "with shipments",
        ),
    ],
)
def test_a_fault_is_named_with_its_row(read, text, options, words):
    with pytest.raises(InputError, match=words):
        read(text, **options)


def test_the_table_of_a_plan_lists_its_breaks_and_reads_back(cli):
    Path("calls.csv").write_text("id,x,y,service_time\nd,0,0,\na,0,30,10\nb,40,30,10\n")
    flags = ["--objectives", "cost", "--speed", "0.06", "--break", "15@35-45"]
    cli("solve", "calls.csv", *flags, "--generations", "2", "--out", "plan.json")
    cli("export", "calls.csv", "plan.json", "--out", "plan.csv")
    rows = list(csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines()))
    (rest,) = gpusolve.Result.load("plan.json")[0].routes[0].breaks
    listed = [(float(x["time"]), float(x["break"])) for x in rows if x["action"] == "break"]
    assert listed == [(rest.start, 15)]
    cli("evaluate", "calls.csv", "plan.csv", *flags, "--out", "again.json")
    assert gpusolve.Result.load("again.json")[0].values == (120,)


def test_a_weekly_frequency_suits_a_period_of_one_week(read):
    titled = read(WEEKLY.replace("frequency", "Frequency (per week)"), days=5)
    assert titled.hash == read(WEEKLY, days=5).hash


def test_a_round_that_is_late_is_told_so_beside_a_break(cli):
    Path("calls.csv").write_text(
        "id,x,y,window_open,window_close\nd,0,0,,\na,0,30,50,60\nb,40,30,0,70\n"
    )
    Path("plan.csv").write_text("route,stop\n0,a\n0,b\n")
    ran = cli("evaluate", "calls.csv", "plan.csv", "--speed", "0.06", "--break", "15@300-400")
    said = ran.out + ran.err
    assert "reaches task 1 at 90, but its window closes at 70" in said and "lasts" not in said


def test_the_cost_in_a_sol_file_includes_the_extra_drives(read):
    problem = read(UNCERTAIN, vehicles=1, **DRAWN)
    solution = best(problem)
    (route,) = solution.routes
    assert route.recourse and total_cost(problem, [route]) == pytest.approx(solution.values[0])


def test_a_table_of_draws_gives_the_scenarios(read, tmp_path):
    instance = read("id,x,y,demand / d,0,0 / a,0,3,4 / b,4,3,", capacity=10).instance
    (tmp_path / "draws.csv").write_text("id;week 1;week 2\nb;4,5;7,5\na;4;4")
    tasks = with_draws(instance, Source.open(tmp_path / "draws.csv")).tasks
    assert [(x.demand, x.demand_draws) for x in tasks] == [(4, (4, 4)), (6, (4.5, 7.5))]
    (tmp_path / "draws.csv").write_text("id,1,2\nc,4,7")
    with pytest.raises(InputError, match=r"line 2.*c is no task"):
        with_draws(instance, Source.open(tmp_path / "draws.csv"))


def test_a_column_that_is_no_draw_is_refused_and_a_task_without_a_row_is_noted(read, tmp_path):
    stops = "id,x,y,demand / d,0,0 / a,0,3,4 / b,4,3,5"
    (tmp_path / "draws.csv").write_text("id,week 1,week 2,Total\na,3,5,8")
    options = {"capacity": 10, "scenarios": str(tmp_path / "draws.csv")}
    with pytest.raises(InputError, match="--ignore-column Total"):
        read(stops, **options)
    problem = read(stops, ignore_column=["Total"], **options)
    assert problem.tasks[0].demand_draws == (3, 5)
    assert any("none for 1 task" in note for note in problem.instance.notes)


def test_draws_are_in_the_unit_of_the_demands(read, tmp_path):
    stops = "id,x,y,demand (kg) / d,0,0 / a,0,3,4000"
    options = {"capacity": 9000, "scenarios": str(tmp_path / "draws.csv")}
    (tmp_path / "draws.csv").write_text("id,w1 (kg),w2 (t)\na,3000,5")
    assert read(stops, **options).tasks[0].demand_draws == (3000, 5000)
    (tmp_path / "draws.csv").write_text("id,w1 (t),w2 (t)\na,3,5")
    with pytest.raises(InputError, match="one unit"):
        read(stops, **options)


@pytest.mark.parametrize("days", [["Mon", "Thu"], [0, 3]])
def test_a_flat_list_of_days_is_ambiguous(days):
    with pytest.raises(InputError, match="all of these days or any one"):
        gpusolve.Problem.from_coordinates([(0, 0), (1, 1)], patterns=[None, days], days=5)


def test_a_limit_that_holds_only_in_the_searched_scenarios_is_told(read):
    problem = read(UNCERTAIN, scenarios=1, capacity=12, limits=["max(overflow) <= 0.01"])
    result = gpusolve.solve(problem, generations=2, population=2, device="cpu")
    assert len(result[0].routes) == 1
    assert "breaks the limit max(overflow) <= 0.01" in result.notes[-1]


def test_fresh_draws_are_others_from_the_same_demands(read):
    problem = read(UNCERTAIN, **DRAWN).with_options(objectives="overflow")
    fresh = on_fresh_draws(problem)
    both = [PlannedRoute(0, [0, 2])]
    shares = [x.units.values(Evaluator(x).evaluate(both).values)[0] for x in (problem, fresh)]
    assert shares[0] != shares[1]
    assert shares[1] == pytest.approx(0.3, abs=0.03)  # that a sum of 9 ± 2.2 is above 10


def vroom(vehicle, **rest):
    times = [[0, 10, 20], [10, 0, 15], [20, 15, 0]]
    matrices = {"car": {"durations": times, "distances": [[0, 1, 1], [1, 0, 9], [1, 9, 0]]}}
    vehicles = [{"id": k, "start_index": 0, "end_index": 0} | vehicle for k in (1, 2)]
    jobs = [{"id": k, "location_index": k, "service": 5} for k in (1, 2)]
    return json.dumps({"vehicles": vehicles, "jobs": jobs, "matrices": matrices} | rest)


def test_vrooms_max_distance_limits_the_distances_and_not_the_cost(read):
    assert best(read(vroom({"max_distance": 11}))).values == (45,)
    assert best(read(vroom({"max_distance": 10}))).values == (60,)


def test_vrooms_break_is_taken_even_after_the_last_job(read):
    breaks = [{"id": 1, "service": 30, "time_windows": [[100, 110]]}]
    (route,) = best(read(vroom({"breaks": breaks, "time_window": [0, 200]}))).routes
    assert [rest.end - rest.start for rest in route.breaks] == [30]
    assert 100 <= route.breaks[0].start <= 110


def test_vrooms_shipments_fill_the_vehicle_between_their_ends(read):
    ends = {"pickup": {"location_index": 1}, "delivery": {"location_index": 2}}
    shipments = [{"amount": [2]} | {x: own | {"id": k} for x, own in ends.items()} for k in (1, 2)]
    costs = [
        best(read(vroom({"capacity": [room]}, jobs=[], shipments=shipments))).values
        for room in (4, 3)
    ]
    assert costs == [(45,), (75,)]


@pytest.mark.parametrize(
    "text",
    [
        "2 {} 1 / 0 0 0 0 0 99 0 0 0 / 1 0 3 5 0 99 0 0 2 / 2 4 3 -5 0 99 0 1 0",  # Li and Lim
        "0 2 1 1 / 0 {} / 0 0 0 0 0 0 0 / 1 0 3 0 5 1 1 1",  # Cordeau
    ],
)
def test_a_format_is_known_however_its_capacity_is_spelt(read, text):
    assert {read(text.format(x)).fleet[0].capacity for x in ("20", "+20", "2e1", "20.")} == {20}
    with pytest.raises(InputError, match="the capacity must be a number, not '2O'"):
        read(text.format("2O"))


@pytest.mark.parametrize(
    ("days", "words"),
    [(x, "could mean each") for x in ("Mon-Fri", "mon to wed", "1to5", "Mon Thu", "Weekdays")]
    + [(x, "is no day") for x in ("Tue morning", "Mon 8-12", "to")],
)
def test_only_a_range_or_a_list_of_days_is_called_ambiguous(days, words):
    with pytest.raises(InputError, match=words):
        gpusolve.Problem.from_coordinates([(0, 0), (1, 1)], patterns=[None, days], days=7)
