"""Removal, insertion and annealing of a population's plans. The default search's kernel does the last
two, so they honour every rule that it does."""

from typing import NamedTuple

import numpy as np

from gpusolve.backends.arrays import Arrays, DeviceArray, PerRun
from gpusolve.backends.declarations import dtype
from gpusolve.model.objectives.declarations import Unit
from gpusolve.model.problem.problem import Problem
from gpusolve.population.archive import empty_archive, new_solution_set
from gpusolve.population.arguments import PerRow
from gpusolve.population.batch import Batch
from gpusolve.population.chain_states import first_state, lead_objective
from gpusolve.population.launching import launch_search
from gpusolve.population.rooms import WHOLE
from gpusolve.support.records import Record
from gpusolve.tables.host_tables import host_tables

REMOVALS = {"strings": 0, "random": 1, "related": 2, "worst": 3}  # as in kernels/remove.cu
# Over how many routes each sums a task's regret, up to MOST_REGRETTED in kernels/chain/records.hpp.
INSERTIONS = {"greedy": 0, "cheapest": 1, "regret": 2, "regret-3": 3, "regret-4": 4}
# The default search's settings that a step reads.
STEPPING = {"relink": 0.2, "removed": 10, "string": 10, "places": 16, "feasible": 0.4}
TIGHT_PLACES = 24  # under windows
NO_FINDS = (None, None, 0)
NO_DRAW = {"seed": 0, "draw": 0}  # for work that must leave a run's random numbers alone


class Partial(NamedTuple):
    """Plans whose first visits wait for a place."""

    plans: DeviceArray
    waiting: DeviceArray  # how many, in each row


class Chains(NamedTuple):
    """What aim_chains leaves."""

    states: DeviceArray
    regretted: DeviceArray


def removed(
    batch: Batch, size: PerRun, plans: DeviceArray, counts: PerRow, methods: PerRow
) -> Partial:
    """The plans without some tasks that the kernel chooses."""
    choice = {"counts": counts, "methods": methods, **batch.random()}
    return _removed(batch, size, plans, given=None, width=0, known=None, **choice)


def without(
    batch: Batch,
    size: PerRun,
    plans: DeviceArray | None,
    tasks: DeviceArray,
    width: PerRun,
    known: DeviceArray | None = None,
) -> Partial:
    """The plans without the given tasks, but for the rows in which those equal the `known` ones."""
    choice = {"counts": PerRow(), "methods": PerRow(), **NO_DRAW}
    return _removed(batch, size, plans, given=tasks, width=width, known=known, **choice)


def _removed(batch: Batch, size: PerRun, plans: DeviceArray | None, **choice: object) -> Partial:
    partial = Partial(batch.empty(size, batch.tasks), batch.empty(size))
    batch.launch(
        "remove_tasks",
        size,
        tables=batch.packed,
        narrow=batch.tables.host.models.others == "plain",
        plans=plans,
        partial=partial.plans,
        waiting=partial.waiting,
        **choice,
    )
    return partial


def insert(batch: Batch, size: PerRun, partial: Partial, regrets: PerRow, weights: PerRow) -> None:
    """Completes the plans in place."""
    chains = _weighed(batch, size, weights, regrets=regrets)
    repairs = partial.waiting, chains.regretted
    _search(batch, size, partial.plans, chains, batch.random(), repairs=repairs)


def build(batch: Batch, size: PerRun, partial: Partial) -> None:
    """The same for a decoder: the tasks go in turn, where they cost least."""
    chains = _for_the_cost(batch, size)
    repairs = partial.waiting, chains.regretted
    _search(batch, size, partial.plans, chains, NO_DRAW, repairs=repairs)


def anneal(
    batch: Batch,
    size: PerRun,
    scored: Arrays,
    steps: PerRun,
    temperatures: PerRow,
    weights: PerRow,
    keeps_best: bool,
) -> None:
    """Advances the plans in place."""
    plans = scored["plans"]
    chains = _weighed(
        batch, size, weights, temperatures=temperatures, violations=scored["violations"]
    )
    finds = _search(batch, size, plans, chains, batch.random(), steps=steps)
    if keeps_best:
        _settled(batch, size, plans, chains, finds)


