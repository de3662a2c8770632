"""The launches that an A100 would be given. Nothing is run."""

import math
from collections import namedtuple

import numpy as np

import gpusolve
from counts.count import Count
from gpusolve.algorithms.anneal.search import ANNEAL, Anneal
from gpusolve.backends.declarations import declared, dtype
from gpusolve.backends.grid import GridBackend, Scope
from gpusolve.backends.occupancy import MULTIPROCESSORS, WARPS_PER_BLOCK
from gpusolve.engine.pacing import Budget, Generation
from gpusolve.engine.search import Outlook
from gpusolve.generate import generate
from gpusolve.population import archive, decoding, ranking
from gpusolve.population.batch import Batch

POINTS = 200_000
A100 = MULTIPROCESSORS[80]
A100_MULTIPROCESSORS = 108
REGISTERS = 128

Launched = namedtuple("Launched", "kernel warps resident arguments")


class Unplugged(GridBackend):
    """Its arrays have no memory behind them."""

    name = description = "an A100 that only lists its launches"
    multiprocessor = A100
    teams = A100_MULTIPROCESSORS * 16

    def __init__(self):
        self.scope = Scope()
        self.launched = []

    def allocate(self, shape, dtype):
        return np.broadcast_to(np.zeros((), dtype), shape)

    def locate(self, array):
        return 256

    def free_bytes(self):
        return 40 << 30

    def issue(self, launches, address, staged, graph):
        for kernel, shape, packed in launches:
            teams = np.frombuffer(shape.launch, dtype("Launch"))["count"][0]
            warps = min(shape.blocks * WARPS_PER_BLOCK, int(teams))
            room = A100.warps(REGISTERS, shape.shared_bytes) * A100_MULTIPROCESSORS
            arguments = np.frombuffer(packed, dtype(declared(kernel).struct))[0]
            self.launched.append(Launched(kernel, warps, min(warps, room), arguments))

    def copy_in(self, address, array):
        pass

    wrap = copy_out = graph_of = None


def _of_points(name, work):
    device = Unplugged()
    batch = Batch([generate("mixed", "tiny")], device, [1])
    scores = ranking.Scores.of(batch.empty(POINTS, 2, dtype=np.int64))
    work(batch, scores)
    yield Count(f"launches for {name} {POINTS:,} points", len(device.launched), high=40)
    # The archive is filled by a warp for each of its own rows.
    yield Count("  the fewest warps in one", min(each.warps for each in device.launched), low=256)


def sorting_and_ranking():
    def ranks(batch, scores):
        return ranking.dominance_ranks(batch.backend, scores)

    def crowding(batch, scores):
        ranking.crowding_distances(batch.backend, scores, batch.empty(POINTS, dtype=np.int64))

    def archiving(batch, scores):
        finds = archive.new_solution_set(batch, POINTS)
        archive.merged(batch, archive.empty_archive(batch, 256), finds)

    yield from _of_points("ranking", ranks)
    yield from _of_points(
        "sorting", lambda batch, own: ranking.sort_order(batch.backend, own.values)
    )
    yield from _of_points("crowding", crowding)
    yield from _of_points("archiving", archiving)


def customers(count):
    """As in the Belgian instances, a route serves about 18."""
    dice = np.random.default_rng(1)
    demands = [0, *dice.integers(1, 4, count).tolist()]
    points = dice.integers(0, 10_000, (count + 1, 2))
    return gpusolve.Problem.from_coordinates(
        points, demands=demands, capacity=36, round="nearest", objectives="cost"
    )


def large_problems():
    city = generate("city", "large")
    for name, problem in ("6,000 customers", customers(6000)), ("10,000 streets", city):
        device = Unplugged()
        batch = Batch([problem], device, [1])
        settings = ANNEAL.resolve({})
        run = Outlook(problem, batch.tables.host, Budget(10, None), device.facts(), 1)
        search = Anneal(batch, Anneal.prepared(run, None, settings)[0], [settings])
        size = search.size // search.settings[0]["tries"]
        words = dtype("ChainState").itemsize // 8
        chains = {"plans": batch.empty(size, batch.tasks)}
        chains["states"] = batch.empty(size, words, dtype=np.int64)
        chains["kinds"] = batch.empty(size, 0, dtype=np.int64)
        search.step(chains, archive.empty_archive(batch, 1), Generation(0, 0, 1000), 0)
        first = next(each for each in device.launched if each.kernel.startswith("search"))
        assert first.kernel == "search_shared_plain"
        share = first.resident / device.teams
        yield Count(f"the share of an A100's warps that search {name}", share, low=0.85)

    batch = Batch([city], device := Unplugged(), [1])
    decoding.improve(batch, batch.empty(1, batch.tasks))
    scans = device.launched[:-1]
    stops = batch.tasks + city.max_routes
    moves = max(int(each.arguments["rows"]) * stops for each in scans)
    warps = min(each.resident for each in scans)
    yield Count("warps that improve one plan of 10,000 streets", warps, low=device.teams)
    yield Count(
        "  the most moves that a lane judges in a launch", math.ceil(moves / 32), high=10_000
    )
