"""doctor --report, with the CPU in the GPU's place."""

import time

import pytest

from gpusolve import DeviceError
from gpusolve.backends.cpu import Cpu
from gpusolve.cli import gpu_report
from gpusolve.diagnostics import contests, timings
from gpusolve.diagnostics.trials import Trial
from gpusolve.solver.registry import ALGORITHMS


@pytest.fixture
def report(monkeypatch, tmp_path):
    for name, value in ("SECONDS", 0.001), ("SIZE", "small"), ("WIDE_POPULATION", 8):
        monkeypatch.setattr(timings, name, value)
    monkeypatch.setattr(gpu_report, "SIZES", contests.Sizes(3, 2, 9, 20, 20, 30))
    monkeypatch.setattr(gpu_report, "CONTEST_SECONDS", 0.05)
    monkeypatch.setattr(contests, "STUDY_GENERATIONS", 1)

    def made(seconds_ago=0):
        began = time.monotonic() - seconds_ago
        return gpu_report.GpuReport(tmp_path / "gpu.md", Cpu(2), Cpu(1), [["Python", "3"]], began)

    return made


def test_it_has_every_contest_and_algorithm_and_tells_of_a_difference(report, tmp_path):
    assert not report().completed([Trial("ranks", False, 2.0)])
    text = (tmp_path / "gpu.md").read_text()
    assert text.count("DIFFERENT") == 1 and "| ranks | 2.00 | **DIFFERENT** |" in text
    assert (text.count("| cost "), text.count("runs a second |")) == (8, 2)
    timed = [each for each in ALGORITHMS.values() if each.search and each.population]
    assert text.count("| identical |") == 2 * len(timed)
    assert all(words in text for words in ("with tips", "with windows", "| memetic-nsga2 |"))
    assert "cut short" not in text


@pytest.mark.parametrize(
    ("error", "words"),
    [(KeyboardInterrupt(), "cut short"), (DeviceError("lost"), "failed here:** lost")],
)
def test_what_was_measured_is_kept(report, tmp_path, error, words):
    def trials():
        yield Trial("ranks", True, 2.0)
        raise error

    with pytest.raises(type(error)):
        report().completed(trials())
    text = (tmp_path / "gpu.md").read_text()
    assert "| ranks | 2.00 | identical |" in text and words in text


def test_nothing_begins_once_the_time_is_up(report, tmp_path):
    report(seconds_ago=gpu_report.MOST_SECONDS).completed([Trial("ranks", True, 2.0)])
    text = (tmp_path / "gpu.md").read_text()
    assert "ranks" not in text and "The time ran out" in text
