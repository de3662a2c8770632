"""What a notebook shows, and studies of functions that are defined in its cells."""

import html

import numpy as np
import pytest
from samples import INSTANCES

from gpusolve import Problem, Result, Study, read, solve, solve_many
from gpusolve.report import notebook
from gpusolve.support.callables import fingerprint_of

METHOD = """
RATES = {"swap": [0.5]}
class Own:
    def rate(self):
        return RATES["swap"][0] * Own.factor
    factor = 1
def breed(parents, now):
    return (parents + parents.mutate("swap", Own().rate())).survivors(len(parents))
"""


@pytest.mark.slow
def test_in_a_real_kernel(tmp_path, monkeypatch):
    from jupyter_client.manager import KernelManager

    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    manager = KernelManager(transport="ipc", connection_file=str(tmp_path / "kernel.json"))
    manager.start_kernel(cwd=str(tmp_path))
    client = manager.client()

    def cell(code):
        outputs = []
        reply = client.execute_interactive(code, output_hook=outputs.append, timeout=120)
        assert reply["content"]["status"] == "ok", reply["content"]
        return [x["content"]["data"].get("text/html") for x in outputs if "data" in x["content"]]

    try:
        client.start_channels()
        client.wait_for_ready(60)
        cell("import gpusolve; gpusolve.support.notebooks.BAR_PAUSE = 0")
        (shown,) = cell(f"problem = gpusolve.read({str(INSTANCES / 'mixed.json')!r}); problem")
        assert "<table>" in shown and "<img" in shown
        *bars, shown = cell("gpusolve.solve(problem, generations=3, population=2, steps=20)")
        assert "<progress" in bars[0] and "100% · ended" in bars[-1] and "least cost" in bars[-1]
        assert (shown.count("<table>"), shown.count("<img")) == (2, 2)
        cell(METHOD)
        *bars, shown = cell(
            "study = gpusolve.Study(instances=problem, algorithm=breed, generations=2, seeds=4)\n"
            "assert study.run('out', workers=2, device='cpu') == {}\nstudy"
        )
        assert "4 of 4 runs" in bars[-1] and "breed" in shown and "<img" in shown
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_a_study_notices_whatever_a_cell_has_changed_and_nothing_else():
    def code(*cells):
        names = {"__name__": "__main__"}
        for each in cells:
            exec(each, names)
        return fingerprint_of(names["breed"])

    assert code(METHOD) == code("other = [1]", METHOD, "\n# again\n" + METHOD)
    edits = (
        "RATES['swap'][0] = 0.7",
        "Own.factor = 2",
        METHOD.replace("] *", "] /"),
        "RATES[1] = RATES",
    )
    assert len({code(METHOD), *(code(METHOD, edit) for edit in edits)}) == 5


def test_anything_shows_itself_and_names_stay_text(undrawn, monkeypatch):
    problem = Problem.from_matrix(np.ones((3, 3)), objectives="cost")
    problem.name = "<b>$x$"
    late = Problem.from_coordinates([(0, 0), (9, 0)], windows=[(0, 99), (0, 1)], objectives="cost")
    result = solve(problem, generations=0)
    empty = solve_many([late, problem], generations=0)[0]
    race = Study(instances=late, generations=1, design="race", budget=9, factors={"heat": [1, 2]})
    shown = [
        x._repr_html_() for x in (problem, result, Result.from_json(result.to_json()), empty, race)
    ]
    assert [each.count("<img") for each in shown] == [1, 1, 0, 0, 0]
    assert all(html.escape(problem.name) in each for each in shown[:3])
    assert html.escape(empty.notes[0]) in shown[3] and "up to 9 runs" in shown[4]
    monkeypatch.setattr(notebook, "find_spec", lambda name: None)
    plain = read(INSTANCES / "mixed.json")._repr_html_()
    assert "<table>" in plain and "<img" not in plain
