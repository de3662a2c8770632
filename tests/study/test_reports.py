"""A study's report as a page, a PDF and TeX, and in the terminal."""

import base64
import html
import re
import shutil
import subprocess
from functools import partial
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader
from samples import INSTANCES, RELEASES

from gpusolve import Problem, Study
from gpusolve.report import study_report
from gpusolve.report.document import drawing, tex
from gpusolve.report.document.content import Cell, Document, Figure, Paragraph, Section, Table
from gpusolve.report.document.fitting import parts_of
from gpusolve.report.document.writing import write

INSTANCE = "$x^2$ & 50% #1_{a}~ [b]*--<i>"
NAMES = ["_$\\frac{1}$", "<b>#panic(é)", "\\input{x} μ", "W" * 60 + "\x1b\n\u0378算"]
TINY = {"generations": 1, "population": 4}


def named(name, fails=False):
    def breed(parents, now):
        if fails:
            raise ValueError("no $way$ \\end{document}")
        return parents.mutate("swap", len(name) % 9 / 9)

    breed.__name__ = name
    return breed


def points(count, objectives):
    places = np.random.default_rng(1).integers(0, 10**6, (count, 9, 2))
    return Problem.batch(places, demands=range(9), capacity=12, objectives=objectives)


def blocks_of(folder, kind, **options):
    found = [each for each in study_report(folder, **options).blocks if isinstance(each, kind)]
    return {each.name if kind is Figure else each.heading: each for each in found}


def letters(text):
    return re.sub(r"\s", "", text)


