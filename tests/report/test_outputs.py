import csv
import json
import re
import shutil
from itertools import pairwise

import gpxpy
import matplotlib
import pytest
import shapely.geometry
import vrplib
from samples import CASES, DATA, INSTANCES

import gpusolve
from gpusolve.generate import generate
from gpusolve.reading import read_with_result
from gpusolve.report.figures import plot_convergence, plot_front, plot_routes

QUICK = ("--generations", 8, "--population", 5)
TILES = "https://tiles.invalid"  # the tests answer for it themselves
HOSTILE = "=</script><img src=x onerror=alert(1)>"


def assert_exports_hold(cli, tmp_path, path):
    for ending in "csv", "gpx", "geojson", "sol":
        assert (
            cli("export", path, "r.json", "--solution", 0, "--out", f"routes.{ending}").status == 0
        )
    problem, result = read_with_result(path, "r.json")
    ids = problem.network.ids
    routes = result[0].routes
    allowed = {(ids[arc.tail], ids[arc.head]) for arc in problem.network.arcs}
    rows = list(csv.DictReader((tmp_path / "routes.csv").read_text("utf-8-sig").splitlines()))
    tracks = gpxpy.parse((tmp_path / "routes.gpx").read_text()).tracks
    features = json.loads((tmp_path / "routes.geojson").read_text())["features"]
    for k, (route, track, feature) in enumerate(zip(routes, tracks, features, strict=True)):
        own = [row for row in rows if row["route"] == str(k)]
        assert [(row["from"], row["to"]) for row in own] == list(pairwise(route.walk))
        assert set(pairwise(route.walk)) <= allowed
        assert sum(float(row["length"]) for row in own) == pytest.approx(route.cost)
        assert track.length_2d() == pytest.approx(route.cost, rel=0.02)
        assert shapely.geometry.shape(feature["geometry"]).is_closed
    assert sorted(int(row["task"]) for row in rows if row["action"] == "serve") == [
        task.number for task in problem.tasks
    ]
    assert vrplib.read_solution(tmp_path / "routes.sol")["cost"] == pytest.approx(
        result[0].values[0]
    )
    return rows, tracks


def test_exports_read_back_and_names_stay_text(cli, tmp_path):
    cli("solve", DATA / "formats" / "streets.osm", *QUICK, "--out", "r.json")
    rows, tracks = assert_exports_hold(cli, tmp_path, DATA / "formats" / "streets.osm")
    assert "'" + HOSTILE in [row["name"] for row in rows]
    assert HOSTILE in tracks[0].description


@pytest.mark.parametrize("name", ["manhattan.graphml", "olinda.graphml", "West-Oakland.osm.bz2"])
@pytest.mark.slow
def test_real_streets_from_file_to_page(cli, tmp_path, public, name):
    path = public / "streets" / name
    assert (
        cli("solve", path, "--vehicles", 4, "--skip-unreachable", *QUICK, "--out", "r.json").status
        == 0
    )
    assert (
        cli("check", path, "r.json").status
        == cli("report", path, "r.json", "--out", "page.html").status
        == 0
    )
    assert_exports_hold(cli, tmp_path, path)


def test_a_sol_file_counts_nodes_from_zero_and_other_exports_say_what_they_need(cli, tmp_path):
    path = DATA / "formats" / "vrplib.vrp"
    cli("solve", path, *QUICK, "--out", "r.json")
    cli("export", path, "r.json", "--solution", 0, "--out", "r.sol")
    assert sorted(vrplib.read_solution(tmp_path / "r.sol")["routes"][0]) == [1, 2]
    cli("export", path, "r.json", "--out", "r.gpx").refused("latitudes")
    cli("export", path, "r.json", "--out", "r.kml").refused(".geojson")
    cli("export", path, "r.json", "--solution", 9, "--out", "r.csv").refused("at most")


