import csv
import json
import runpy
import shutil
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pytest
from samples import INSTANCES, ROOT

from gpusolve import InputError, Result, Study, read
from gpusolve.io.tables.front_table import read_front_table
from gpusolve.io.text import Source
from gpusolve.report import study_report
from gpusolve.report.document.content import Figure
from gpusolve.study.references import Identity

SHORT = {"generations": 1, "population": 2, "seeds": 2, "objectives": "cost,longest"}
pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture
def script(cli, capsys):
    """Runs scripts/references on a folder `data` of two instances."""
    main = runpy.run_path(ROOT / "scripts/benchmarks/references.py")["main"]
    Path("data").mkdir()
    for name in "mixed.json", "windy.json":
        shutil.copy(INSTANCES / name, "data")

    def run(flags, source="data"):
        objectives = "--objectives cost,longest" if source == "data" else ""
        status = main(f"{source} --out refs --workers 1 --device cpu {objectives} {flags}".split())
        return status, "".join(capsys.readouterr())

    return run


def studied(out, instances=INSTANCES / "mixed.json", **entries):
    study = Study(instances=instances, **SHORT | entries)
    assert study.run(out, workers=1, device="cpu") == {}
    return study


def points(path):
    return [each.values for each in Result.load(path)]


def covers(a, b):
    return all(x <= y for x, y in zip(a, b, strict=True))


def best_of(found):
    return sorted({b for b in found if not any(a != b and covers(a, b) for a in found)})


def volume(front):
    """Adds up the cells of the grid that the points span."""
    sides = [pairwise(sorted({1.1, *(x for x in axis if x < 1.1)})) for axis in front.T]
    cells = map(np.transpose, product(*sides))
    return sum(np.prod(high - low) for low, high in cells if (front <= low).all(axis=1).any())


def by_definition(front, reference):
    low, high = np.min(reference, axis=0), np.max(reference, axis=0)
    unit = [b - a or a or 1 for a, b in zip(low, high, strict=True)]
    own, best = (np.array(front) - low) / unit, (np.array(reference) - low) / unit
    return {
        "hypervolume": volume(own) / volume(best),
        "igd_plus": np.mean([min(np.linalg.norm((a - z).clip(0)) for a in own) for z in best]),
        "epsilon": max(min(max(a - z) for a in own) for z in best),
        "new_points": sum(not any(covers(z, a) for z in reference) for a in front),
        "points_beaten": sum(any(a != z and covers(a, z) for a in front) for z in reference),
    }


def test_the_script_pools_every_run_and_only_ever_improves(script, cli):
    assert script("--generations 1 --population 2 --seeds 2 --shard 0/2")[0] == 0
    assert not list(Path("refs").glob("*.json"))
    for budget in "1 --seeds 2", "4 --seeds 1", "0 --seeds 1":
        assert script(f"--population 2 --generations {budget}")[0] == 0
        for name in "mixed", "windy":
            (reference,) = Path("refs").glob(f"{name}*.json")
            runs = Path("refs").glob(f"studies/*/runs/{name}*")
            assert points(reference) == best_of([x for run in runs for x in points(run)])
    for command in ["check"], ["export", "--out", "a.csv"], ["report", "--out", "a.html"]:
        assert cli(command[0], "data/windy.json", reference, *command[1:]).status == 0
    before = {path: path.read_bytes() for path in Path("refs").glob("*.json")}
    shutil.rmtree("refs/studies")
    for other in "", "--objectives cost", "--max-length 100000":
        assert script(f"--population 2 --generations 0 --seeds 1 {other}")[0] == 0
    assert {path: path.read_bytes() for path in before} == before
    assert len(list(Path("refs").glob("*.json"))) == 6


