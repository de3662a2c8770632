"""What drivers are given."""

import re
from dataclasses import replace
from html import unescape
from pathlib import Path

import gpxpy
import pytest
from samples import CASES, INSTANCES

import gpusolve
from gpusolve.io.exports.sheets import FEWEST_STEPS, LINES_ON_A_PAGE
from gpusolve.io.registry import writer
from gpusolve.model.problem.tasks import Task, node_ways

# A block to the north-east of the yard, which one-way signs make a left-hand round. 0.009° is 1 km.
STREETS = """from,to,length,demand,required,oneway,name,wkt
yard,a,1000,6,yes,yes,High St,"LINESTRING (0 0, 0.009 0)"
a,b,1000,0,yes,yes,High St,"LINESTRING (0.009 0, 0.018 0)"
b,tip,1000,0,no,yes,<b>Tip Lane,"LINESTRING (0.018 0.009, 0.018 0)"
tip,c,2000,6,yes,yes,Back Rd,"LINESTRING (0.018 0.009, 0 0.009)"
c,yard,1000,0,no,yes,West Rd,"LINESTRING (0 0.009, 0 0)"
"""
FLAGS = "--speed 30 --service-speed 6 --leave 06:30 --tip tip --tip-time 15min --capacity 10 --vehicles 1"


def exported(cli, path, ending, *flags):
    budget = "--generations", 2, "--population", 2, "--set", "steps=100"
    assert cli("solve", path, *budget, "--out", "r.json", *flags).status == 0
    assert cli("export", path, "r.json", "--out", f"out.{ending}").status == 0
    return Path(f"out.{ending}").read_text()


def rows_in(page, kind=r"\w+"):
    """The filled cells of each row of that class."""
    rows = re.findall(f'<tr class="{kind}">.*' if kind else "<tr>.*", page)
    cells = (filter(None, re.findall("<t[dh](?: .*?)?>(.*?)</t[dh]>", row)) for row in rows)
    return [unescape(" | ".join(own)) for own in cells]


def test_a_sheet_says_where_to_turn_what_to_do_and_when(cli):
    Path("streets.csv").write_text(STREETS.replace("a,1000,6", "a,1000,4"))
    Path("plan.csv").write_text("street,round\nHigh St,1\nBack Rd,1")
    cli("evaluate", "streets.csv", "plan.csv", *FLAGS.split(), "--out", "r.json")
    cli("export", "streets.csv", "r.json", "--out", "out.html")
    page = Path("out.html").read_text()
    assert "<b>Tip" not in page
    assert rows_in(page) == [
        "06:30 | Depot yard | leave | 0",
        "1 | 06:30 | High St | serve | 2.0 km | 4",
        "2 | 06:50 | ← left | <b>Tip Lane | drive | 1.0 km",
        "3 | 06:52 | ← left | Back Rd | serve | 2.0 km | 10",
        "4 | 07:12 | ← left | West Rd | drive | 1.0 km",
        "5 | 07:14 | ← left | High St | drive | 2.0 km",
        "6 | 07:18 | ← left | <b>Tip Lane | drive | 1.0 km",
        "7 | 07:20 | Tip | unload 10 | 0",
        "8 | 07:35 | ← left | Back Rd | drive | 2.0 km",
        "9 | 07:39 | ← left | West Rd | drive | 1.0 km",
        "07:41 | Depot yard | arrive",
    ]
    assert rows_in(page, "")[:2] == [
        "Route | Leaves | Back | Hours | Distance | Served | Load | Calls at the tip",
        "1 | 06:30 | 07:41 | 1 h 11 | 12.0 km | 4.0 km | 10 | 1",
    ]


def test_a_gritter_leaves_loaded_and_refills(cli):
    Path("streets.csv").write_text(STREETS)
    flags = "--refill", "--capacity", 6, "--vehicles", 1, "--objectives", "cost"
    rows = rows_in(exported(cli, "streets.csv", "html", *flags))
    assert rows[0] == "Depot yard | leave | 6"
    assert [row.partition(" | ")[2] for row in rows if "refill" in row] == [
        "Depot yard | refill to at least 6 | 6"
    ]