def test_figures_draw_the_result():
    matplotlib.use("agg")
    result = gpusolve.solve(gpusolve.read(INSTANCES / "mixed.json"), generations=5)
    assert plot_front(result).collections[0].get_offsets().tolist() == result.values.tolist()
    assert plot_convergence(result).lines[0].get_ydata()[-1] == result[0].values[0]
    drawn = sum(
        len(each.get_segments())
        for each in plot_routes(result[0]).collections[1:]
        if hasattr(each, "get_segments")
    )
    assert drawn == sum(len(route.steps) for route in result[0].routes)


@pytest.fixture
def visit(tmp_path):
    """Opens a page in Chromium, and fails afterwards on any console error, dialog or request."""
    if not shutil.which("chromium"):
        pytest.skip("needs chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        noise = []
        page.on("console", lambda message: message.type == "error" and noise.append(message.text))
        page.on(
            "request",
            lambda request: (
                request.url.startswith(("file:", "blob:", "data:", TILES))
                or noise.append(request.url)
            ),
        )
        page.on("pageerror", lambda error: noise.append(error))
        page.on("dialog", lambda dialog: noise.append(dialog.message))

        def open_page(name):
            page.goto((tmp_path / name).as_uri())
            page.wait_for_selector("body[data-ready]", state="attached")
            return page

        yield open_page
    assert noise == []


@pytest.mark.slow
def test_a_click_changes_the_routes_and_the_solution_downloads(cli, visit, tmp_path):
    cli("solve", *QUICK, "--out", "r.json")
    cli("report", INSTANCES / "example.csv", "r.json", "--out", "page.html")
    page = visit("page.html")
    result = gpusolve.Result.load("r.json")
    before = page.inner_html("#map")
    box = page.locator("#front .point").first.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=100)
    page.get_by_text("This is the cheapest plan.").wait_for()
    assert page.inner_html("#map") != before
    assert page.locator("#routes tbody td:nth-child(2)").all_inner_texts() == [
        f"{route.cost:,}" for route in result[0].routes
    ]
    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as(tmp_path / "one.json")
    assert cli("check", INSTANCES / "example.csv", "one.json").status == 0
    assert gpusolve.Result.load("one.json")._copy == result._copy is not None


@pytest.mark.slow
def test_the_map_zooms_names_its_streets_and_hands_out_the_drivers_files(cli, visit, tmp_path):
    path = DATA / "formats" / "streets.osm"
    cli("solve", path, "--speed", 30, *QUICK, "--out", "r.json")
    for ending in "csv", "gpx", "html":
        cli("export", path, "r.json", "--out", f"plan.{ending}")
    tiles = TILES + "/{z}/{x}/{y}.png"
    cli("report", path, "r.json", "--today", "plan.csv", "--tiles", tiles, "--out", "page.html")
    page = visit("page.html")
    asked = []
    page.route(TILES + "/**", lambda route: asked.append(route.request.url) or route.fulfill())
    assert page.locator("#front .point").count() == len(gpusolve.Result.load("r.json")) + 1
    assert "OpenStreetMap" in page.inner_text("#credit")
    assert page.locator("#map .arrows").count() == 1
    for button, ending in ("gpx", "gpx"), ("sheets", "html"):
        with page.expect_download() as download:
            page.click(f"#download-{button}")
        assert download.value.path().read_bytes() == (tmp_path / f"plan.{ending}").read_bytes()

    middle = "(k) => { const [a, b] = ground.lines[k]; return onScreen([0, 1].map((x) => (a[x] + b[x]) / 2)); }"
    link = [each.name for each in gpusolve.read(path).network.links].index(HOSTILE)
    page.locator("#ground").hover(
        position=dict(zip("xy", page.evaluate(middle, link), strict=True))
    )
    assert page.inner_text("#hover") == f"{HOSTILE} · route 0"

    scale, place = page.inner_text("#scale"), page.evaluate(middle, link)
    page.mouse.down()
    page.locator("#ground").hover(position={"x": place[0] + 20, "y": place[1]})
    page.mouse.up()
    assert page.evaluate(middle, link) == pytest.approx([place[0] + 20, place[1]], abs=1.5)
    page.click("#zoom-in", click_count=3)
    assert float(page.inner_text("#scale").removesuffix(" m")) < float(scale.removesuffix(" m"))

    assert asked == []
    with page.expect_response(TILES + "/**"):
        page.check("#base-map")


