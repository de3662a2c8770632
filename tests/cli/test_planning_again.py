"""Starts from another day's input, and the front of changes against cost."""

import random
from pathlib import Path

import pytest
from oracle.running import assert_sound
from samples import INSTANCES, NEW_RULES, ROUND_SWITCHES, SWITCHES, random_problem

import gpusolve
from gpusolve import InputError, Problem, Result, VehicleType, check, solve
from gpusolve.io.exports.sheets import sheets
from gpusolve.model.result.numbering import by_key
from gpusolve.support.errors import Notice

QUICK = {"generations": 12, "population": 8, "steps": 150, "device": "cpu"}
FLAGS = "--generations", 4, "--population", 4, "--set", "steps=50"
MONDAY = """name,x,y,demand
yard,0,0,0
Ash,10,1,1
Birch,11,-1,1
Cedar,-10,1,1
Dogwood,-11,-1,1
Elm,1,10,1
Fir,-1,11,1
"""
TUESDAY = """name,x,y,demand
yard,0,0,0
FIR,-1,11,1
Gum,12,0,1
Dogwood,-11,-1,1
Elm,1,10,1
Cedar,-10,1,1
Birch,11,-1,1
"""


def day(stops, **options):
    """`stops` has a place and a demand for each name."""
    places, demands = zip(((50, 50), 0), *stops.values(), strict=True)
    return Problem.from_coordinates(places, demands=demands, ids=["yard", *stops], **options)


def random_stops(dice, names):
    return {
        f"s{k}": ((dice.randrange(100), dice.randrange(100)), dice.randint(1, 3)) for k in names
    }


def routes_of(solution):
    """The number of each stop's route."""
    return {
        visit.from_node: place if route.number is None else route.number
        for place, route in enumerate(solution.routes)
        for visit in route.tasks
    }


def moved(before, after):
    before, after = routes_of(before), routes_of(after)
    return {name for name in before.keys() & after.keys() if before[name] != after[name]}


@pytest.mark.parametrize("seed", range(3))
def test_the_first_point_moves_no_stop_for_a_few_that_come_and_go(seed):
    dice = random.Random(seed)
    stops = random_stops(dice, range(40))
    former = solve(day(stops, capacity=22, vehicles=5, objectives="longest"), **QUICK)[0]
    stops = dict(dice.sample(sorted(stops.items()), 38)) | random_stops(dice, range(40, 43))
    problem = day(stops, capacity=22, vehicles=5, objectives="changes,cost")
    result = solve(problem, start=former, **QUICK)
    assert [solution.values[0] for solution in result] == [len(moved(former, x)) for x in result]
    assert result[0].values[0] == 0
    assert sum(0 < solution.values[0] <= 8 for solution in result) >= 3  # the front has a middle
    assert check(problem, result) == check(problem, result[-1]) == []


@pytest.mark.parametrize("seed", range(3))
def test_with_a_van_fewer_little_more_than_its_stops_move(seed):
    stops = random_stops(random.Random(seed), range(40))
    monday = day(stops, capacity=23, vehicles=5, use_all_vehicles=True, objectives="longest")
    former = solve(monday, **QUICK)[0]
    first = solve(
        day(stops, capacity=23, vehicles=4, objectives="changes,cost"), start=former, **QUICK
    )[0]
    numbers = [route.number for route in first.routes]
    assert numbers == sorted(numbers) and set(numbers) < set(range(5))
    assert len(moved(former, first)) <= min(len(route.tasks) for route in former.routes) + 1


@pytest.fixture
def monday(cli):
    Path("monday.csv").write_text(MONDAY)
    Path("tuesday.csv").write_text(TUESDAY)
    cli("solve", "monday.csv", "--capacity", 2, "--objectives", "cost", *FLAGS, "--out", "m.json")
    cli("export", "monday.csv", "m.json", "--out", "m.csv")
    Path("monday.csv").unlink()
    return Result.load("m.json")[0]


