import bz2
import json
import re
import warnings
from contextlib import suppress

import jsonschema
import networkx
import osmium
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import CASES, DATA, INSTANCES, random_problem, seeds

import gpusolve
from gpusolve import InputError, Problem
from gpusolve.generate import FAMILIES, generate
from gpusolve.io.own.problem_file import SCHEMA

FILES = DATA / "formats"
# Worked out on paper.
OPTIMA = {
    "nearp.dat": 27,
    "carp.dat": 19,
    "windy.dat": 13,
    "vrplib.vrp": 21.6,
    "solomon.txt": 21.6,
    "timed.json": 16,
    "turns.dat": 17,
    "tips.txt": 293,
    "cordeau.txt": 18,
    "li-lim.txt": 14,
    "periodic.txt": 18,
    "scenarios.svrp": 13.5,
}


@pytest.mark.parametrize("name", OPTIMA)
def test_each_format_gives_its_optimum_however_it_is_saved(tmp_path, name):
    problem = gpusolve.read(FILES / name, objectives="cost")
    clean = (FILES / name).read_text()
    assert gpusolve.solve(problem, generations=3, population=2)[0].values == (OPTIMA[name],)
    changed = (
        clean.replace(": 2,", ": 2.0,")
        if name.endswith("json")
        else "A title\n\n" + clean.swapcase().replace("\n", " \r\n\r\n")
    )
    (tmp_path / "saved").write_bytes(changed.encode("utf-16"))
    assert gpusolve.read(tmp_path / "saved").instance.hash == problem.instance.hash


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("nearp.dat", "NrA1\t4\t1\t7\n", "", ["line 25", "cut short"]),
        ("nearp.dat", "E1\t1\t2\t5", "E1\t1\t2\t-5", ["line 17", "negative"]),
        ("nearp.dat", "N3\t6", "N3\t11", ["line 14", "above the capacity"]),
        ("nearp.dat", "NrA1\t4\t1", "NrA1\t1\t4", ["line 23", "unreachable"]),
        ("nearp.dat", "E1\t1\t2", "E1\t1\t9", ["line 17", "no node 9"]),
        ("turns.dat", "3\t2\t1\t0\tR\n", "", ["2 turns", "cut short"]),
        ("tips.txt", "DUMPING_SITES : 4", "", ["DUMPING_SITES", "cut short"]),
        ("tips.txt", "trav_cost 10", "cost 10", ["line 12", "trav_cost"]),
        ("tips.txt", "DUMPING_SITES : 4", "DUMPING_SITES : 9", ["line 19", "node 9", "no row"]),
        ("tips.txt", "(3,4)", "(3,4.5)", ["line 17", "whole number"]),
        ("cordeau.txt", "5 20 0 0 0 0 0\n", "", ["2 depots", "cut short"]),
        ("li-lim.txt", "4 4 3 -5 0 100 1 3 0\n", "", ["line 5", "node 4", "cut short"]),
        ("li-lim.txt", "4 4 3 -5", "4 4 3 -4", ["line 5", "must name each other"]),
        ("periodic.txt", "2 1 3", "2 1 7", ["line 5", "outside the period"]),
        ("scenarios.svrp", "2 1\n", "2 -1\n", ["line 17", "negative"]),
        ("scenarios.svrp", "5 4 5 6", "5 4 5", ["line 26", "expected 4"]),
        ("carp.dat", " DEPOSITO : 1\n", "", ["cut short"]),
        ("carp.dat", "coste 4", "coste x", ["line 12", "'x'"]),
        (
            "vrplib.vrp",
            "DEPOT_SECTION",
            "FIXED_EDGES_SECTION\n2\nDEPOT_SECTION",
            ["line 20", "FIXED_EDGES_SECTION", "not modelled"],
        ),
        ("vrplib.vrp", "EUC_2D", "XRAY1", ["XRAY1", "not modelled"]),
        ("vrplib.vrp", "2 0 20", "2 0 4", ["line 18", "node 2", "time window"]),
        ("timed.json", "[[1, 2]]", "[[1, 0]]", ["speed", "above zero"]),
        ("timed.json", "[10,60]", "[8,60]", ["overlap"]),
        ("timed.json", '"end_depot": 2', '"end_depot": "2"', ["end_depot", "must be number"]),
        ("timed.json", '"end_depot": 2', '"end_depot": -1', ["end_depot", "at least 0"]),
        ("timed.json", ",[0,8,0]]", "]", ["square"]),
        ("streets.osm", "<osm ", '<!DOCTYPE osm [<!ENTITY a "b">]><osm ', ["entit"]),
        (
            "../cases/two-way-twice.graphml",
            "<graphml ",
            '<!DOCTYPE g [<!ENTITY a "b">]><graphml ',
            ["line 2", "entit"],
        ),
    ],
)
def test_faults_are_named_before_the_search(cli, tmp_path, name, old, new, words):
    (tmp_path / "bad").write_text((FILES / name).read_text().replace(old, new))
    cli("solve", "bad").refused("bad", *words)


@pytest.mark.parametrize(
    "path",
    [
        *sorted(FILES.iterdir()),
        CASES / "two-way-twice.graphml",
        CASES / "one-way-ring.csv",
        DATA / "format-1" / "problem.json",
        INSTANCES / "priority.json",
    ],
    ids=lambda p: p.name,
)
@settings(max_examples=120)
@given(
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 9),
            st.sampled_from(
                ["", "-", "0", "9" * 20, "1e999", "\n", '"', ",", ".", "x", "[]", "null"]
            ),
        ),
        min_size=1,
        max_size=2,
    )
)
def test_a_mutated_file_gives_a_problem_or_a_clear_error(tmp_path, path, edits):
    content = path.read_text()
    for share, length, insert in edits:
        place = int(share * 7919 * len(content)) % len(content)
        content = content[:place] + insert + content[place + length :] or " "
    (tmp_path / "mutant").write_text(content)
    with suppress(InputError):
        assert isinstance(gpusolve.read(tmp_path / "mutant"), Problem)