@pytest.mark.parametrize("spoiled", ["*/mixed*.json", "out/runs/mixed*-1.json"])
def test_what_fails_the_check_is_named_and_changes_no_reference(script, spoiled):
    entries = SHORT | {"instances": "data/*"}
    Path("s.toml").write_text("".join(f"{key} = {value!r}\n" for key, value in entries.items()))
    assert script("--runs out", "s.toml")[0] == 0
    (path,) = (x for x in Path().glob(spoiled) if x.parent.name != "data")
    record = json.loads(path.read_text())
    record["front"][0]["values"][0] -= 1
    path.write_text(json.dumps(record))
    (reference,) = Path("refs").glob("mixed*")
    before = reference.read_bytes()
    status, text = script("--runs out", "s.toml")
    assert (status, reference.read_bytes()) == (1, before)
    assert f"{path}: fails the check" in text
    assert "refs/windy" in text
    assert script("--seeds 3", "s.toml") == (
        2,
        "gpusolve: s.toml describes the study, so give seeds there\n",
    )


@pytest.mark.parametrize("objectives", ["cost", "cost,longest", "cost,imbalance,longest"])
def test_the_indicators_are_those_of_their_definitions(cli, objectives):
    studied("out", objectives=objectives, seeds=3, algorithm="nsga2", population=8)
    fronts = {path.stem: points(path) for path in sorted(Path("out/runs").iterdir())}
    # The dearest run is the reference, so one run equals it, and another beats it.
    name, reference = max(fronts.items(), key=lambda each: each[1])
    summary = Study.summary("out", reference=f"out/runs/{name}.json").set_index("run")
    for run, front in fronts.items():
        expected = by_definition(front, reference)
        assert summary.loc[run, list(expected)].to_dict() == pytest.approx(expected, abs=1e-7)
    assert list(summary.loc[name, list(expected)]) == [1, 0, 0, 0, 0]
    beating = summary.index[summary["new_points"] > 0]
    report = cli("study", "report", "out", "--reference", f"out/runs/{name}.json").out
    listed = report.split("beat the reference")[1].split("Recommended")[0]
    assert [run for run in fronts if run in listed] == list(beating) != []


def test_a_reference_is_found_by_content_and_leaves_the_default_report_alone(cli):
    studied("long", objectives="longest,cost", generations=3).pool("long", "refs")
    (reference,) = Path("refs").iterdir()
    reference = reference.rename("refs/windy.json")
    Path("refs/broken.json").write_text("{")
    shutil.copy(INSTANCES / "mixed.json", "renamed.json")
    studied("out", ["renamed.json", INSTANCES / "windy.json"])
    studied("alone", seeds=1)
    plain = cli("study", "report", "out")
    written = {x: Path("out", x).read_bytes() for x in ("summary.csv", "report.html")}
    ran = cli("study", "report", "out", "--reference", "refs", "--out", "a.html")
    assert "1 of the 2 problems" in ran.err and "broken.json" in ran.err
    for text in ran.out, Path("a.html").read_text():
        assert "Problems with no reference" in text and "no file is for this instance" in text
    rows = list(
        csv.DictReader(Path("out/summary-reference.csv").read_text("utf-8-sig").splitlines())
    )
    assert [bool(row["igd_plus"]) for row in rows] == [True, True, False, False]
    front = points(f"out/runs/{rows[0]['run']}.json")
    expected = by_definition(front, [each[::-1] for each in points(reference)])["igd_plus"]
    assert float(rows[0]["igd_plus"]) == pytest.approx(expected, abs=1e-7)
    assert Study.summary("alone", "refs")["igd_plus"][0] == float(rows[0]["igd_plus"])
    assert {x: Path("out", x).read_bytes() for x in written} == written
    assert cli("study", "report", "out") == plain and "reference" not in plain.out


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"objectives": "cost,imbalance"}, "other objectives: cost,imbalance"),
        ({"max_length": 100000}, "max_length is 100000"),
        ({"instances": "mixed.json"}, "other content"),
    ],
)
def test_a_reference_of_another_problem_is_refused(cli, entries, cause):
    shutil.copy(INSTANCES / "windy.json", "mixed.json")
    studied("long", **entries).pool("long", "refs")
    studied("out")
    cli("study", "report", "out", "--reference", "refs").refused("no reference", cause)
    cli("study", "report", "out", "--reference", "absent").refused("no such folder")