@pytest.mark.parametrize("objectives", ["changes,cost", "cost"])
@pytest.mark.parametrize("start", ["m.json", "m.csv"])
def test_routes_keep_their_numbers_and_the_result_stands_alone(cli, monday, start, objectives):
    flags = "--capacity", 2, "--objectives", objectives, "--start", start, *FLAGS
    ran = cli("solve", "tuesday.csv", *flags, "--out", "t.json")
    assert "5 tasks kept, 1 added (Gum), 1 dropped (Ash)" in ran.err
    Path(start).unlink()
    result = Result.load("t.json")
    assert moved(monday, result[0]) == set()
    assert routes_of(result[0])["Gum"] == routes_of(monday)["Ash"]
    assert cli("check", "tuesday.csv", "t.json").status == 0
    assert cli("solve", "tuesday.csv", "--replay", "t.json", "--out", "again.json").status == 0
    assert Result.load("again.json").front == result.front
    for command, out in ("report", "page.html"), ("export", "t.sol"), ("export", "sheets.html"):
        assert cli(command, "tuesday.csv", "t.json", "--out", out).status == 0


@pytest.mark.parametrize("objectives", ["changes,cost", "cost"])
def test_a_lock_and_a_pin_hold_beside_the_numbers(cli, monday, objectives):
    numbers = routes_of(monday)
    rows = TUESDAY.replace("demand", "demand,assigned_to")
    Path("tuesday.csv").write_text(rows.replace("12,0,1", f"12,0,1,{numbers['Elm']}"))
    problem = gpusolve.read("tuesday.csv", capacity=3, objectives=objectives)
    result = solve(problem, start="m.json", lock=numbers["Cedar"], **QUICK)
    assert check(problem, result) == []
    for routes in map(routes_of, result):
        assert routes["Gum"] == numbers["Elm"]
        assert {x for x in routes if routes[x] == numbers["Cedar"]} == {"Cedar", "Dogwood"}


def test_rows_that_have_no_names_are_known_by_their_places():
    points = [(0, 0), (10, 0), (11, 0), (-10, 0), (-11, 0)]
    former = solve(Problem.from_coordinates(points, vehicles=2, objectives="longest"), **QUICK)
    problem = Problem.from_coordinates([(0, 0), *points[:1:-1]], vehicles=2, objectives="changes")
    with pytest.warns(Notice, match=r"3 tasks kept, 1 dropped \(1\)"):
        (solution,) = solve(problem, start=former, **QUICK)
    assert routes_of(solution)[3] == routes_of(former[0])[2] != routes_of(solution)[1]


def test_streets_are_found_again_when_some_are_closed_or_served_on_both_sides(tmp_path):
    town = INSTANCES / "town" / "town.osm"
    former = solve(gpusolve.read(town, vehicles=3, serve="primary,secondary"), **QUICK)
    (tmp_path / "classes.csv").write_text("highway,both_sides\nprimary,yes")
    options = {"vehicles": 3, "serve": "primary", "objectives": "changes,cost"}
    problem = gpusolve.read(town, classes=tmp_path / "classes.csv", **options)
    with pytest.warns(Notice, match=r"7 tasks kept, 7 added \(High Street\), 5 dropped \(Station"):
        result = solve(problem, start=former, **QUICK)
    assert (result[0].values[0], check(problem, result)) == (0, [])


def test_the_start_is_the_compromise_unless_a_solution_is_chosen():
    problem = day(random_stops(random.Random(1), range(15)), vehicles=3)
    former = solve(problem, **QUICK)
    again = problem.with_options(objectives="changes,cost")
    assert former.compromise() != 0
    for row, given in (former.compromise(), None), (0, 0):
        assert moved(former[row], solve(again, start=former, solution=given, **QUICK)[0]) == set()
    with pytest.warns(Notice, match=f"taking solution {former.compromise()}.*--solution"):
        solve(again, start=former, generations=0)
    with pytest.raises(InputError, match="--solution"):
        solve(again, start=former, solution=len(former))
    with pytest.raises(InputError, match="--start"):
        solve(again)


@pytest.mark.parametrize("objectives", ["changes,cost", "cost"])
def test_a_mixed_fleet_may_shrink_and_grow(objectives):
    stops = random_stops(random.Random(2), range(12))

    def fleet(*counts):
        return [VehicleType(count=x, capacity=9 + 3 * k) for k, x in enumerate(counts)]

    former = solve(day(stops, fleet=fleet(2, 2), use_all_vehicles=True), **QUICK)
    for counts in (1, 2), (3, 3):
        problem = day(stops, fleet=fleet(*counts), use_all_vehicles=True, objectives=objectives)
        assert check(problem, solve(problem, start=former, **QUICK)) == []


