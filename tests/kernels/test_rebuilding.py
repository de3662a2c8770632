"""A population's remove, insert and anneal, with every dimension."""

from collections import defaultdict

import numpy as np
import pytest
from oracle.checks import Oracle
from oracle.device import CheckingCpu
from samples import (
    NEW_RULES,
    ROUND_SWITCHES,
    SWITCHES,
    USUAL_MEASURES,
    host,
    random_problem,
    solutions,
)
from twins import aims
from twins.removal import Removal
from twins.states import state_of

from gpusolve import InputError, Population, Problem
from gpusolve.backends.cpu import Cpu
from gpusolve.engine.random import Random
from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.generate import generate
from gpusolve.population import arguments, rebuilding
from gpusolve.population.chain_states import as_states
from gpusolve.population.rebuilding import INSERTIONS, REMOVALS
from gpusolve.tables.host_tables import HostTables

FEATURES = [*NEW_RULES, *ROUND_SWITCHES, "windows", "speeds", "types", "all"]
MEASURES = [*USUAL_MEASURES, "overlap"]


def any_problem(seed, tasks):
    always = [FEATURES[seed % len(FEATURES)]]
    return random_problem(seed, tasks, [*SWITCHES, *ROUND_SWITCHES, *NEW_RULES], MEASURES, always)


def rebuilt(problem, device, seed):
    drawn = Population.random(problem, 4, seed, device)
    whole = drawn.remove(4, list(REMOVALS)).insert(list(INSERTIONS)[seed % 2 :][:4])
    return drawn, whole, whole.anneal(8, 3.0), whole.anneal(8, 3.0, keep="last")


def few_on_the_emulator(backend, seed):
    if backend.name == "emulator" and seed % 4 != 1:
        pytest.skip("the emulator takes every fourth case")


@pytest.mark.parametrize("seed", range(8))
def test_removals_match_their_twin(backend, seed):
    few_on_the_emulator(backend, seed)
    tasks = [12, 12, 1, 9, 0, 20, 0, 15][seed]
    problem = any_problem(seed if seed < 2 else seed + 5, tasks) if tasks else generate("mixed")
    problem = untabled(problem) if seed == 4 else problem
    drawn = Population.random(problem, 8, seed, backend)
    methods, counts = 2 * list(REMOVALS), [5, 5, 5, 5, 0, 999, 12, 1]
    plans = host(drawn, "plans")
    partial = drawn.remove(counts, methods)
    found = backend.download(partial._arrays["plans"])[0].tolist()
    for row, plan in enumerate(plans):
        twin = Removal(problem, plan, Random.of(seed, drawn._batch.draws, row))
        twin.take_some(counts[row], methods[row])
        assert (found[row], partial.removed[row]) == (twin.plan(), twin.taken)


def heaviest(routes):
    return routes.load.max(axis=-1)


def untabled(problem):
    problem.cache["tables"] = HostTables(problem, Cpu(), untabled=True)
    return problem


@pytest.mark.parametrize("seed", range(len(FEATURES)))
def test_every_score_is_the_references_and_the_same_everywhere(backend, seed):
    few_on_the_emulator(backend, seed)
    assert_scores_hold(any_problem(seed, 9), backend, seed)


@pytest.mark.parametrize(
    "options",
    [
        {"objectives": "range(load),cost", "limits": ["sum(tasks**2) <= 150"]},
        {"objectives": "cost,max(load)", "limits": ["max(cost) <= 90"], "tip": [2]},
        {"objectives": ["cost", heaviest]},
        {"objectives": [heaviest]},
    ],
)
def test_so_they_are_with_expressions_and_functions(options):
    assert_scores_hold(generate("mixed").with_options(**options), Cpu(1), 1)


def busiest(routes):
    figures = routes.cost + routes.duration + routes.load + routes.deadhead + routes.tasks
    return figures.max(axis=-1)


@pytest.mark.parametrize("feature", [*NEW_RULES, *ROUND_SWITCHES])
def test_a_function_sees_the_routes_under_every_rule(feature):
    problem = random_problem(1, 7, [], ["cost"], [feature])
    assert_scores_hold(problem.with_options(objectives=["cost", busiest]), Cpu(1), 1)