def measured(batch: Batch, size: PerRun, plans: DeviceArray) -> Arrays:
    """The plans as they stand, with their values, violations and broken limits."""
    chains = _for_the_cost(batch, size)
    _search(batch, size, plans, chains, NO_DRAW)
    return _settled(batch, size, plans, chains, NO_FINDS)


def _settled(
    batch: Batch, size: PerRun, plans: DeviceArray, chains: Chains, finds: object
) -> Arrays:
    outputs = {
        "plans": plans,
        "values": batch.empty(size, batch.objectives, dtype=np.int64),
        "violations": batch.empty(size, dtype=np.int64),
        "broken": batch.empty(size),
    }
    given = {"tables": batch.packed, "states": chains.states, "finds": finds}
    batch.launch("settle_chains", size, **given, **outputs)
    return outputs


def _search(
    batch: Batch, size: PerRun, plans: DeviceArray, chains: Chains, draw: Record, **own: object
) -> object:
    """Returns the finds: for each chain, the best feasible solution that it has met."""
    finds = new_solution_set(batch, size)._replace(rows=1)
    arguments: Record = {
        "settings": batch.kept(_settings),
        "steps": 0,
        "building": False,
        "fresh": False,
        "division": bytes(dtype("Division").itemsize),  # no parts
        "plans": plans,
        "states": chains.states,
        "kinds": None,
        "archive": batch.kept(_no_archive),
        "finds": finds,
    }
    model = batch.tables.host.models.search
    launch_search(batch, size, WHOLE, model, False, **arguments | own | draw)
    return finds


def _for_the_cost(batch: Batch, size: PerRun) -> Chains:
    return _aimed(batch, size, batch.kept(_first_states), lead=-1, weights=PerRow())


def _weighed(batch: Batch, size: PerRun, weights: PerRow, **own: object) -> Chains:
    usual = batch.kept(_usual_states)
    return _aimed(batch, size, usual, lead=batch.kept(_leads), weights=weights, **own)


def _aimed(batch: Batch, size: PerRun, usual: DeviceArray, **own: object) -> Chains:
    words = dtype("ChainState").itemsize // 8
    chains = Chains(batch.empty(size, words, dtype=np.int64), batch.empty(size))
    zero = PerRow(batch.kept(_zeros))
    arguments = {
        "tables": batch.packed,
        "usual": usual,
        "size": size,
        "scales": batch.scales,
        "cost_scale": batch.kept(_cost_scales),
        "temperatures": zero,
        "regrets": zero,
        "violations": None,
    }
    batch.launch("aim_chains", size, **arguments | own | chains._asdict())
    return chains


def _leads(batch: Batch) -> PerRun:
    def lead(problem: Problem) -> int:
        known = [place for place, row in enumerate(problem.units.coefficients) if row]
        guide = lead_objective(problem)
        return guide if guide >= 0 or not known else known[0]

    return batch.each(lead)


def _cost_scales(batch: Batch) -> PerRun:
    return batch.each(lambda problem: 10 ** problem.units.places(Unit.COST))


def _zeros(batch: Batch) -> DeviceArray:
    return batch.for_every_run(np.zeros(1))


def _no_archive(batch: Batch) -> object:
    return empty_archive(batch, 1)


def _settings(batch: Batch) -> DeviceArray:
    def row(problem: Problem) -> list[float]:
        own = STEPPING | ({"places": TIGHT_PLACES} if host_tables(problem).tight_windows else {})
        return [own.get(name, 0) for name in dtype("Annealing").names or ()]

    return batch.backend.upload_records(np.array(batch.for_each(row), float))


def _first_states(batch: Batch) -> DeviceArray:
    states = batch.for_each(lambda own: first_state(own, host_tables(own)).view(np.int64))
    return batch.backend.upload(np.array(states))


def _usual_states(batch: Batch) -> DeviceArray:
    """Those of one plan that the search builds. Its measures tell each objective's scale."""
    chains = _for_the_cost(batch, 1)
    plans = batch.empty(1, batch.tasks)
    _search(batch, 1, plans, chains, NO_DRAW, building=True)
    _search(batch, 1, plans, chains, NO_DRAW, fresh=True)
    return chains.states
