"""Recorded generations, the arena, and the arrays that users give."""

import numpy as np
import pytest
from emulator.device import Emulator
from samples import INSTANCES, fronts

import gpusolve
from gpusolve.backends.arena import Arena
from gpusolve.backends.facts import GPUS
from gpusolve.generate import generate
from gpusolve.population import decoding
from gpusolve.study.queue import Queue

PROBLEM = generate("mixed", "tiny")


def test_the_arena_hands_a_block_out_again_only_when_no_view_is_left():
    addresses = iter(range(256, 10**6, 256))
    arena = Arena(lambda size: (next(addresses), None))
    view = arena.empty((2, 3), np.int64).reshape((6,)).view(np.float64)
    assert (view.lease.address, arena.empty((6,), np.int64).lease.address) == (256, 512)
    del view
    assert arena.empty((12,), np.int32).lease.address == 256
    arena.trim()
    arena.trim()
    assert arena.empty((6,), np.int64).lease.address == 768


@pytest.mark.slow
def test_an_algorithm_whose_launches_keep_changing_gives_the_cpus_front():
    def restless(population, now):
        count = 1 + now.number % 3
        mutants = population.tournament(count).mutate("inversion", rate=1 - now.progress / 2)
        if now.number % 4 == 0:
            mutants.evaluate()
        return (population + mutants).survivors(len(population))

    options = {"algorithm": restless, "generations": 30, "population": 4, "archive": 4}
    found = gpusolve.solve(PROBLEM, device=Emulator(), **options)
    assert fronts(found) == fronts(gpusolve.solve(PROBLEM, device="cpu", **options))


@pytest.mark.slow
def test_the_host_waits_only_to_report(monkeypatch):
    monkeypatch.setattr("gpusolve.engine.loop.REPORT_EVERY", 1e9)
    monkeypatch.setattr("gpusolve.engine.loop.HISTORY_EVERY", 2)
    waits = []
    for generations in 3, 12:
        device = Emulator()
        gpusolve.solve(PROBLEM, device=device, generations=generations, steps=2, archive=4)
        waits.append(len(device.downloads))
    assert waits[0] == waits[1]


@pytest.mark.slow
def test_improve_finds_the_same_move_in_many_short_launches(monkeypatch):
    monkeypatch.setattr(decoding, "MOVES_PER_LAUNCH", 1)
    found = []
    for device in Emulator(teams=7), "cpu":
        population = gpusolve.Population.random(generate("mixed"), 2, device=device).improve()
        found.append([population.solution(k) for k in range(2)])
    assert found[0] == found[1]


@pytest.mark.slow
def test_chains_that_outgrow_their_room_go_to_the_second_launch():
    problem = generate("mixed", "medium").with_options(objectives="cost")
    smaller = problem.with_options(capacity=max(task.demand for task in problem.tasks))
    start = gpusolve.solve(smaller, generations=0, population=1)
    assert len(start[0].routes) > 30
    options = {"start": start, "generations": 1, "steps": 10, "population": 2}
    device = Emulator(shared_bytes=80 * 1024)
    found = gpusolve.solve(problem, device=device, **options)
    assert fronts(found) == fronts(gpusolve.solve(problem, device="cpu", **options))
    assert device.work["search_shared_plain"].any()
    assert device.work["search_plain"][0] > 10 * len(problem.tasks)


def test_an_array_with_only_dlpack_is_taken():
    class Foreign:
        def __dlpack__(self, **keywords):
            return np.array([[1, 2], [2, 3]]).__dlpack__(**keywords)

        def __dlpack_device__(self):
            return 1, 0

    assert gpusolve.ranks(Foreign()).tolist() == [0, 1]


def test_the_shipped_taguchi_studies_each_run_as_one_wave():
    for path in (INSTANCES / "studies").glob("*.toml"):
        study = gpusolve.Study.load(path)
        (wave,) = Queue(list(study._plan.runs()), study._parcels, GPUS["a100"]).waves
        assert len(wave.batches) == (3 if path.stem == "afshar2014" else 9)  # rates share a batch