def test_a_choice_of_no_rows_can_be_joined(backend):
    rows = Population.random(generate("mixed", "tiny"), 3, device=backend)
    rebuilt = rows[[]].remove_tasks([1]).insert().improve()
    for none in rebuilt, rows[:0], rows[np.zeros(3, bool)].mutate():
        assert host(none + rows + none, "plans") == host(rows, "plans")


def test_and_without_a_table_of_distances():
    points = np.random.default_rng(1).integers(0, 999, (30, 2))
    for problem in (
        generate("mixed"),
        Problem.from_coordinates(points, demands=[1] * 30, capacity=6),
    ):
        assert_scores_hold(untabled(problem), Cpu(1), 1)


def assert_scores_hold(problem, backend, seed):
    evaluator = Evaluator(problem)
    both = rebuilt(problem, backend, seed), rebuilt(problem, "cpu", seed)
    for population, on_the_cpu in zip(*both, strict=True):
        assert host(population, "plans") == host(on_the_cpu, "plans")
        scores = list(map(evaluator.evaluate, solutions(population)))
        assert host(population, "values") == [list(each.values) for each in scores]
        assert host(population, "violations") == [each.violation for each in scores]


@pytest.mark.parametrize("seed", range(len(FEATURES)))
def test_every_step_passes_the_oracle(seed):
    problem = any_problem(seed, 7)
    device = CheckingCpu(problem)
    rebuilt(problem, device, seed)
    seen = device.oracle.seen
    assert seen["INSERTED"] or seen["VISIT_PLACED"]


class Probes(Oracle):
    """Notes each task's scores, from one insertion that is kept to the next."""

    def __init__(self, problem):
        super().__init__(problem)
        self.rounds = []
        self.scores = defaultdict(list)

    def inserted(self, chain):
        super().inserted(chain)
        (self.task,) = set(chain.tasks) - set(self._last.tasks)
        (slot,) = (k for k, own in enumerate(chain.slots) if own.touched)
        self.scores[self.task].append((chain.number, slot))

    def step_ended(self, chain):
        super().step_ended(chain)
        if chain.building and self.task in chain.tasks:
            self.rounds.append((self.task, self.scores[self.task].pop(), self.scores))
            self.scores = defaultdict(list)


@pytest.mark.parametrize("method", ["cheapest", "regret", "regret-4"])
def test_the_task_with_the_greatest_regret_goes_first(method):
    points = np.random.default_rng(1).integers(0, 999, (21, 2))
    problem = Problem.from_coordinates(points, demands=[1] * 21, capacity=6, objectives="cost")
    device = CheckingCpu(problem)
    partial = Population.random(problem, 1, 1, device).anneal(0).remove(7, "random")
    device.oracle = Probes(problem)
    partial.insert(method)
    routes = INSERTIONS[method]
    assert [len(scores) for _, _, scores in device.oracle.rounds] == [7, 6, 5, 4, 3, 2, 1]
    for task, made, scores in device.oracle.rounds[:-1]:
        assert made[0] == scores[task][0][0]
        merits = {}
        for other, own in scores.items():
            assert len({slot for _, slot in own}) == len(own) <= routes
            padded = [score for score, _ in own + own[-1:] * routes][:routes]
            merits[other] = sum(padded) - routes * padded[0], -padded[0]
        assert merits[task] == max(merits.values())
    assert max(len(own) for own in device.oracle.rounds[0][2].values()) >= min(routes, 3)


@pytest.mark.parametrize("seed", range(4))
def test_aims_match_their_twin(backend, seed):
    problem = random_problem(seed, 8)
    batch = Population.random(problem, 1, 1, backend)._batch
    given = np.random.default_rng(seed).random((10, batch.objectives)) if seed % 2 else None
    heats = arguments.per_row(batch, 10, np.arange(10), "")
    chains = rebuilding._weighed(
        batch, 10, arguments.weights_of(batch, 10, given), temperatures=heats
    )
    usual, states = (
        list(map(state_of, as_states(backend.download(words))[0]))
        for words in (batch.kept(rebuilding._usual_states), chains.states)
    )
    lead = batch.kept(rebuilding._leads)
    for row, state in enumerate(states):
        own = None if given is None else given[row]
        weights, temperature = aims.aimed(problem, usual[0], lead, row / 10, row, own, row)
        assert (state.weights, state.temperature) == (
            pytest.approx(weights),
            pytest.approx(temperature),
        )


