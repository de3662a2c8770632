"""The kernels around the search, which have one right answer: selection, dividing and stitching."""

from unittest import mock

import numpy as np
import pytest
from samples import INSTANCES, random_problem
from twins import parts as twin
from twins.selection import Selection, joined
from twins.states import state_of

from gpusolve import Problem, VehicleType, check, read, solve
from gpusolve.algorithms.anneal import chains as kernels
from gpusolve.algorithms.anneal.caps import capping
from gpusolve.algorithms.anneal.search import ANNEAL, Anneal
from gpusolve.backends.declarations import dtype
from gpusolve.engine.pacing import Budget
from gpusolve.engine.random import Random
from gpusolve.engine.search import Outlook
from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.plans import PlannedRoute, plan_of, routes_of
from gpusolve.model.objectives.limits import LIMIT_SLOTS
from gpusolve.model.objectives.measures import MEASURE_SLOTS, MEASURES
from gpusolve.population import archive as archives
from gpusolve.population.batch import Batch
from gpusolve.population.chain_states import as_states, fair_objective
from gpusolve.tables.tables import counted_pools

SIZE = 3
SETTINGS = {"selection": 1.5, "restart": 0.5, "places": 5, "first": "insertion"}


class Rig:
    """One run's chains, taken through a generation a kernel at a time."""

    def __init__(self, problem, backend, seed, size=SIZE, **settings):
        self.problem = problem
        self.seed = seed
        self.batch = Batch([problem], backend, [seed])
        self.settings = ANNEAL.resolve(SETTINGS | settings)
        run = Outlook(problem, self.batch.tables.host, Budget(None, 10), backend.facts(), 1)
        Anneal.prepared(run, size, self.settings)
        search = Anneal(self.batch, size, [self.settings])
        self.packed = kernels.packed_settings(self.batch, [self.settings])
        empty = archives.empty_archive(self.batch, 8)
        self.chains, finds, _ = search.start(empty, None)
        self.archive = archives.merged(self.batch, empty, finds)

    def host(self, array):
        return self.batch.backend.download(array)

    def states(self):
        return list(map(state_of, as_states(self.host(self.chains["states"]))[0]))

    def solutions(self):
        return list(map(routes_of, self.host(self.chains["plans"])[0]))

    def select_and_check(self, progress):
        values, plans = archives.fronts(self.batch, self.archive)[0]
        states = self.states()
        sources = [*self.solutions(), *map(routes_of, plans)]
        self.chains = kernels.selected(
            self.batch,
            self.packed,
            self.chains,
            self.archive,
            kernels.aims_of(self.batch),
            progress,
        )
        keys = self.seed, self.batch.draws, [len(routes_of(plan)) for plan in plans]
        expected = Selection(self.problem, self.settings, states, values.tolist(), progress, *keys)
        for chain, found in enumerate(zip(self.states(), self.solutions(), strict=True)):
            state, source = expected.next_of(chain)
            is_over = 0 < state.most_routes < len(sources[source])
            assert found == (state, joined(sources[source]) if is_over else sources[source])

    def search_and_check(self, steps):
        """The state that selection reads describes the plan that the search leaves."""
        finds = kernels.search(self.batch, self.packed, self.chains, self.archive, steps)
        self.archive = archives.merged(self.batch, self.archive, finds)
        evaluator = Evaluator(self.problem)
        names = ["cost", "vehicles", *(measure.name for measure in self.problem.measures)]
        for state, solution in zip(self.states(), self.solutions(), strict=True):
            routes = list(map(evaluator.totals, solution))
            assert evaluator.measures(routes, names).items() <= state.measured.items()
            assert state.route_costs == sum(map(evaluator.cost, routes))


@pytest.mark.parametrize("seed", range(24))
def test_selection_equals_its_twin(backend, seed):
    rig = Rig(random_problem(seed, 1 + seed % 14), backend, seed)
    for progress in 0.0, 0.3, 0.95:
        rig.select_and_check(progress)
        rig.search_and_check(10)


