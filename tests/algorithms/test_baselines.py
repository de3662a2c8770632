"""The baselines select as pymoo does, and use only what any user has."""

import ast
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from pymoo.algorithms.moo import moead as their_moead
from pymoo.algorithms.moo import nsga3 as their_nsga3
from pymoo.algorithms.moo.sms import LeastHypervolumeContributionSurvival
from pymoo.core.population import Population as Individuals
from pymoo.core.problem import Problem as TheirProblem
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.util.ref_dirs import get_reference_directions
from samples import fronts, random_problem

import gpusolve
from gpusolve import Population, check, solve
from gpusolve.algorithms.baselines import alns, common, moead, mopso, nsga3, sms_emoa
from gpusolve.generate import generate
from gpusolve.population.population import Scores
from gpusolve.study.indicators import hypervolume, normaliser

BASELINES = "moead", "nsga3", "sms-emoa", "mopso", "alns"
each_seed = pytest.mark.parametrize("seed", range(4))


def scattered(seed, count, objectives, depth=0.3):
    """Points in a shell over a sphere, so that there are a few large fronts."""
    dice = np.random.default_rng(seed)
    points = dice.random((count, objectives))
    points *= (1 + depth * dice.random((count, 1))) / np.linalg.norm(points, axis=1, keepdims=True)
    return Scores(points, np.zeros(count, int), gpusolve.ranks(points))


def their_survivors(survival, values, size, **keywords):
    pool = Individuals.new(F=values, X=np.arange(len(values))[:, None])
    problem = TheirProblem(n_obj=values.shape[1])
    return survival._do(problem, pool, n_survive=size, **keywords).get("X")[:, 0]


@pytest.mark.parametrize(("objectives", "parts", "most"), [(2, 9, 10), (3, 12, 92), (5, 2, 34)])
def test_directions_are_das_and_denniss(objectives, parts, most):
    theirs = get_reference_directions("das-dennis", objectives, n_partitions=parts)
    assert common.directions(objectives, most)[::-1] == pytest.approx(theirs)


@each_seed
@pytest.mark.parametrize("objectives", [2, 3])
def test_moead_replaces_as_pymoo_does(seed, objectives):
    pool = scattered(seed, 42, objectives)
    weights = common.one_for_each_row(objectives, 21) + 1e-3  # so that no two functions tie
    theirs = their_moead.MOEAD(weights, decomposition=Tchebicheff())
    theirs.neighbors = moead.neighbourhoods(weights, 5)
    distances = np.linalg.norm(weights[:, None] - weights, axis=2)
    assert np.take_along_axis(distances, theirs.neighbors, 1) == pytest.approx(
        np.sort(distances)[:, :5]
    )
    everyone = Individuals.new(F=pool.values, X=np.arange(42)[:, None])
    theirs.pop = everyone[:21].copy()
    theirs.ideal = ideal = pool.values[:21].min(axis=0)
    for row, child in enumerate(everyone[21:]):
        theirs.ideal = np.minimum(theirs.ideal, child.F)
        theirs._replace(row, child)
    ours = moead.updated(pool, weights, theirs.neighbors, ideal)
    assert ours.tolist() == theirs.pop.get("X")[:, 0].tolist() != list(range(21))


@each_seed
@pytest.mark.parametrize("objectives", [2, 3])
def test_nsga3_fills_the_niches_that_pymoo_does(seed, objectives):
    """Within a niche both choose at random, but for an empty one's nearest point."""
    pool = scattered(seed, 120, objectives, depth=0.02)
    lines = common.directions(objectives, 21)
    survival = their_nsga3.ReferenceDirectionSurvival(lines)
    survival.norm.worst_point[:] = 1e9  # pymoo departs from the paper by clipping to this
    theirs = their_survivors(survival, pool.values, 21, random_state=np.random.default_rng(1))
    memory = {}
    ours = nsga3.survivors(pool, 21, memory, np.random.default_rng(1))
    ideal, nadir = survival.norm.ideal_point, survival.norm.nadir_point
    points = nsga3.normalised(pool.values, memory)
    assert points == pytest.approx((pool.values - ideal) / (nadir - ideal), abs=2e-3)
    niches, distances, _ = their_nsga3.associate_to_niches(points, lines, 0 * ideal, 0 * ideal + 1)
    assert nsga3.associated(points, lines)[0].tolist() == niches.tolist()
    assert nsga3.associated(points, lines)[1] == pytest.approx(distances**2, abs=1e-12)
    settled = np.unique(niches[pool.ranks == 0])
    nearest = {
        min(np.flatnonzero((niches == k) & (pool.ranks == 0)), key=distances.__getitem__)
        for k in settled
    }
    assert nearest <= set(ours) & set(theirs)
    assert sorted(np.bincount(niches[ours], minlength=21)) == sorted(
        np.bincount(niches[theirs], minlength=21)
    )


