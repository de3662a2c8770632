"""A timed command leaves time to write its front. The clock here only counts the work done."""

import pytest
from samples import INSTANCES

import gpusolve
from gpusolve.backends import clock
from gpusolve.engine.pacing import Pacer
from gpusolve.evaluation.describing import Describer

BUDGET = 100
STEP = 0.02
ROUTE = 0.05


@pytest.fixture
def spent(monkeypatch):
    total = [0.0]

    def charging(owner, name, price):
        method = getattr(owner, name)

        def charged(self, given):
            total[0] += price(given)
            return method(self, given)

        monkeypatch.setattr(owner, name, charged)

    charging(Pacer, "record", lambda generation: STEP * generation.steps)
    charging(Describer, "_described", lambda route: ROUTE)
    monkeypatch.setattr(clock, "now", lambda: total[0])
    return total


def test_the_command_describes_its_front_within_the_time(cli, spent):
    flags = "--vehicles", 4, "--capacity", 900, "--population", 4, "--time", BUDGET
    assert cli("solve", INSTANCES / "example.csv", *flags, "--out", "r.json").status == 0
    describing = spent[0] - gpusolve.Result.load("r.json").seconds
    assert describing > ROUTE * 10
    assert 0.9 * BUDGET < spent[0] <= BUDGET


def test_a_program_that_reads_only_values_searches_for_all_of_it(spent):
    problem = gpusolve.read(INSTANCES / "example.csv", vehicles=4, capacity=900)
    assert gpusolve.solve(problem, time=BUDGET, population=4).seconds > 0.99 * BUDGET