@pytest.mark.parametrize("rule", ["soft", "scenarios", "days", "spread"])
def test_the_weights_on_further_rules_equal_their_twin(backend, rule):
    for seed in range(3):
        Rig(
            random_problem(seed, 5, ["capacity"], ["cost"], [rule]), backend, seed
        ).select_and_check(0.3)


def paired(**options):
    points = np.random.default_rng(1).integers(0, 99, (17, 2))
    return Problem.from_coordinates(points, shipments=["", *"aabbccddeeffgghh"], **options)


def test_a_fleet_that_is_out_melts_in_each_episode_but_the_last(backend):
    rig = Rig(paired(vehicles=1, objectives="cost"), backend, 1, size=1, episodes=3)
    starts = []
    for progress in 0.0, 0.1, 0.2, 0.4, 0.5, 0.9:
        rig.select_and_check(progress)
        (state,) = rig.states()
        if state.age == 80 * len(rig.problem.tasks):
            starts.append(
                (state.episode, round(state.penalties["length"] / state.floors["length"]))
            )
        rig.search_and_check(20)
    assert starts == [(0, 1000), (1, 1000), (2, 1000), (3, 300_000)]


@pytest.mark.parametrize(("progress", "thawed"), [(0.1, 1e3), (0.5, 2e4)])
def test_a_chain_that_is_stuck_thaws(backend, progress, thawed):
    rig = Rig(paired(max_length=330, objectives="1000*vehicles+cost"), backend, 1, size=1)
    rig.select_and_check(progress)
    words = rig.host(rig.chains["states"])
    as_states(words)["penalties"] = 1e9 * as_states(words)["floors"]
    as_states(words)["excess"][..., LIMIT_SLOTS.index("length")] = 1
    rig.chains["states"] = backend.upload(words)
    rig.select_and_check(progress)
    (state,) = rig.states()
    assert state.penalties["length"] == thawed * state.floors["length"]
    assert state.penalties["capacity"] == 1e9 * state.floors["capacity"]


@pytest.mark.parametrize("objectives", ["1000*vehicles+cost", "vehicles,cost"])
@pytest.mark.parametrize("episodes", [0, 4])
def test_shedding_equals_its_twin_and_opens_no_route(backend, objectives, episodes):
    problem = paired(max_length=330, objectives=objectives)
    rig = Rig(problem, backend, 1, size=4, episodes=episodes)
    caps = set()
    for progress in 0.0, 0.1, 0.3, 0.5, 0.95:
        rig.select_and_check(progress)
        before = list(map(len, rig.solutions()))
        rig.search_and_check(20)
        for state, routes in zip(rig.states(), before, strict=True):
            if state.most_routes:
                assert state.measured["vehicles"] <= max(state.most_routes, routes)
                caps.add(state.most_routes)
    assert len(caps) > 1


@pytest.mark.parametrize(("progress", "markup"), [(0.0, 1), (0.3, 0.5), (0.6, 0), (1.0, 0)])
def test_prizes_come_down_to_their_worth(backend, progress, markup):
    rig = Rig(random_problem(1, 8, [], ["cost"], always=["prizes"]), backend, 1, size=4)
    rig.select_and_check(progress)
    assert [state.prize_markup for state in rig.states()] == [markup, markup, markup, 0]


@pytest.mark.parametrize("objectives", ["imbalance,cost", "squares,imbalance"])
def test_the_epsilon_equals_its_twin(backend, objectives):
    rig = Rig(read(INSTANCES / "mixed.json", objectives=objectives), backend, 1)
    epsilons = set()
    for progress in 0.0, 0.4, 0.6, 0.7, 0.85:
        rig.select_and_check(progress)
        rig.search_and_check(40)
        epsilons |= {state.epsilon for state in rig.states()}
    assert len(epsilons) > 2


@pytest.mark.parametrize(
    ("objectives", "fair"),
    [
        ("cost,longest", -1),
        ("imbalance,squares", 0),
        ("cost,2*longest", -1),
        ("cost,longest+imbalance", -1),
        ("cost+longest,imbalance", -1),
        ("longest,imbalance", -1),
        ("cost,vehicles", -1),
        ("cost,longest,imbalance", -1),
    ],
)
def test_only_plain_fairness_gets_an_epsilon(objectives, fair):
    assert fair_objective(read(INSTANCES / "mixed.json", objectives=objectives)) == fair