def text_of(path):
    return letters("".join(page.extract_text() for page in PdfReader(path).pages))


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Every name is markup somewhere, and one algorithm always fails."""
    folder = tmp_path_factory.mktemp("awkward")
    shutil.copy(INSTANCES / "mixed.json", folder / f"{INSTANCE}.json")
    algorithms = [*map(named, NAMES), named("never", fails=True)]
    study = Study(instances=folder / "*.json", seeds=3, factors={"algorithm": algorithms}, **TINY)
    assert len(study.run(folder / "out", workers=1)) == 3
    return folder / "out"


def test_a_page_keeps_names_as_text(cli, awkward):
    printed = cli("study", "report", awkward, "--out", "a.html").out
    page = Path("a.html").read_text()
    assert not re.search(
        "<script|<i>|<b>#|\x1b", page + printed.replace("<i>", "").replace("<b>", "")
    )
    for text in printed, html.unescape(page):
        words = INSTANCE, *NAMES[:3], "3 runs failed", "no $way$", "NumPy", "1 generation"
        assert all(each in text for each in words) and str(awkward.parent) not in text
    figures = re.findall(r'base64,([^"]*)', page)
    assert len(figures) == 5
    for figure in figures:
        assert NAMES[0] in ElementTree.fromstring(base64.b64decode(figure)).itertext()


def test_a_pdf_needs_no_tex_and_is_text_and_vectors(cli, awkward, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert cli("study", "report", awkward, "--out", "a.PDF").status == 0
    text = text_of("a.PDF")
    assert all(letters(each) in text for each in (INSTANCE, *NAMES[:3], "CD =", "Attainment"))
    assert not any(page.images for page in PdfReader("a.PDF").pages)
    cli("study", "report", awkward, "--out", "a.docx").refused("PDF or TeX")
    cli("study", "report", awkward, "--out", "absent/a.pdf").refused("cannot be written")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tex_compiles_whatever_the_names_and_however_large_the_tables(awkward, tmp_path):
    report = study_report(awkward)
    alphabets = [chr(code) for code in (*range(0x500), *range(0x1E00, 0x2800, 7), 0x1F600, 0xD800)]
    wide = Table("Wide", ["x", *NAMES * 5], [[f"[{k}]", *[1234567.125] * 20] for k in range(70)])
    report.sections.append(Section("More", [Paragraph(" ".join(alphabets)), wide]))
    write(report, tmp_path / "my 50% report.tex")
    (tmp_path / "my 50% report.tex").rename(tmp_path / "r.tex")
    command = "pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "r.tex"
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert (ran.returncode, "Overfull \\hbox" in ran.stdout) == (0, False), ran.stdout[-3000:]
    text = text_of(tmp_path / "r.pdf")
    assert all(letters(each) in text for each in (INSTANCE, NAMES[0], "[U+7B97]", "[69]"))
    for figure in tmp_path.glob("my-50-report-*.pdf"):
        (page,) = PdfReader(figure).pages
        assert (page.mediabox.width, len(page.images)) == (pytest.approx(3.3 * 72), 0)


def test_figures_replace_only_the_reports_own_untouched_ones(tmp_path, monkeypatch):
    def written(content):
        monkeypatch.setattr(tex, "pdf_of", lambda figure: content + figure.name.encode())
        figures = [Figure(name, "", "", None) for name in "abc"]
        write(Document("", [], [Section("", figures)]), tmp_path / "r.tex")
        used = re.findall(r"includegraphics.*{(.*)}", (tmp_path / "r.tex").read_text())
        assert [(tmp_path / x).read_bytes() for x in used] == [content + b"%c" % x for x in b"abc"]
        return used

    (tmp_path / "r-a.pdf").write_text("mine")
    assert written(b"1") == written(b"2") == ["r-a-v2.pdf", "r-b.pdf", "r-c.pdf"]
    (tmp_path / "r-b.pdf").write_text("retouched")
    assert written(b"3") == ["r-a-v2.pdf", "r-b-v2.pdf", "r-c.pdf"]
    assert [(tmp_path / f"r-{x}.pdf").read_text() for x in "ab"] == ["mine", "retouched"]


@given(st.lists(st.integers(1, 40), min_size=1, max_size=30), st.integers(0, 200))
def test_a_wide_table_is_split_and_loses_nothing(widths, name):
    titles = ["name", *(f"title {k}" for k in range(len(widths)))]
    parts = parts_of(Table("", titles, [["n" * name, *("1" * width for width in widths)]]))
    assert [title for part in parts for title in part.table.titles[1:]] == titles[1:]
    for table, shares in parts:
        (row,) = table.rows
        both = zip(row, shares, strict=True)
        assert sum(share or len(cell.text) / 112 for cell, share in both) <= 1
        assert row[0].text == "n" * name


def test_a_very_long_table_is_printed_in_part_and_says_so():
    ((table, _),) = parts_of(Table("", "ab", [[k, k] for k in range(5001)], totals=[["all", 1]]))
    assert (len(table.rows), len(table.totals), "5,000 of 5,001" in table.note) == (5000, 1, True)


def assert_legible(figure):
    """No text is cut off or lies on another, and the curves differ without their colours."""
    sheets = []

    def draw(canvas):
        figure.draw(canvas)
        sheets.append(canvas.axes.figure)

    drawing.svg_of(Figure("", "", "", draw))
    (sheet,) = sheets
    (axes,) = sheet.axes
    texts = [*axes.texts, *(text for legend in sheet.legends for text in legend.texts)]
    for axis in (axes.xaxis, axes.yaxis) if axes.axison else ():
        low, high = sorted(axis.get_view_interval())
        ticks = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
        texts += [axis.label, *(text for place, text in ticks if low <= place <= high)]
    sheet.draw_without_rendering()
    boxes = [text.get_window_extent().padded(-1) for text in texts if text.get_text()]
    assert all(sheet.bbox.contains(*corner) for box in boxes for corner in box.corners()), (
        figure.name
    )
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2)), figure.name
    assert sheet.get_figheight() < 9 and min(text.get_fontsize() for text in texts) >= 8
    marks = [line.get_marker() for legend in sheet.legends for line in legend.get_lines()]
    assert len(set(marks)) == len(marks)


@pytest.mark.filterwarnings("ignore:Glyph")
def test_long_names_fit_their_figures(awkward):
    figures = blocks_of(awkward, Figure)
    for name in "ranks", "boxes-1", "attainment-1":
        assert_legible(figures[name])


def test_many_variants_with_one_objective(tmp_path):
    factors = {"temperature": [1, 10, 100, 1000, 10_000], "population": [2, 3, 4, 5, 6]}
    study = Study(
        instances=points(2, "cost"), algorithm="mosa", generations=1, seeds=2, factors=factors
    )
    study.run(tmp_path, workers=1)
    report = study_report(tmp_path)
    results, names = report.blocks[:2]
    assert "24 of 25" in results.note and results.titles[1:] == [row[0].text for row in names.rows]
    runs = Study.summary(tmp_path)
    runs = runs[runs["instance"] == results.rows[0][0].text]
    costs = [
        runs.query(x.text.replace("=", "==").replace(",", " and"))["least_cost"]
        for _, x in names.rows
    ]
    cells = results.rows[0][1:]
    assert [x.text for x in cells] == [f"{own.mean():.1f} ± {own.std():.1f}" for own in costs]
    assert [x.is_bold for x in cells] == [own.mean() == min(map(np.mean, costs)) for own in costs]
    figures = {each.name: each for each in report.blocks if isinstance(each, Figure)}
    assert not any("front" in name for name in figures)
    for name in "ranks", "boxes", "boxes-1", "anytime", "effects":
        assert_legible(figures[name])


def test_one_algorithm_with_three_objectives_while_it_is_unfinished(tmp_path):
    algorithm = partial(named("mine"))
    study = Study(
        instances=points(2, "cost,longest,range(load)"), algorithm=algorithm, seeds=3, **TINY
    )
    study.run(tmp_path, shard=(0, 4), workers=1)
    results, missing = list(blocks_of(tmp_path, Table).values())[:2]
    assert [bool(re.fullmatch(r"[\d.]+ \(1\)", row[1].text)) for row in results.rows] == [True] * 2
    assert missing.heading.startswith("4 runs failed or did not finish")
    figures = blocks_of(tmp_path, Figure)
    assert [x for x in figures if "fronts-1" in x] == ["fronts-1-12", "fronts-1-13", "fronts-1-23"]
    assert "ranks" not in figures
    assert_legible(figures["attainment-1-23"])


def test_runs_without_a_solution_are_ranked_and_the_options_are_told(tmp_path):
    def mending(rows, now):
        return rows.anneal(50)

    algorithms = {"algorithm": [mending, named("idle")]}
    line = Problem.from_coordinates(
        [(k, 0) for k in range(9)], objectives="cost", limits="sum(cost) <= 16"
    )
    Study(instances=[line], seeds=2, factors=algorithms, **TINY).run(tmp_path, workers=1)
    tables = blocks_of(tmp_path, Table)
    results = tables["The least cost on each problem"]
    assert [x.text for x in results.rows[0][1:]] == ["16.000 ± 0.000", "none found"]
    assert [x.text for x in results.totals[0]] == ["mean rank", "1.00", "2.00"]
    assert "sum(cost) <= 16" in tables["The problems' options"].rows[0][0].text
    assert_legible(blocks_of(tmp_path, Figure)["boxes-1"])


def test_one_method_and_five_baselines_fit_one_table():
    cells = [Cell("0.1234 ± 0.0123", True, "+")] * 6
    assert len(parts_of(Table("", "abcdefg", [["a-long-name.csv", *cells]]))) == 1


def test_levels_that_the_tests_cannot_separate_are_not_recommended(awkward):
    (row,) = blocks_of(awkward, Table)["Recommended settings"].rows
    assert row[1].text.startswith("none, as 4 are not separated")


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_released_folder_is_reported_with_what_it_recorded(release):
    tables = blocks_of(release / "half-study", Table)
    assert [cell.text for cell in tables["Versions and machines"].rows[0]] == [
        "0.1.0",
        "4",
        "not recorded",
    ]
