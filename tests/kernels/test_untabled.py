"""Problems without a table of distances, against the reference paths and against a table."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from kernels.test_chains import SIZE, Rig
from samples import fronts

from gpusolve import InputError, Problem, check, solve
from gpusolve.algorithms.anneal import chains, local_tables
from gpusolve.backends.cpu import Cpu
from gpusolve.backends.declarations import dtype
from gpusolve.generate import generate
from gpusolve.tables import geometry
from gpusolve.tables.host_tables import HostTables, host_tables

seeds = st.integers(0, 10**6)


def untabled(problem):
    problem.cache["tables"] = HostTables(problem, Cpu(), untabled=True)
    assert problem.cache["tables"].models.others.startswith("untabled")
    return problem


def streets(seed, nodes=30, unit=1, **options):
    """A ring with chords, some one-way, parallel, free, looped or not required; and an island."""
    dice = np.random.default_rng(seed)
    pairs = [(k, (k + 1) % nodes) for k in range(nodes)] + dice.integers(
        0, nodes, (nodes // 2, 2)
    ).tolist()
    links = [
        {"from": a, "to": b, "cost": int(dice.integers(9)) * unit, "demand": 1}
        | {"oneway": bool(seed % 2 and dice.random() < 0.3), "required": bool(dice.random() < 0.8)}
        for a, b in pairs
    ]
    links = [link | {"demand": int(link["required"])} for link in links]
    island = {"from": 900, "to": 901, "cost": 1, "required": False}
    return Problem.from_links([*links, island], stops=[1], **{"objectives": "cost"} | options)


def points(seed, count=40, **options):
    places = np.random.default_rng(seed).integers(0, 4000, (count, 2)) / 8
    return Problem.from_coordinates(places, demands=[0] + [1] * (count - 1), **options)


def assert_has_the_reference_distances(problem):
    host = host_tables(untabled(problem))
    ends = host.ends.tolist()
    nodes = np.arange(len(ends))
    expected = [[problem.paths.length(a, b) for b in ends] for a in ends]
    assert host.between(nodes[:, None], nodes).tolist() == expected
    assert host.near.tolist() == HostTables(problem, Cpu()).near.tolist()


@given(seeds, st.integers(2, 70), st.sampled_from([1, 10**9]))
def test_labels_give_the_shortest_paths_and_the_nearest_tasks(seed, nodes, unit):
    assert_has_the_reference_distances(streets(seed, nodes, unit))


@given(seeds, st.integers(2, 90), st.sampled_from(["nearest", "dimacs", "exact", "none"]))
def test_points_are_rounded_as_the_reference_does(seed, count, rounding):
    assert_has_the_reference_distances(points(seed, count, round=rounding))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("make", [streets, points])
def test_a_part_reads_the_same_distances_in_its_own_table(backend, make, seed, monkeypatch):
    monkeypatch.setattr(local_tables, "PARTS_PER_THREAD", 1)
    problem = untabled(make(seed, capacity=9, depot=[0]))
    rig = Rig(problem, backend, seed)
    batch = rig.batch
    host = batch.tables.host
    division = chains.Division(3, 1, 4 * (seed > 1))
    arrays = chains.deal_out(batch, rig.chains, division)

    def records(array, struct):
        return rig.host(array).view(dtype(struct))[0, :, :, 0]

    before = records(arrays["own"]["ways"], "Way")
    pins = records(arrays["stretches"], "Stretch") if division.stretch else None
    seen = 0
    for count, chunk in local_tables.chunks(batch, arrays, SIZE * 3):
        tables = [rig.host(chunk["local"][name])[0] for name in ("outward", "inward")]
        for k in range(count):
            chain, number = divmod(seen + k, 3)
            part = records(arrays["bounds"], "Part")[chain, number]
            nodes = rig.host(chunk["local"]["nodes"])[0, chain, number, : part["nodes"]]
            assert nodes[0] == 0 and len(set(nodes)) == len(nodes)
            outward, inward = (each[k].ravel()[: len(nodes) ** 2] for each in tables)
            expected = host.between(nodes[:, None], nodes)
            assert outward.tolist() == expected.ravel().tolist()
            assert inward.tolist() == expected.T.ravel().tolist()
            own = chain, slice(2 * part["offset"], 2 * (part["offset"] + part["tasks"]))
            for end in "from", "to":
                found = nodes[records(arrays["own"]["ways"], "Way")[own][end]]
                assert found.tolist() == before[own][end].tolist()
            own = chain, slice(part["first"], part["first"] + part["routes"])
            for end in ("start", "end") * bool(division.stretch):
                found = nodes[records(arrays["stretches"], "Stretch")[own][end]]
                assert found.tolist() == pins[own][end].tolist()
        seen += count
    assert seen == SIZE * 3


@pytest.mark.parametrize("stretch", [0, 5])
@pytest.mark.parametrize("make", [streets, points])
def test_parts_search_alike_with_either_kind_of_table(backend, make, stretch):
    """Only the parts' search is compared, since a whole chain takes fewer steps without a table."""
    plans = []
    first = {}
    for problem in make(1, capacity=9), untabled(make(1, capacity=9)):
        rig = Rig(problem, backend, 1)
        if plans:
            rig.chains = {name: backend.upload(array) for name, array in first.items()}
        first = {name: rig.host(array) for name, array in rig.chains.items()}
        chains.search_parts(rig.batch, rig.packed, rig.chains, 60, chains.Division(3, 2, stretch))
        plans.append(rig.host(rig.chains["plans"]).tolist())
    assert first["plans"].tolist() != plans[0] == plans[1]