@pytest.mark.parametrize(("size", "types"), [(2, 1), (6, 2)])
@pytest.mark.parametrize(
    "objectives", ["cost,longest", "max(duration),cost", "cost,imbalance,longest"]
)
def test_caps_equal_their_twin_and_bind_every_route(backend, objectives, size, types):
    points = np.random.default_rng(size).integers(0, 99, (17, 2))
    fleet = [VehicleType(count=7), VehicleType(count=2, distance_cost=2)][:types]
    problem = Problem.from_coordinates(
        points, service_times=[3] * 17, fleet=fleet, objectives=objectives
    )
    rig = Rig(problem, backend, 1, size)
    evaluator = Evaluator(problem)
    _, measure, limit, _, _ = capping(problem, rig.batch.tables.host)
    caps = set()
    for progress in 0.0, 0.2, 0.4, 0.56, 0.6, 0.7, 0.85, 1.0:
        rig.select_and_check(progress)
        rig.search_and_check(30)
        for state, solution in zip(rig.states(), rig.solutions(), strict=True):
            caps.add(state.cap)
            name = MEASURE_SLOTS[measure]
            passes = state.cap > 0 and state.measured[name] > state.cap
            assert (state.excess[LIMIT_SLOTS[limit]] > 0) == passes
            assert not evaluator.evaluate(solution).violation
    assert len(caps) > 3


@pytest.mark.parametrize("population", [2, 4])
def test_a_short_run_of_few_chains_reaches_the_fair_end(population):
    points = np.random.default_rng(5).integers(0, 1000, (61, 2))
    problem = Problem.from_coordinates(
        points, demands=[1] * 61, capacity=30, objectives="cost,longest"
    )
    furthest = np.hypot(*(points - points[0]).T).max()
    front = solve(problem, generations=12, population=population)
    assert front.values[:, 1].min() <= 1.02 * 2 * furthest


def test_a_front_is_as_cheap_as_solves_under_its_caps():
    points = np.random.default_rng(5).integers(0, 1000, (61, 2))
    problem = Problem.from_coordinates(points, demands=[1] * 61, capacity=12)
    front = solve(problem.with_options(objectives="cost,longest"), generations=40, population=6)
    for cost, longest in front.values[-3:]:
        capped = problem.with_options(objectives="cost", max_length=longest)
        assert cost <= 1.01 * solve(capped, generations=20, population=2)[0].values[0]


@pytest.mark.parametrize("seed", range(4))
def test_a_part_opens_no_route_that_it_has_no_vehicle_for(backend, seed):
    dice = np.random.default_rng(seed)
    problem = Problem.from_coordinates(
        dice.integers(0, 1000, (61, 2)),
        demands=dice.integers(1, 4, 61),
        prizes=[None, *dice.integers(50, 900, 60).tolist()],
        fleet=[VehicleType(count=2, capacity=8), VehicleType(count=2, capacity=6)],
        objectives="cost,longest",
    )
    result = solve(problem, generations=6, population=4, steps=30, parts=3, tries=1, device=backend)
    assert not check(problem, result)


