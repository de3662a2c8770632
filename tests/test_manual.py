"""The manual's examples run, and the source keeps to the rules that CONTRIBUTING.md gives."""

import ast
import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from samples import ROOT

from gpusolve.algorithms.anneal.search import ANNEAL
from gpusolve.engine.pacing import Budget
from gpusolve.solver import solve

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
SOURCES = sorted((ROOT / "gpusolve").rglob("*.py"))
BLOCK = re.compile(r'```(\w+)(?: title="(.*?)")?\n(.*?)```', re.DOTALL)
MOST_SECONDS = 0.5
FEW_GENERATIONS = 5
FEW_STEPS = 100  # of a chain in a generation


@pytest.fixture
def hurried(tmp_path, monkeypatch):
    """Every example runs, but a search that would last long is cut short. Its result is then the
    same on a busy machine too."""
    budget_of = solve.budget_of

    def short_budget(algorithm, *arguments, **keywords):
        budget = budget_of(algorithm, *arguments, **keywords)
        is_long = algorithm.search and (budget.seconds or 0) > MOST_SECONDS
        return Budget(None, FEW_GENERATIONS) if is_long else budget

    monkeypatch.setattr(solve, "budget_of", short_budget)
    monkeypatch.setitem(
        ANNEAL.settings, "steps", replace(ANNEAL.settings["steps"], default=FEW_STEPS)
    )
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    for study in tmp_path.glob("instances/studies/*.toml"):
        study.write_text(re.sub(r"seeds = \d+", "seeds = 1", study.read_text()))


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(cli, hurried, page):
    """A block with a title is a file to make. Lines after `$` are commands, and `sh` is not run."""
    names = {}
    for language, title, block in BLOCK.findall(page.read_text()):
        if title:
            Path(title).write_text(block)
        elif language == "python":
            exec(block, names)
        joined = block.replace("\\\n", "")  # a long command goes on in the next line
        for line in re.findall(r"^\$ gpusolve (.*)", joined, re.MULTILINE):
            ran = cli(*shlex.split(line, comments=True))
            assert ran.status == 0, (line, ran.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text())
    for target in re.findall(r"\]\(([^)#:]+)[)#]", prose):
        assert (page.parent / target).exists(), target
    for path in re.findall(r"`((?:gpusolve|kernels|scripts|tests|instances)/[\w./-]*)", prose):
        assert (ROOT / path).exists(), path


def test_each_move_has_a_drawing_and_a_place_in_the_table():
    table = (ROOT / "kernels" / "moves" / "weights.hpp").read_text()
    for path in (ROOT / "kernels" / "moves").glob("*.hpp"):
        if path.stem != "weights":
            assert "=>" in path.read_text().split("#pragma")[0], path.name
            assert path.stem in table or path.stem.title().replace("_", "") in table, path.name


def test_every_public_name_has_a_docstring():
    """A method of a subclass may lean on the docstring of the one that it overrides."""
    bare = []
    for path in SOURCES:
        module = ast.parse(path.read_text())
        classes = [node for node in module.body if isinstance(node, ast.ClassDef)]
        plain = [each for each in classes if not each.bases and not each.name.startswith("_")]
        for node in [*module.body, *(method for each in plain for method in each.body)]:
            defines = isinstance(node, ast.FunctionDef | ast.ClassDef)
            if defines and not node.name.startswith("_") and not ast.get_docstring(node):
                bare.append(f"{path.name}: {node.name}")
    assert bare == []


def test_the_tutorial_is_at_most_a_hundred_lines():
    blocks = BLOCK.findall((ROOT / "docs" / "first-study.md").read_text())
    assert 0 < sum(block.count("\n") for _, _, block in blocks) <= 100