def test_annealing_keeps_the_best_by_each_rows_weights():
    problem = generate("mixed").with_options(objectives="cost,longest")
    weights = np.array([[1, 0], [1, 1], [0, 1]] * 2)
    before = Population.random(problem, 6, device="cpu").anneal(200, 1)
    sums = [
        (each.scores().values * weights).sum(axis=1)
        for each in (before, *(before.anneal(50, 1e6, weights, keep) for keep in ("best", "last")))
    ]
    assert (sums[1] <= sums[0]).all() and (sums[2] > sums[0]).any()
    cheap, _, fair = before[[0, 0, 0]].anneal(3000, 2, weights[:3]).scores().values
    assert cheap[0] < fair[0] and fair[1] < cheap[1]


def test_a_chromosome_keeps_the_routes_of_an_insertion_until_it_is_changed():
    for problem in generate("mixed"), random_problem(1, 12, [], ["cost"], ["tips"]):
        drawn = Population.random(problem, 3, device="cpu")
        whole = drawn.remove_tasks([[4, 2], [], [7]]).insert()
        assert drawn.remove_tasks([4, 2, 4]).removed == [[4, 2]] * 3
        plans = host(whole, "plans")
        assert plans[1] == host(drawn, "plans")[1]
        genes = whole.chromosomes
        genes[0] = genes[0, ::-1].copy()
        whole.evaluate()
        now = host((whole + drawn)[:3], "plans")
        assert now[0] != plans[0] and now[1:] == plans[1:]
        genes[2, 0] = genes[2, 1]
        with pytest.raises(InputError, match="row 2"):
            whole.evaluate()


def test_a_removal_may_take_every_task_of_many_routes():
    problem = Problem.from_coordinates(
        [(k, k % 7) for k in range(91)], demands=[1] * 91, capacity=1
    )
    whole = Population.random(problem, 2, device="cpu").remove(999).insert(["greedy", "regret"])
    assert (list(map(len, solutions(whole))), whole.violations.tolist()) == ([90, 90], [0, 0])


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda rows: rows.remove(3).evaluate(), "insert first"),
        (lambda rows: rows.remove(3) + rows, "insert first"),
        (lambda rows: rows.remove(3).mutate(), "insert first"),
        (lambda rows: rows[[]].tournament(4), "no winners"),
        (lambda rows: rows.remove(-1), "count must be a whole number"),
        (lambda rows: rows.remove(2.5), "count must be a whole number"),
        (lambda rows: rows.remove([1, 2]), "each of the 3 rows"),
        (lambda rows: rows.remove(3, "string"), "strings"),
        (lambda rows: rows.remove_tasks([999]), "numbered from 0"),
        (lambda rows: rows.remove_tasks([[1], [2]]), "each of 3 rows"),
        (lambda rows: rows.insert("best"), "regret"),
        (lambda rows: rows.insert(weights=[1]), "each of the 2 objectives"),
        (lambda rows: rows.anneal(weights=[0, 0]), "above 0"),
        (lambda rows: rows.anneal(temperature=np.nan), "temperature must be"),
        (lambda rows: rows.anneal(temperature="hot"), "temperature must be"),
        (lambda rows: rows.anneal(-1), "at least 0"),
        (lambda rows: rows.anneal(keep="first"), "best"),
        (lambda rows: rows.with_keys(np.zeros((3, 2))), "shape"),
        (lambda rows: rows.accept(rows, [1, 2, 3]), "one number"),
    ],
)
def test_misuse_is_named(misuse, words):
    problem = generate("mixed", "tiny").with_options(objectives="cost,longest")
    with pytest.raises(InputError, match=words):
        misuse(Population.random(problem, 3, device="cpu"))