def divide_and_check(rig, division):
    """Launches divide, and returns its arrays and the twin's parts of each chain."""
    batch = rig.batch
    arrays = kernels.division_arrays(batch, SIZE, division)
    with mock.patch.object(kernels, "TILE", [5, 16, 99][rig.seed % 3]):
        kernels.divide(batch, rig.chains, division.stretch, arrays)
    batch.launch("renumber", SIZE * batch.tasks, tables=batch.tables.packed, division=arrays)
    tour = batch.tables.host.tour.tolist()
    divided = []
    for chain, (state, solution) in enumerate(zip(rig.states(), rig.solutions(), strict=True)):
        random = Random.of(rig.seed, batch.draws, chain)
        parts = twin.divided(rig.problem, tour, solution, division.parts, division.stretch, random)
        pieces = [piece for part in parts for piece in part.pieces]
        dealt = routes_of(rig.host(arrays["dealt"])[0, chain])
        assert dealt == [PlannedRoute(piece.route.kind, piece.ways) for piece in pieces]
        bounds = rig.host(arrays["bounds"]).view(dtype("Part"))[0, chain, :, 0]
        limits = arrays["own"]["pool_limits"]
        is_counted = counted_pools(rig.problem)
        vehicles = rig.host(limits)[0, chain].sum(axis=1) if is_counted else [np.inf] * len(parts)
        for found, part, own in zip(bounds, parts, vehicles, strict=True):
            assert found["tasks"] == sum(len(piece.ways) for piece in part.pieces)
            assert not part.pieces or found["max_routes"] == min(part.max_routes, own)
        if division.stretch:
            stretches = rig.host(arrays["stretches"]).view(dtype("Stretch"))[0, chain, :, 0]
            check_stretches(rig, stretches, pieces, state, solution)
        check_own_tables(rig, arrays["own"], chain, parts)
        divided.append(parts)
    return arrays, divided


def check_own_tables(rig, tables, chain, parts):
    host = rig.batch.tables.host
    own = {name: rig.host(table)[0, chain] for name, table in tables.items() if table is not None}
    tasks = [task for part in parts for task in twin.numbers(part)]
    ways = [2 * task + direction for task in tasks for direction in (0, 1)]
    assert own["ways"].tobytes() == host.ways[ways].tobytes()
    rows = [row for part in parts for row in twin.near_within(part, host.near.tolist())]
    assert own["near"].tolist() == rows


def check_stretches(rig, stretches, pieces, state, solution):
    evaluator = Evaluator(rig.problem)
    centre = twin.centre(evaluator, state, solution)
    nodes = rig.batch.tables.host.ends
    for found, piece in zip(stretches, pieces, strict=False):
        own = found["length"], found["load"], nodes[found["start"]], nodes[found["end"]]
        assert own == twin.pinned(evaluator, piece, centre)


def stitch_and_check(rig, division, arrays, divided):
    """Try k turns the tasks of each piece round by k places, and a random one of each part wins."""

    def rotated(piece, attempt):
        turn = attempt % len(piece.ways)
        return piece.ways[turn:] + piece.ways[:turn]

    def tried(parts, attempt):
        routes = []
        for part in parts:
            numbers = twin.numbers(part)
            for piece in part.pieces:
                ways = [2 * numbers[way // 2] + way % 2 for way in rotated(piece, attempt)]
                routes.append(PlannedRoute(piece.route.kind, ways))
        return plan_of(routes)

    backend = rig.batch.backend
    plans = [[tried(parts, attempt) for attempt in range(division.tries)] for parts in divided]
    energies = np.random.default_rng(rig.seed).random((1, SIZE, division.parts, division.tries))
    arrays["tried"] = backend.upload(np.array([plans], np.int32))
    arrays["energies"] = backend.upload(energies)
    kernels.join_parts(rig.batch, division, arrays, rig.chains["plans"])
    for parts, winners, found in zip(
        divided, energies[0].argmin(axis=-1), rig.solutions(), strict=True
    ):
        pieces = [piece for part in parts for piece in part.pieces]
        won = zip(parts, winners, strict=True)
        ways = {piece.place: rotated(piece, best) for part, best in won for piece in part.pieces}
        assert found == twin.stitched(pieces, ways, division.stretch)


@pytest.mark.parametrize("seed", range(12))
def test_dividing_and_stitching_equal_their_twins(backend, seed):
    stretch = seed - 2 if seed > 3 else 0
    if stretch:
        problem = random_problem(seed, 35, ["all", "capacity", "length", "matrix"], [*MEASURES][:7])
    else:
        switches = ["all", "depots", "windows"]
        problem = random_problem(seed, 35, switches, ["cost", "longest"], always=["capacity"])
    rig = Rig(problem, backend, seed)
    rig.select_and_check(0.0)
    division = kernels.Division(3, 1 + seed % 3, stretch)
    stitch_and_check(rig, division, *divide_and_check(rig, division))
