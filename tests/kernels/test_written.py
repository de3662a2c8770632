"""The kernels' work on users' formulas, against the reference code."""

import random

import pytest
from emulator.device import Emulator
from oracle.device import CheckingCpu
from samples import fronts, host, plain, random_problem, solutions
from twins import decode, neighbours

import gpusolve
from gpusolve import Population
from gpusolve.evaluation.evaluator import Evaluator

OBJECTIVES = [
    "range(load)",
    "max(tasks) + 0.5*cost",
    "sum(deadhead)",
    "-min(cost)",
    "max(cost/load)/3 + sum(2/sqrt(tasks*load + 1))",
    "sum(abs(load - 7.5)*tasks)",
    "sum(min(cost, 20) - 3*load)",
    "max((cost - deadhead)**2 - (tasks + 1)*(load - max(2, tasks)))",
]
TIMED = ["max(duration)", "sum(max(0, duration - 30))"]
LIMITS = ["max(tasks) <= 4", "min(load) >= 2", "range(cost) <= 2*vehicles + 15"]


def written_problem(seed, tasks):
    problem = random_problem(seed, tasks)
    dice = random.Random(seed)
    objectives = dice.sample(OBJECTIVES + TIMED * problem.timed, dice.randint(1, 2))
    limits = dice.sample(LIMITS, dice.randint(0, 2))
    return problem.with_options(objectives=["cost"] * (seed % 2) + objectives, limits=limits)


@pytest.mark.parametrize("seed", range(40))
def test_decoding_and_improving_agree_with_the_reference(seed):
    problem = written_problem(seed, 8)
    evaluator = Evaluator(problem)
    population = Population.random(problem, 4, seed, "cpu", decoder="delimiters")
    before = solutions(population)
    for genes, routes in zip(host(population, "chromosomes"), before, strict=True):
        assert plain(problem, routes) == plain(problem, decode.greedy_split(evaluator, genes))
    population.improve()
    for row, routes in enumerate(solutions(population)):
        score = evaluator.evaluate(routes)
        assert score == evaluator.evaluate(neighbours.improved(evaluator, before[row]))
        assert host(population, "values")[row] == list(score.values)
        assert host(population, "violations")[row] == score.violation


def solved(problem, device, **settings):
    return gpusolve.solve_many(problem, [1], device=device, generations=2, **settings)[0]


@pytest.mark.parametrize("seed", range(20))
def test_every_step_of_the_search_holds(seed):
    problem = written_problem(seed, 9)
    device = CheckingCpu(problem)
    solved(problem, device, population=2, steps=40)
    assert device.oracle.seen["JUDGED"] > 20


@pytest.mark.parametrize("algorithm", ["anneal", "memetic-nsga2"])
@pytest.mark.parametrize("seed", range(4))
def test_the_emulator_gives_the_same_bits(seed, algorithm):
    problem = written_problem(seed, 12)
    settings = {"algorithm": algorithm, "population": 4}
    settings |= {"steps": 20} if algorithm == "anneal" else {}
    on_the_cpu = solved(problem, "cpu", **settings)
    assert fronts(solved(problem, Emulator(), **settings)) == fronts(on_the_cpu)