@each_seed
@pytest.mark.parametrize("objectives", [2, 3])
def test_sms_emoa_drops_what_pymoo_does(seed, objectives):
    """pymoo gets the paper's reference point, which lies far off with two objectives."""
    pool = scattered(seed, 30, objectives, depth=0.1)
    for size in 29, 24, 12:
        kept = pool.ranks <= np.sort(pool.ranks)[size]
        last = pool.values[pool.ranks == np.sort(pool.ranks)[size]]
        survival = LeastHypervolumeContributionSurvival(eps=1e6 if objectives == 2 else 1)
        size = (
            max(size, kept.sum() - 1) if objectives > 2 else max(size, kept.sum() - len(last) + 2)
        )
        frame = {"ideal": last.max(axis=0) - 1, "nadir": last.max(axis=0)}
        theirs = their_survivors(survival, pool.values, size, **frame)
        assert sms_emoa.survivors(pool, size).tolist() == sorted(theirs)


def test_mopsos_repository_thins_its_most_crowded_cell():
    points = np.array([[0, 99], [50, 50], [51, 49], [52, 48], [99, 0], [99, 0], [99, 99]])

    class Pool:
        scores = lambda self: Scores(points, 0, gpusolve.ranks(points))  # noqa: E731
        __getitem__ = points.__getitem__

    now = SimpleNamespace(repository=3, divisions=5, random=np.random.default_rng(1))
    assert mopso.crowds(points, 5).tolist() == [1, 3, 3, 3, 2, 2, 1]
    assert mopso.repository(Pool(), now).sum(axis=1).tolist() == [99, 100, 99]


def test_alns_learns_weights_from_its_rewards():
    def watched(current, now, *, removed=0.4, worse=0.05, cooling=0.002, reaction=0.5):
        if now.number == alns.SEGMENT:
            seen.update(now.state)
        return alns.step(current, now)

    seen = {}
    solve(generate("mixed"), algorithm=watched, generations=alns.SEGMENT + 1, population=2)
    for kind, weights in seen["weights"].items():
        assert len(set(weights)) == len(weights) and (weights > 0.5).all()
        assert seen["tallies"][kind][1].sum() == 2


@pytest.mark.parametrize("algorithm", BASELINES)
def test_each_beats_as_many_random_chromosomes(algorithm):
    problem = generate("mixed")
    budget, size = {"alns": (30, 5), "mopso": (5000, 100)}.get(algorithm, (800, 10))
    result = solve(problem, algorithm=algorithm, evaluations=budget, population=size, device="cpu")
    sample = Population.random(problem, budget, device="cpu").scores()
    both = [result.values * 1.0, sample.values[sample.violations == 0]]
    ours, theirs = map(hypervolume, map(normaliser(both), both))
    assert ours > theirs


@pytest.mark.parametrize("algorithm", BASELINES)
def test_each_is_the_same_on_every_device_and_when_resumed(backend, algorithm, tmp_path):
    """On any objectives and rules, and with any population."""
    cases = [(5, 3, "tips"), (1, 1, "prizes"), (2, 7, "windows")]
    for seed, size, feature in cases[: 1 if backend.name == "emulator" else None]:
        problem = random_problem(seed, 6, always=[feature])
        options = {"algorithm": algorithm, "generations": 3, "population": size, "archive": 4}
        (alone,) = gpusolve.solve_many(problem, device="cpu", **options)
        options["checkpoint"] = tmp_path / feature
        gpusolve.solve_many(problem, device="cpu", callback=lambda now: True, **options)
        (resumed,) = gpusolve.solve_many(problem, device=backend, **options)
        assert fronts(resumed) == fronts(alone)
        assert not alone.front or check(problem, alone) == []


def test_none_needs_a_private_call():
    for path in Path(common.__file__).parent.glob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text()))
        assert [x.attr for x in nodes if isinstance(x, ast.Attribute) and x.attr[0] == "_"] == []