@pytest.mark.parametrize("start", ["m.json", "m.csv"])
def test_a_week_keeps_its_days_and_its_crews(cli, start):
    def week(text):
        return text.replace("demand", "demand,frequency").replace("-10,1,1", "-10,1,1,2")

    def places(name):
        routes = by_key(Result.load(name)[0].routes).items()
        return {(key, visit.from_node.title()) for key, x in routes for visit in x.tasks}

    Path("monday.csv").write_text(week(MONDAY))
    Path("tuesday.csv").write_text(week(TUESDAY))
    flags = "--capacity", 2, "--days", 2, "--vehicles", 2, "--objectives", "cost"
    cli("solve", "monday.csv", *flags, *FLAGS, "--out", "m.json")
    for ending in "csv", "sol":
        cli("export", "monday.csv", "m.json", "--out", f"m.{ending}")
        assert cli("check", "monday.csv", f"m.{ending}", *flags).status == 0
    again = "solve", "tuesday.csv", *flags, "--start", start, "--generations", 0
    assert "5 tasks kept, 1 added (Gum), 1 dropped (Ash)" in cli(*again, "--out", "t.json").err
    assert {name for _, name in places("m.json") ^ places("t.json")} == {"Ash", "Gum"}
    assert cli("check", "tuesday.csv", "t.json").status == 0
    front = "--objectives", "changes,cost", "--vehicles", 3, *FLAGS, "--out", "t.json"
    assert cli(*again, *front).status == cli("check", "tuesday.csv", "t.json").status == 0
    assert {name for _, name in places("m.json") - places("t.json")} == {"Ash"}


@pytest.mark.parametrize("objectives", ["changes,cost", "cost"])
def test_a_lock_keeps_a_crews_whole_period_and_leaves_the_other_visits(cli, objectives):
    stops = "id,x,y,frequency\nyard,0,0,\na,10,0,2\nb,11,0,2\nc,0,10,1\nd,9,1,1"
    rows = "3,Mon,a\n3,Mon,c\n3,Tue,b\n3,Thu,b\n1,Wed,a\n1,Thu,d"
    Path("stops.csv").write_text(stops)
    Path("week.csv").write_text("round,day,stop\n" + rows)
    flags = "--days", 4, "--vehicles", 2, "--objectives", objectives, *FLAGS
    again = "solve", "stops.csv", *flags, "--start", "week.csv", "--lock", 3
    assert cli(*again, "--out", "r.json").status == cli("check", "stops.csv", "r.json").status == 0
    result = Result.load("r.json")
    for solution in result:
        routes = {(x.day, x.number): [v.from_node for v in x.tasks] for x in solution.routes}
        assert routes.items() >= {(0, 3): ["a", "c"], (1, 3): ["b"], (3, 3): ["b"]}.items()
        assert "a" in routes[2, 1]
    assert len(result[-1].routes) == 4  # d has joined a
    assert result.values[0, 0] == 0 or objectives == "cost"
    assert cli("solve", "stops.csv", "--replay", "r.json", "--out", "again.json").status == 0
    assert Result.load("again.json").front == result.front
    Path("week.csv").write_text("round,day,stop\n" + rows.replace("3,Thu", "3,Wed"))
    cli(*again).refused("locked", "wrong days")


def test_numbers_with_gaps_hold_in_pins_in_scoring_and_in_the_next_start(cli):
    def numbers(name):
        return [route.number for route in Result.load(name)[0].routes]

    Path("stops.csv").write_text(MONDAY)
    rows = "1,Ash\n1,Birch\n4,Cedar\n4,Dog wood\n7,Elm\n7,Fir"
    Path("plan.csv").write_text("round,stop\n" + rows)
    flags = "--capacity", 2, "--vehicles", 3, "--objectives", "cost"
    assert cli("evaluate", "stops.csv", "plan.csv", *flags, "--out", "0.json").status == 0
    for k in range(2):
        cli("solve", "stops.csv", *flags, *FLAGS, "--start", f"{k}.json", "--out", f"{k + 1}.json")
    assert numbers("0.json") == numbers("1.json") == numbers("2.json") == [1, 4, 7]
    pinned = MONDAY.replace("demand", "demand,assigned_to").replace("10,1,1", "10,1,1,7", 1)
    Path("stops.csv").write_text(pinned)
    cli("solve", "stops.csv", *flags, *FLAGS, "--start", "2.json", "--out", "3.json")
    assert routes_of(Result.load("3.json")[0])["Ash"] == 7
    cli("solve", "stops.csv", *flags, *FLAGS).refused("no route 7")