@pytest.mark.parametrize("room", [12, 1024])
@pytest.mark.parametrize("make", [streets, points])
def test_a_run_holds_and_does_not_depend_on_the_chunks(backend, make, room, monkeypatch):
    monkeypatch.setattr(local_tables, "MOST_POINTS", room)
    monkeypatch.setattr(local_tables, "MOST_NODES_OF_A_PART", room)
    problem = untabled(make(3, capacity=9, objectives="cost,longest"))
    options = {"generations": 2, "population": 2, "steps": 80, "parts": 3}
    result = solve(problem, device=backend, **options)
    assert check(problem, result) == []
    monkeypatch.setattr(local_tables, "PARTS_PER_THREAD", 1)
    assert fronts(result) == fronts(solve(problem, device="cpu", threads=1, **options))


@pytest.mark.parametrize("algorithm", ["nsga2", "memetic-nsga2", "mosa"])
def test_population_algorithms_find_the_same_front_without_a_table(algorithm):
    options = {"algorithm": algorithm, "generations": 3, "population": 8, "device": "cpu"}
    given = {"capacity": 9, "objectives": "cost,longest"}
    assert fronts(solve(untabled(streets(5, **given)), **options)) == fronts(
        solve(streets(5, **given), **options)
    )


def test_the_labels_of_a_grid_take_far_less_than_its_table(monkeypatch):
    problem = generate("city", "30000x40")
    host = host_tables(problem)
    assert host.distances.nbytes < len(host.ends) ** 2 * 4 / 20
    monkeypatch.setattr(Cpu, "free_bytes", lambda _: 10**7)
    with pytest.raises(InputError, match="end points need"):
        HostTables(problem, Cpu())


@pytest.mark.parametrize("seed", range(6))
def test_under_turn_rules_a_table_holds_only_the_drives_that_routes_can_have(seed, monkeypatch):
    monkeypatch.setattr(geometry, "MOST_TABLED_STATES", 0)
    options = [{}, {"tip": [3, 7], "capacity": 6}, {"tip": 2, "end": "anywhere"}][seed % 3]
    problem = streets(seed, u_turn_cost=5, vehicles=3, **options)
    host = host_tables(problem)
    assert isinstance(host.geometry, geometry.Drives)
    sources, targets = host.drive_ends()
    ends = host.ends.tolist()
    expected = [[problem.paths.length(ends[a], ends[b]) for b in targets] for a in sources]
    assert host.between(sources[:, None], targets).tolist() == expected
    assert check(problem, solve(problem, generations=2, steps=200, population=2)) == []