def test_a_delivery_shows_its_name_window_and_notes_and_what_has_changed(cli):
    head = "id,customer,x,y,demand,window_open,window_close,notes,price\nyard,,0,0,,,,,\n"
    stops = [
        "7,Ann,900,0,2,09:00,10:00,<i>Ring twice,secret",
        "8,Bo,0,900,1,,,,",
        "9,Cy,9,900,1,,,,",
    ]
    flags = "--speed", 30, "--capacity", 3
    Path("rounds.csv").write_text("round,stop\n1,7\n4,8\n4,Di")
    Path("stops.csv").write_text(head + "\n".join(stops))
    again = "--start", "rounds.csv", "--objectives", "changes", "--lock", 1
    page = exported(cli, "stops.csv", "html", *flags, *again)
    assert rows_in(page)[:3] == [
        "08:58 | Depot yard | leave | 2",
        "1 | 09:00 | 7 Ann | deliver 2 | 09:00–10:00 | 900 m | 0",
        "<i>Ring twice",
    ]
    assert "secret" not in page and "<i>" not in page
    assert re.findall('<div class="changes">(.*?)</div>', page, re.DOTALL) == [
        "You serve the same as in the last plan.",
        "<p><b>New:</b> 9 Cy</p><p><b>No longer served:</b> Di</p>",
    ]
    assert "9 Cy <mark>New</mark>" in page and "Route 4 <small>" in page


def test_every_street_to_serve_has_its_number_and_most_their_name_on_the_map_of_its_page(cli):
    page = exported(
        cli, INSTANCES / "town" / "town.osm", "html", "--vehicles", 2, "--population", 2
    )
    sheets = page.split('<section class="sheet">')[1:]
    names, missing = 0, 0
    for sheet in sheets:
        served = [row.split(" | ") for row in rows_in(sheet, "serve")]
        assert {row[0] for row in served} == set(re.findall(r"number serve.*?<text>(\d+)", sheet))
        streets = {row[-3] for row in served}
        names += len(streets)
        missing += len(streets - set(re.findall('class="name".*?>(.*?)<', sheet)))
        assert len(rows_in(sheet)) <= LINES_ON_A_PAGE
    assert len(sheets) > 2 and missing <= names / 4


def test_gpx_marks_the_depot_the_stops_and_the_tips(cli):
    Path("streets.csv").write_text(STREETS)
    points = gpxpy.parse(exported(cli, "streets.csv", "gpx", *FLAGS.split())).waypoints
    assert [(x.name, x.latitude, x.longitude) for x in points] == [
        ("Depot yard", 0, 0),
        ("Tip tip", 0.009, 0.018),
    ]
    points = gpxpy.parse(exported(cli, CASES / "stops-in-degrees.csv", "gpx")).waypoints
    assert {point.name for point in points} == {"Depot yard", "bakery", "school", "clinic"}


def test_what_is_skipped_is_on_the_sheets(cli):
    page = exported(cli, CASES / "one-way-dead-end.csv", "html", "--skip-unreachable")
    assert re.findall("<li>(.*)</li>", page) == ["b → pier"]


def test_two_stops_at_one_place_keep_their_names_everywhere(cli):
    names = ["=Ann & Bo", "<i>Café"]
    Path("streets.csv").write_text(STREETS)
    streets = gpusolve.read("streets.csv")
    tasks = [Task(node_ways(1), name=name) for name in names]
    problem = gpusolve.Problem(replace(streets.instance, tasks=tasks), streets.options)
    solution = gpusolve.solve(problem, generations=1)[0]
    for ending in ".html", ".gpx", ".geojson", ".csv":
        text = writer(ending)(problem, dict(enumerate(solution.routes)))
        assert all(name in unescape(text) for name in names)
        assert ending in (".geojson", ".csv") or "<i>" not in text
    for plan in text, f"round,stop\n1,{names[1]}\n1,{names[0]}":
        Path("plan.csv").write_text(plan, "utf-8")
        assert gpusolve.evaluate(problem, "plan.csv").notes == []