def test_a_table_is_matched_by_a_name_that_leads_to_one_problem(cli):
    for name in "e1", "e1-A", "e19":
        shutil.copy(INSTANCES / "mixed.json", f"{name}.json")
    studied("out", "e*.json", seeds=1)
    Path("refs").mkdir()
    Path("refs/thesis-E1-a.csv").write_text(
        "Table 3\n\nLongest;Cost\n900,5;100\n10;9000\n20;9500\n"
    )
    Path("refs/e19.csv").write_text("cost,imbalance\n1,2\n")
    summary = Study.summary("out", "refs").set_index("instance")
    assert "no file" in summary["reference"]["e1.json"]
    assert "lacks a column" in summary["reference"]["e19.json"]
    row = summary.loc["e1-A.json"]
    expected = by_definition(points(f"out/runs/{row['run']}.json"), [(100, 900.5), (9000, 10)])
    assert row[list(expected)].to_dict() == pytest.approx(expected, abs=1e-7)
    studied("given", read("e1-A.json"), seeds=1)
    assert Study.summary("given", "refs")["epsilon"][0] == row["epsilon"]
    studied("two", "e1-A.json", seeds=1, factors={"max_length": [90000, 100000]})
    cli("study", "report", "two", "--reference", "refs").refused("could be for several")


def test_a_table_of_other_formulas_or_without_numbers_is_no_front(tmp_path):
    def front(text):
        (tmp_path / "a.csv").write_text(text)
        return read_front_table(Source.open(tmp_path / "a.csv"), ["cost", "max(duration)"])

    assert front("max(load),max(duration),cost\n1,2,3\n").tolist() == [[3, 2]]
    assert front("cost,max(load)\n1,2\n") is None
    for body, cause in ("", "no points"), ("1,\n", "missing"), ("1,1e999\n", "too large"):
        with pytest.raises(InputError, match=cause):
            front("cost,max(duration)\n" + body)


def test_the_curves_are_drawn_against_the_reference(cli):
    studied("out", seeds=1)
    (run,) = Path("out/runs").iterdir()
    half = points(run)[0][0] / 2
    Path("mixed.csv").write_text(f"cost,longest\n{half},9\n{3 * half},2\n")
    figures = {
        x.name: x
        for x in study_report("out", reference="mixed.csv").blocks
        if isinstance(x, Figure)
    }
    (anytime,) = figures["anytime"].draw.args[0].values()
    assert anytime[1][-1, 1] == pytest.approx(100)
    assert figures["attainment-1"].draw.args[0]["reference"][1].tolist() == [
        [half, 9],
        [3 * half, 2],
    ]


def test_a_study_with_locked_rounds_has_a_reference_of_its_own(cli):
    free = studied("free")
    start = next(Path("free/runs").iterdir())
    locked = studied("locked", start=start, lock=[0])
    (of_free,) = free.pool("free", "refs")
    with pytest.raises(InputError, match="locked rounds"):
        Study.summary("locked", "refs")
    (of_locked,) = locked.pool("locked", "refs")
    assert of_free.path != of_locked.path
    assert len(Study.summary("locked", "refs")) == 2


@pytest.mark.parametrize(
    ("objective", "limit", "matters"),
    [
        ("changes", "max(tasks) <= 9", True),
        ("longest", "sum(changes) <= 9", True),
        ("sum(exchanges)", "max(gear_changes) <= 9", False),
    ],
)
def test_the_former_plan_tells_problems_apart_only_where_changes_count(objective, limit, matters):
    settings = ({"problem": {"limits": [limit]}, "former": [[k, 0, [1]]]} for k in range(2))
    one, other = (Identity.of(Result(["cost", objective], own, [])) for own in settings)
    assert (one != other) == matters
