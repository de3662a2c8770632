from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import host, random_problem, seeds, solutions
from twins import picking, random_keys, ranking, variation
from twins.numeric import log_two, power_of_two

from gpusolve import InputError, Population
from gpusolve.engine.random import Random
from gpusolve.generate import generate
from gpusolve.population.variation import CROSSOVERS, MUTATIONS, levy_sigma

sizes = st.integers(1, 45)


def start(backend, seed, tasks, size=7, **options):
    problem = random_problem(seed, tasks, ["capacity"], ["cost", "longest"], always=["types"])
    return Population.random(problem, size, seed, backend, **options)


def stream(population, seed, row):
    return Random.of(seed, population._batch.draws, row)


def scored(population):
    return list(map(ranking.Scored, host(population, "values"), host(population, "violations")))


def some(names):
    return st.sets(st.sampled_from(names), min_size=1).map(
        lambda chosen: sorted(chosen, key=names.index)
    )


@given(seeds, sizes, some(CROSSOVERS))
def test_crossovers_equal_their_twins_and_give_permutations(backend, seed, tasks, operators):
    parents = start(backend, seed, tasks)
    children = parents.crossover(parents[::-1], operators)
    genes = host(parents, "chromosomes")
    for k, child in enumerate(host(children, "chromosomes")):
        assert child == variation.crossed(
            genes[k], genes[-1 - k], operators, stream(parents, seed, k)
        )
        assert sorted(child) == list(range(len(child)))


@given(st.permutations(range(9)), st.permutations(range(9)), seeds)
def test_each_crossover_keeps_what_it_should(a, b, seed):
    begin, end = variation.cuts(9, Random(seed))
    outside = [*range(end, 9), *range(begin)]
    pmx, order, two_point = (
        f(a, b, begin, end)
        for f in (variation.partially_mapped, variation.order, variation.reordered)
    )
    assert pmx[begin:end] == order[begin:end] == a[begin:end]
    assert all(pmx[k] == b[k] for k in outside if b[k] not in a[begin:end])
    assert [order[k] for k in outside] == [
        gene for gene in b[end:] + b[:end] if gene not in a[begin:end]
    ]
    assert all(two_point[k] == a[k] for k in outside)
    assert two_point[begin:end] == sorted(a[begin:end], key=b.index)
    edges = {frozenset(pair) for parent in (a, b) for pair in pairwise([*parent, parent[0]])}
    child = variation.edge_recombination(a, b, Random(seed))
    for k, (gene, following) in enumerate(pairwise(child)):
        assert {gene, following} in edges or not any(
            {gene, other} in edges for other in child[k + 1 :]
        )


@given(seeds, sizes, some(MUTATIONS))
def test_mutations_equal_their_twins_and_give_permutations(backend, seed, tasks, operators):
    parents = start(backend, seed, tasks)
    mutants = host(parents.mutate(operators, 0.8), "chromosomes")
    for k, genes in enumerate(host(parents, "chromosomes")):
        assert mutants[k] == variation.mutated(genes, operators, 0.8, stream(parents, seed, k))
        assert sorted(mutants[k]) == sorted(genes)


@given(seeds, sizes, st.sampled_from(["draw", "two-point", "shrink", "redraw", "levy", "discover"]))
def test_key_operators_equal_their_twins(backend, seed, tasks, operator):
    def genes(population):
        pairs = zip(host(population, "keys"), host(population, "types"), strict=True)
        return [list(zip(keys, types + [0] * len(keys), strict=False)) for keys, types in pairs]

    parents = start(backend, seed, tasks, decoder="types", keys=True)
    numbers = (0.6, 1.5, levy_sigma(1.5))
    rows = genes(parents)
    children = parents._with_keys(
        operator, other=parents[::-1]._keyed(), numbers=numbers, vehicle_type=1
    )
    for k, row in enumerate(genes(children)):
        expected = random_keys.varied(
            operator, rows, k, rows[-1 - k], numbers, (2, 1), stream(parents, seed, k)
        )
        assert row[:tasks] == expected[:tasks]
        assert host(children, "chromosomes")[k] == sorted(
            range(len(row)), key=lambda j: expected[j][0]
        )


@given(seeds, st.integers(2, 9), st.sampled_from(["values", "dominators"]))
def test_choices_equal_their_twins(backend, seed, tasks, harm):
    current = start(backend, seed, tasks, 35)
    other = current.mutate()
    rows = scored(current + other)
    genes = host(current + other, "chromosomes")
    fronts = ranking.ranks(rows[:35])
    counts = ranking.dominator_counts(rows, rows)
    spread = ranking.crowding([row.values for row in rows[:35]], fronts)

    def rows_are(population, picks):
        assert host(population, "chromosomes") == [genes[k] for k in picks]

    rows_are(current.survivors(9), ranking.survivors(fronts, spread, 9))
    rows_are(
        current.tournament(40),
        [picking.tournament(fronts, spread, stream(current, seed, k)) for k in range(40)],
    )
    rows_are(current.fittest(other), picking.fittest(counts, 35))
    moved = current.accept(other, 9.0, harm)
    picks = []
    for k in range(35):
        rise = picking.harm_in_values(rows[k], rows[35 + k], current.problem.units.scales)
        rise = rise if harm == "values" else counts[35 + k] - counts[k]
        picks.append(
            k + 35 * picking.accepts(rows[k], rows[35 + k], rise, 9.0, stream(current, seed, k))
        )
    rows_are(moved, picks)


@given(seeds, st.integers(2, 7))
def test_clones_are_mutated_as_the_twin_says(backend, seed, tasks):
    population = start(backend, seed, tasks, 20)
    population += population[:3]
    after = host(population.without_clones(), "chromosomes")
    genes = host(population, "chromosomes")
    mutations = picking.clone_mutations(host(population, "values"), solutions(population))
    assert all(mutations[20:])
    for k, mutation in enumerate(mutations):
        assert after[k] == variation.mutated(genes[k], [mutation], 1, stream(population, seed, k))


@given(st.floats(-50, 50))
def test_our_logarithm_and_power_are_close(x):
    assert power_of_two(x) == pytest.approx(2**x, rel=2e-5)
    assert log_two(2**x) == pytest.approx(x, abs=2e-4)


def test_misuse_is_named():
    population = Population.random(generate("mixed"), 4, device="cpu")
    for words, misuse in {
        "same problem": lambda: population + Population.random(generate("windy"), 4, device="cpu"),
        "size": lambda: population.crossover(population[:2]),
        "unknown crossover": lambda: population.crossover(population, "ox"),
        "no random keys": population.mutate_keys,
    }.items():
        with pytest.raises(InputError, match=words):
            misuse()


@given(seeds, sizes)
def test_flights_of_moves_equal_their_twin(backend, seed, tasks):
    nests = start(backend, seed, tasks)
    eggs = host(nests.levy_moves(0.1), "chromosomes")
    for k, genes in enumerate(host(nests, "chromosomes")):
        assert eggs[k] == random_keys.flown(
            genes, 0.1, 1.5, levy_sigma(1.5), stream(nests, seed, k)
        )