@pytest.mark.slow
def test_skipped_streets_are_named_and_drawn(cli, visit):
    cli("solve", CASES / "one-way-dead-end.csv", "--skip-unreachable", *QUICK, "--out", "r.json")
    cli("report", CASES / "one-way-dead-end.csv", "r.json", "--out", "page.html")
    page = visit("page.html")
    assert page.text_content("#skipped li") == "b → pier"
    assert page.locator("#map .left-out").count() == 1


@pytest.mark.slow
def test_a_large_network_is_drawn_as_a_few_paths(cli, visit):
    generate("city", "medium").save("city.json")  # 1,000 streets
    cli("solve", "city.json", "--generations", 0, "--population", 4, "--out", "r.json")
    cli("report", "city.json", "r.json", "--out", "page.html")
    assert 2 < visit("page.html").locator("#map path").count() < 100


@pytest.mark.slow
def test_pages_cope_with_any_objectives_no_coordinates_and_hostile_names(cli, visit, tmp_path):
    for name, objectives in (
        ("streets.osm", "cost"),
        ("nearp.dat", "cost,longest,vehicles"),
        ("timed.json", "duration"),
    ):
        cli("solve", DATA / "formats" / name, "--objectives", objectives, *QUICK, "--out", "r.json")
        cli("report", DATA / "formats" / name, "r.json", "--out", "page.html")
        page = visit("page.html")
        assert (page.locator("img").count(), page.locator("#axes").is_visible()) == (
            0,
            "," in objectives,
        )
        assert page.locator("#routes tbody tr").count() > 0


@pytest.mark.slow
def test_a_weeks_page_opens_on_a_day_with_work_and_crosses_out_what_is_left(cli, visit):
    with open("stops.csv", "w") as file:
        file.write("id,x,y,days,prize\nyard,0,0,,\na,10,0,Wed,\nfar,0,90,,1")
    cli("solve", "stops.csv", "--days", 3, "--objectives", "cost", *QUICK, "--out", "r.json")
    cli("report", "stops.csv", "r.json", "--out", "page.html")
    page = visit("page.html")
    assert (page.input_value("#day"), page.locator("#routes tbody tr").count()) == ("2", 1)
    cross, ground = (page.locator(x).bounding_box() for x in ("#map .cross", "#ground"))
    assert cross["width"] >= 10 and 0 < cross["y"] - ground["y"] < ground["height"]


@pytest.mark.slow
def test_the_page_shows_territories_and_changes_and_each_sheet_prints_on_one_page(
    cli, visit, tmp_path
):
    town = INSTANCES / "town"
    job = (
        "solve",
        town / "town.osm",
        "--speed",
        25,
        "--capacity",
        70,
        "--set",
        "steps=50",
        "--set",
        "archive=2",
        *QUICK,
    )
    cli(*job, "--stops", town / "monday.csv", "--objectives", "cost", "--out", "m.json")
    again = "--start", "m.json", "--objectives", "changes,max(duration)"
    cli(*job, "--stops", town / "tuesday.csv", *again, "--out", "r.json")
    cli("report", town / "town.osm", "r.json", "--out", "page.html")
    cli("export", town / "town.osm", "r.json", "--out", "sheets.html")
    page = visit("page.html")
    assert re.search(
        r"Tasks moved to another route: \d+ · Longest shift: \d h \d\d", page.inner_text("#heading")
    )
    assert page.locator("#map .territory").count() == page.locator("#routes tbody tr").count() > 1
    assert (
        "No longer served" in page.inner_text("#changes") and page.locator("#map .changed").count()
    )
    page.uncheck("#territories")
    assert page.locator("#map .territory").count() == 0
    page.goto((tmp_path / "sheets.html").as_uri())
    page.evaluate("document.getElementById('overview').remove()")  # its lists may run on
    printed = len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter")))  # A4 is longer
    assert printed == page.locator("section").count()