def test_each_crew_has_a_sheet_for_each_day_with_its_break(cli):
    Path("stops.csv").write_text("id,x,y,frequency,window_close\nyard,0,0\nfar,15000,0,2,11:35")
    flags = "--speed", 30, "--leave", "10:45", "--days", 2, "--break", "20min@11:00-11:10"
    page = exported(cli, "stops.csv", "html", *flags)
    assert re.findall('class="sheet"><h1>(.*?) <', page) == ["Mon route 0", "Tue route 0"]
    assert rows_in(page)[:5] == [
        "10:45 | Depot yard | leave",
        "1 | 11:00 | Break | 20 min",
        "2 | 11:35 | far | serve | by 11:35 | 15.0 km",
        "3 | 11:35 | to yard | drive | 15.0 km",
        "12:05 | Depot yard | arrive",
    ]
    assert rows_in(page, "")[2] == "Tue 0 | 10:45 | 12:05 | 1 h 20 | 11:00 | 30.0 km | 1"
    cli("export", "stops.csv", "r.json", "--split", "--out", "round.csv")
    assert sorted(map(str, Path().glob("round-*"))) == ["round-Mon-0.csv", "round-Tue-0.csv"]


def test_a_driver_is_told_of_a_known_stop_that_has_moved_or_has_a_new_window(cli):
    head = "name,x,y,window_open,window_close\nyard,0,0,,\nDi,5,5,08:00,15:00\nEd,7,5,08:00,\n"
    Path("stops.csv").write_text(head + "Ann,900,0,09:00,10:00\nBo,0,900,,\nCy,9,900,,")
    flags = "--speed", 30, "--vehicles", 1, "--objectives", "cost"
    cli("solve", "stops.csv", *flags, "--generations", 1, "--out", "m.json")
    Path("stops.csv").write_text(head + "Ann,900,0,13:00,14:00\nBo,500,900,,\nCy,9,900,,")
    page = exported(cli, "stops.csv", "html", *flags, "--start", "m.json")
    assert set(re.findall(r"(\w+) <mark>New place or window", page)) == {"Ann", "Bo"}
    assert "solution 0 · stops.csv" in page


def test_columns_under_other_titles_reach_the_driver_and_the_supervisor(cli):
    rows = "Hof;0;0;;;;\nAnn;9;0;107,5;;Tor 2;geheim\nBo;0;900;12,5;1;Tel 55;geheim"
    Path("stops.csv").write_text("Firma;x;y;demand;prize;Info;Preis\n" + rows)
    named = "--column", "name=Firma", "--column", "notes=Info", "--objectives", "cost"
    page = exported(cli, "stops.csv", "html", *named, "--capacity", 200)
    assert rows_in(page)[:3] == [
        "Depot Hof | leave | 107.5",
        "1 | Ann | deliver 107.5 | 9 | 0",
        "Tor 2",
    ]
    assert re.findall("<li>(.*)</li>", page) == ["Bo · Tel 55"]
    assert re.search('class="cross" d="(M[^M"]+){2}"', page) and "geheim" not in page
    assert "Tor 2" not in Path("r.json").read_text()


@pytest.mark.parametrize("stops", range(20, 27))
def test_a_last_page_holds_more_than_a_line_or_two(stops):
    problem = gpusolve.Problem.from_coordinates([(k, k * k) for k in range(stops + 1)])
    solution = gpusolve.solve(problem, generations=0)[0]
    pages = writer(".html")(problem, dict(enumerate(solution.routes))).split('class="sheet"')[1:]
    assert all(FEWEST_STEPS <= len(rows_in(page)) <= LINES_ON_A_PAGE for page in pages)
