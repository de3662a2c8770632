"""A chain's totals and energy from its ways alone, by the reference code and the declarations."""

import math
from collections import Counter
from functools import cache

from gpusolve.algorithms.anneal.caps import capping
from gpusolve.evaluation.evaluator import Evaluator, Totals
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.evaluation.written import combination, limits_excess
from gpusolve.model.objectives.limits import LIMIT_SLOTS, SUMMED_LIMITS, WRITTEN
from gpusolve.model.objectives.measures import MEASURES, SUMMED_MEASURES
from gpusolve.tables.host_tables import host_tables

# What follows from lengths and loads. A relink is priced by these alone.
SUMMED = [
    *(("measure", name) for name in SUMMED_MEASURES),
    *(("limit", name) for name in SUMMED_LIMITS),
]
EXTREMES = [("measure", name) for name, each in MEASURES.items() if not each.is_sum]
EXTREMES.append(("measure", "busiest-day"))


class Reference:
    """Measures the slots of snapshots, and believes nothing in them but their ways and ends."""

    def __init__(self, problem):
        self.evaluator = Evaluator(problem)
        self.nodes = host_tables(problem).ends.tolist()
        self.capping = capping(problem, host_tables(problem))
        self._route_totals = cache(self.evaluator.totals)

    def totals(self, slot, pinned):
        kind = slot.totals.kind
        if not pinned or not slot.ways:
            return self._route_totals(PlannedRoute(kind, slot.ways))
        load = slot.base_load + sum(self.evaluator.ways[way].demand for way in slot.ways)
        length = slot.base_length + self.shortest_length(slot, [[way] for way in slot.ways])
        return Totals(kind, length=length, load=load, tasks=len(slot.ways))

    def shortest_length(self, slot, choices):
        """From the slot's start to its end, through one way of each list in turn."""
        distance = self.evaluator.distance
        reached = [(0, self.nodes[slot.start])]
        for ways in choices:
            reached = [
                (
                    min(length + distance(at, way.tail) for length, at in reached) + way.cost,
                    way.head,
                )
                for way in (self.evaluator.ways[each] for each in ways)
            ]
        return min(length + distance(at, self.nodes[slot.end]) for length, at in reached)

    def routes(self, chain):
        return [self.totals(slot, chain.pinned) for slot in chain.routes]

    def costs(self, chain):
        return list(map(self.evaluator.cost, self.routes(chain)))

    def _route_excess(self, route, cap):
        """A chain's cap tightens one of the vehicle's limits."""
        excess = dict(self.evaluator.excess(route))
        if cap and route.tasks:
            name = LIMIT_SLOTS[self.capping.limit]
            if name == "length":
                most = cap // self.evaluator.kinds[route.kind].rate
            else:
                most = math.ceil((cap + 0.5) * self.capping.grain) - 1
            excess[name] = max(excess.get(name, 0), getattr(route, name) - most)
        return excess

    def excess(self, chain):
        total = Counter()
        for route in self.routes(chain):
            total.update(self._route_excess(route, chain.state.cap))
        measured = self.evaluator.measures(self.routes(chain))
        problem = self.evaluator.problem
        total[WRITTEN] = sum(limits_excess(problem, measured))
        if chain.bounds:
            outside = zip(problem.formulas, chain.outside, strict=True)
            seen = {name: max(measured[name], least) for name, least in outside}
            shares = zip(problem.units.limit_rows, chain.bounds, strict=True)
            total[WRITTEN] = sum(max(combination(row, seen) - own, 0) for (row, _), own in shares)
        return {name: total[name] for name in LIMIT_SLOTS}

    def energy_terms(self, chain):
        """Each weighted measure, and each penalty for passing a limit. The energy is their sum."""
        state = chain.state
        weighed = [name for name, weight in state.weights.items() if weight]
        terms = {}
        for name, value in self.evaluator.measures(self.routes(chain), weighed).items():
            floor = state.epsilon if name == "imbalance" else value
            terms["measure", name] = state.weights[name] * max(value, floor)
        problem = self.evaluator.problem
        if problem.has_prizes:
            prizes = list(map(problem.units.prize, problem.tasks))
            held = sum(prizes[k] for k in chain.own_tasks)
            forfeits = held - sum(prizes[k] for k in chain.tasks)
            terms["the prizes of other parts"] = -state.weights["cost"] * (sum(prizes) - held)
            terms["the prizes' markup"] = state.weights["cost"] * state.prize_markup * forfeits
        for name, amount in self.excess(chain).items():
            terms["limit", name] = state.penalties[name] * amount
        return terms

    def steered_terms(self, chain):
        """What an insertion minimises: the band takes the place of the longest and the shortest."""
        terms = {key: term for key, term in self.energy_terms(chain).items() if key not in EXTREMES}
        band = chain.band
        costs = self.costs(chain)
        terms["above the band"] = band.high_weight * sum(max(cost - band.high, 0) for cost in costs)
        terms["below the band"] = band.low_weight * sum(max(band.low - cost, 0) for cost in costs)
        return terms