@pytest.mark.parametrize("objectives", ["changes,cost", "cost"])
def test_an_added_route_has_one_number_in_the_result_and_on_the_sheets(cli, monday, objectives):
    Path("tuesday.csv").write_text(TUESDAY + "Hazel,0,-20,2\n")
    flags = "--capacity", 2, "--objectives", objectives, "--start", "m.json", *FLAGS
    cli("solve", "tuesday.csv", *flags, "--out", "t.json")
    solution = Result.load("t.json")[0]
    assert (
        [route.number for route in solution.routes] == list(by_key(solution.routes)) == [0, 1, 2, 3]
    )
    assert cli("check", "tuesday.csv", "t.json").status == 0


def test_a_new_customer_at_a_former_ones_place_is_not_taken_for_it(cli):
    def stops(name):
        rows = f"name,lat,lon\n{name},52.00253,3.00664\nCafe,52.0022,3.003"
        Path("stops.csv").write_text(rows)
        return "--stops", "stops.csv", "--depot", "52.0022,2.9985", "--generations", 1

    town = INSTANCES / "town" / "town.osm"
    cli("solve", town, *stops("Baker"), "--objectives", "cost", "--out", "m.json")
    cli("export", town, "m.json", "--out", "m.csv")
    for start in "m.json", "m.csv":
        said = cli("solve", town, *stops("Butcher"), "--start", start).err
        assert "1 task kept, 1 added (Butcher), 1 dropped (Baker)" in said


def test_a_start_gets_no_refill_that_it_does_not_need():
    work = {"demands": [0, 2, 0], "pickups": [0, 0, 2], "capacity": 2, "refill": True}
    problem = Problem.from_coordinates([(0, 0), (1, 0), (2, 0)], objectives="cost", **work)
    (route,) = solve(problem, start=[[0, 1]], lock=0, generations=0)[0].routes
    assert (route.cost, route.unloads) == (4, ())


def test_a_visit_on_another_day_is_a_change(cli):
    Path("stops.csv").write_text("id,x,y,frequency\nyard,0,0,\na,10,0,2\nb,11,0,2\nc,0,10,1")
    rows = "0,Mon,a\n0,Wed,a\n0,Wed,c\n0,Tue,b\n0,Thu,b"
    Path("week.csv").write_text("round,day,stop\n" + rows)
    problem = gpusolve.read("stops.csv", days=4, vehicles=1, objectives="changes,cost")
    result = solve(problem, start="week.csv", **QUICK)
    assert result.values[:, 0].tolist() == [0, 1, 2]  # c joins b; or both visits of b join a
    assert check(problem, result) == []
    assert_sound(result[0].routes[0].problem)


@pytest.mark.parametrize("seed", range(40))
def test_with_any_rules_a_plan_is_its_own_first_point(seed):
    switches = [*SWITCHES, *ROUND_SWITCHES, "pins", "refill", *NEW_RULES]
    problem = random_problem(seed, 7, switches, ["cost"]).with_options(objectives="cost")
    (former,) = gpusolve.solve_many(problem, generations=2, steps=60, population=2)
    for objectives in ["changes,cost", "cost"] if former.front else ():
        again = problem.with_options(objectives=objectives)
        result = solve(again, start=former, solution=0, generations=1, steps=20, population=2)
        assert result[0].values <= (0, *former[0].values)[-len(result.objectives) :]
        assert check(again, Result.from_json(result.to_json())) == []
        page = sheets(result._as_solved(again), by_key(result[0].routes))
        assert page.count('<p class="facts">') == len(result[0].routes)
