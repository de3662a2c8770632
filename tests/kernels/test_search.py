"""The search and selection kernels follow their twins step for step."""

from copy import deepcopy

import pytest
from samples import INSTANCES, plain, random_problem
from twins.chain import Finds, advance
from twins.chain_state import Chain, ChainState, World
from twins.parts import Shape, advance_parts
from twins.selection import select

from gpusolve import read
from gpusolve.algorithms.anneal.search import ANNEAL, Anneal
from gpusolve.backends.declarations import dtype
from gpusolve.engine.algorithm import Budget
from gpusolve.evaluation.numeric import Random
from gpusolve.evaluation.plans import routes_of
from gpusolve.evaluation.routes import Routes
from gpusolve.model.objectives import MEASURES
from gpusolve.population import archive as archives
from gpusolve.population import chains as kernels
from gpusolve.population.batch import Batch

SIZE = 3


def states_of(records):
    return [
        ChainState(**{name: record[name].tolist() for name in record.dtype.names})
        for record in records.ravel()
    ]


class Rig:
    def __init__(self, problem, backend, seed):
        self.problem, self.seed, self.batch = problem, seed, Batch(problem, backend, [seed])
        settings = ANNEAL.resolve(
            {"selection": 1.5, "restart": 0.5, "places": 5, "first": "insertion"}
        )
        self.search, tables = (
            Anneal(self.batch, SIZE, [settings], Budget(None, 10)),
            self.batch.tables.host,
        )
        self.world = World(
            Routes(problem), tables.near.tolist(), tables.tour.tolist(), tables.model, settings
        )
        empty = archives.empty_archive(self.batch, 8)
        self.chains, self.finds, _ = self.search.start(empty, None)
        self.archive = archives.merged(self.batch, empty, self.finds)

    def on_host(self):
        states, plans = (
            self.batch.backend.download(self.chains[name]) for name in ("states", "plans")
        )
        return states_of(states.view(dtype("ChainState"))), [routes_of(plan) for plan in plans[0]]

    def stream(self, chain, back=0):
        return Random.of(self.seed, self.batch.draws - back, chain)

    def check_select(self, progress):
        (states, solutions), (values, plans) = (
            self.on_host(),
            archives.fronts(self.batch, self.archive)[0],
        )
        self.chains = kernels.selected(
            self.batch, self.search._settings, self.chains, self.archive, progress
        )
        lead, keys = kernels.lead_objective(self.problem), (self.seed, self.batch.draws)
        for k, (state, solution) in enumerate(zip(*self.on_host(), strict=True)):
            expected, source = select(
                self.problem, self.world.settings, states, values.tolist(), k, lead, progress, keys
            )
            assert (state, solution) == (expected, [*solutions, *map(routes_of, plans)][source])

    def check_generation(self, progress, steps):
        self.check_select(progress)
        before, known = self.on_host(), archives.fronts(self.batch, self.archive)[0][0].tolist()
        settings = self.search._settings
        self.finds = kernels.search(self.batch, settings, self.chains, self.archive, steps)
        self.check_chains(*before, known, steps)
        self.archive = archives.merged(self.batch, self.archive, self.finds)

    def check_chains(self, states, solutions, known, steps):
        rows = kernels.finds_per_chain(self.batch, SIZE)
        found = self.batch.backend.download(self.finds.values).reshape(SIZE, rows, -1).tolist()
        for k, (state, solution) in enumerate(zip(*self.on_host(), strict=True)):
            twin, finds = (
                Chain(self.world, deepcopy(states[k]), solutions[k]),
                Finds(known, rows, self.batch.tasks),
            )
            advance(twin, steps, self.stream(k), finds)
            assert plain(self.problem, solution) == plain(self.problem, twin.solution)
            assert state == twin.state
            assert [tuple(v) for v in found[k] if v[0] != archives.VACANT] == [
                row[0] for row in finds.rows if row
            ]


@pytest.mark.parametrize(
    ("seed", "tasks"), [*((seed, 1 + seed % 13) for seed in range(24)), (100, 37), (101, 70)]
)
def test_chains_equal_their_twins(backend, seed, tasks):
    problem = (
        random_problem(seed, tasks)
        if tasks < 30
        else random_problem(seed, tasks, ["capacity"], ["cost", "longest"])
    )
    rig = Rig(problem, backend, seed)
    rig.check_chains(
        states_of(kernels.first_state(problem, rig.batch.tables.host)) * SIZE, [[]] * SIZE, [], 0
    )
    for progress in 0.0, 0.95:
        rig.check_generation(progress, 33)


@pytest.mark.parametrize("objectives", ["cost,longest", "imbalance,cost", "squares,imbalance"])
def test_chains_content_with_some_fairness_equal_their_twins(backend, objectives):
    problem = read(INSTANCES / "mixed.json", objectives=objectives)
    rig, floors = Rig(problem, backend, 1), set()
    for progress in 0.0, 0.4, 0.6, 0.7, 0.85:
        rig.check_generation(progress, 40)
        floors |= {state.enough for state in rig.on_host()[0]}
    assert len(floors) > 2
    assert_parts_equal_their_twins(rig, Shape(2, 2, 0), 0.85)


@pytest.mark.parametrize(
    ("objectives", "fair"),
    [
        ("cost,longest", 1),
        ("imbalance,squares", 0),
        ("cost,2*longest", -1),
        ("cost,longest+imbalance", -1),
        ("cost+longest,imbalance", -1),
        ("longest,imbalance", -1),
        ("cost,vehicles", -1),
        ("cost,longest,imbalance", -1),
    ],
)
def test_only_plain_fairness_is_swept(objectives, fair):
    assert kernels.fair_objective(read(INSTANCES / "mixed.json", objectives=objectives)) == fair


def assert_parts_equal_their_twins(rig, shape, progress=0.0):
    rig.check_select(progress)
    states, before = rig.on_host()
    kernels.search_parts(rig.batch, rig.search._settings, rig.chains, 60, shape)
    after = rig.on_host()[1]
    assert after != before
    for k, solution in enumerate(after):
        streams = rig.stream(k, back=1), rig.stream(k)
        expected = advance_parts(rig.world, states[k], before[k], 60, shape, *streams)
        assert plain(rig.problem, solution) == plain(rig.problem, expected)


@pytest.mark.parametrize("seed", range(4))
def test_sets_of_routes_equal_their_twins(backend, seed):
    switches = ["all", "depots", "windows"]
    problem = random_problem(seed, 35, switches, ["cost", "longest"], always=["capacity"])
    assert_parts_equal_their_twins(Rig(problem, backend, seed), Shape(3, 1 + seed % 2, 0))


@pytest.mark.parametrize("seed", range(8))
def test_stretches_equal_their_twins(backend, seed):
    switches, measures = ["all", "capacity", "length", "matrix"], MEASURES[:7]
    rig = Rig(random_problem(seed, 35, switches, measures), backend, seed)
    assert_parts_equal_their_twins(rig, Shape(3, 1 + seed % 2, 2 + seed))