@given(seeds)
def test_our_own_file_says_everything_and_fits_its_schema(tmp_path, seed):
    problem = random_problem(seed, 6)
    problem.save(tmp_path / "problem.json")
    jsonschema.validate(json.loads((tmp_path / "problem.json").read_text()), SCHEMA)
    assert gpusolve.read(tmp_path / "problem.json").hash == problem.hash


@pytest.mark.parametrize("family", sorted(FAMILIES.keys() - {"city"}))
def test_the_examples_are_what_generate_makes(cli, tmp_path, family):
    assert cli("generate", family, "--seed", 1, "--out", "made.json").status == 0
    assert (tmp_path / "made.json").read_text() == (INSTANCES / f"{family}.json").read_text()
    assert generate(family, seed=2).hash != generate(family).hash


def test_a_newer_format_is_refused(cli, tmp_path):
    (tmp_path / "new.json").write_text(
        (INSTANCES / "windy.json").read_text().replace('"format": 1', '"format": 4')
    )
    cli("solve", "new.json").refused("format 4", "upgrade")


def test_openstreetmaps_one_way_rules_in_each_container(tmp_path):
    problem = gpusolve.read(FILES / "streets.osm")
    ids = problem.network.ids
    assert [[(ids[w.tail], ids[w.head]) for w in t.ways] for t in problem.tasks] == [
        [("1", "2")],
        [("3", "1")],
        [("2", "3")],
        [("3", "2")],
    ]
    assert problem.tasks[0].ways[0].cost == 111.2
    (tmp_path / "a.osm.bz2").write_bytes(bz2.compress((FILES / "streets.osm").read_bytes()))
    with osmium.SimpleWriter(tmp_path / "a.osm.pbf") as writer:
        for item in osmium.FileProcessor(FILES / "streets.osm"):
            writer.add(item)
    assert {gpusolve.read(tmp_path / name).hash for name in ("a.osm.bz2", "a.osm.pbf")} == {
        problem.hash
    }
    assert len(gpusolve.read(FILES / "streets.osm", serve="footway").tasks) == 1


def test_a_networkx_graph_equals_its_file():
    graph = networkx.read_graphml(CASES / "two-way-twice.graphml")
    assert gpusolve.solve(Problem.from_networkx(graph, objectives="cost"), generations=3)[
        0
    ].values == (310.3,)
    assert gpusolve.solve(
        Problem.from_networkx(networkx.Graph([(1, 2, {"weight": 4})])), generations=1
    )[0].values == (8, 8)


def test_problems_built_in_code_name_their_faults():
    for words, build in {
        "square": lambda: Problem.from_matrix([[0, 1, 2], [1, 0, 2]]),
        "needs times": lambda: Problem.from_links([(1, 2, 3)], objectives="duration"),
        "needs priorities": lambda: Problem.from_links([(1, 2, 3)], objectives="priority"),
        "--target": lambda: Problem.from_links([(1, 2, 3)], objectives="overtime"),
        "unknown option": lambda: Problem.from_coordinates([(0, 0), (1, 1)], vehicle=2),
        "can carry": lambda: Problem.from_coordinates([(0, 0), (1, 1)], demands=[0, 5], capacity=4),
    }.items():
        with pytest.raises(InputError, match=words):
            build()


def test_decimals_that_do_not_fit_are_announced():
    with pytest.warns(UserWarning, match="rounded to"):
        Problem.from_links([(1, 2, 1234.123456789)], objectives="squares")


def test_every_public_arc_routing_file_reads(public):
    paths = [
        p
        for folder in ("nearp", "carp", "windy")
        for p in sorted((public / folder).iterdir())
        if p.name != "FORMAT.txt"
    ]
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        assert all(gpusolve.read(path).tasks for path in paths)
    assert ["mgval_0.45_1A" in str(notice.message) for notice in notices] == [True]


def test_valencia_files_may_count_their_nodes_from_zero(tmp_path):
    text = (FILES / "carp.dat").read_text().replace("DEPOSITO : 1", "DEPOSITO : 0")
    lowered = re.sub(
        r"\(\s*(\d+)\s*,\s*(\d+)\s*\)", lambda x: f"({int(x[1]) - 1},{int(x[2]) - 1})", text
    )
    (tmp_path / "zero.dat").write_text(lowered)
    problem = gpusolve.read(tmp_path / "zero.dat", objectives="cost")
    assert gpusolve.solve(problem, generations=3)[0].values == (OPTIMA["carp.dat"],)


@pytest.mark.parametrize(
    "changes", [{"trav_cost": "trave_cost"}, {",4)": ",-754)", "SITES : 4": "SITES : -754"}]
)
def test_tips_files_are_read_as_the_other_published_sets_write_them(tmp_path, changes):
    text = (FILES / "tips.txt").read_text()
    for old, new in changes.items():
        text = text.replace(old, new)
    (tmp_path / "tips.txt").write_text(text)
    problem = gpusolve.read(tmp_path / "tips.txt", objectives="cost")
    assert gpusolve.solve(problem, generations=3, population=2)[0].values == (OPTIMA["tips.txt"],)
