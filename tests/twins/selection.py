"""Twin of kernels/select.cu."""

from copy import deepcopy
from typing import NamedTuple

from gpusolve.algorithms.anneal.caps import capping
from gpusolve.algorithms.anneal.shedding import can_shed
from gpusolve.engine.random import Random
from gpusolve.model.objectives.formulas import FORMULA_SLOTS
from gpusolve.model.objectives.limits import LIMIT_SLOTS
from gpusolve.model.objectives.measures import MEASURE_SLOTS
from gpusolve.model.problem.problem import Problem
from gpusolve.population.chain_states import lead_objective
from gpusolve.support.scaling import TICKS
from gpusolve.tables.host_tables import host_tables
from twins.caps import Staircase
from twins.numeric import geometric
from twins.states import ChainState

IN_COST_UNITS = ("cost", "longest", "imbalance", "absolute-deviation", "overtime", "busiest-day")


def _dot(weights, amounts):
    """Added in order, as the kernel does. Python's own sum rounds differently from 3.12 on."""
    total = 0.0
    for weight, amount in zip(weights, amounts, strict=False):
        total += weight * amount
    return total


def _weighted_sum(state, values):
    floors = [state.epsilon if k == state.fair_objective else values[k] for k in range(len(values))]
    return _dot(state.preferences, map(max, values, floors))


def _energy(other, judge):
    measured = [
        max(value, judge.epsilon) if name == "imbalance" else value
        for name, value in other.measured.items()
    ]
    weights = [*judge.weights.values(), *judge.penalties.values()]
    return _dot(weights, [*measured, *other.excess.values()])


def joined(routes):
    """The route with the fewest tasks is joined to the one before it, or the first to the second."""
    fewest = min(range(len(routes)), key=lambda k: len(routes[k].ways))
    first, second = routes[max(fewest - 1, 0) :][:2]
    both = first._replace(ways=[*first.ways, *second.ways])
    return [both if route is first else route for route in routes if route is not second]


class Selection(NamedTuple):
    """What all chains of one generation see."""

    problem: Problem
    settings: dict[str, float]
    states: list[ChainState]
    archive: list[list[int]]
    progress: float
    seed: int
    draw: int
    archived_routes: list[int]

    @property
    def leaders(self):
        if lead_objective(self.problem) < 0:
            return 0
        if len(self.problem.objectives) == 1:
            return len(self.states)
        return int(self.settings["lead"] * len(self.states) + 0.5)

    @property
    def capping(self):
        return capping(self.problem, host_tables(self.problem))

    def next_of(self, chain):
        """A chain's next state, and where its plan comes from: a chain, or past those the archive."""
        size = len(self.states)
        own = self.states[chain]
        leads = chain < self.leaders
        random = Random.of(self.seed, self.draw, chain)
        source = self._best_rival(chain, random)
        state = deepcopy(self.states[source])
        if not leads:
            state.penalties = dict(own.penalties)
        marks_up = chain % 4 != 3
        state.prize_markup = max(1 - self.progress / 0.6, 0.0) if marks_up else 0.0
        state.epsilon = state.cap = state.episode = state.most_routes = 0

        has_cap = not leads and self.capping.objective >= 0 and self.archive
        if has_cap and chain >= size - self._pushers():
            has_cap = self.progress >= 0.25 and own.measured["vehicles"] < self.problem.max_routes
            has_cap &= self.capping.limit >= 0
        row = (self._aim_by_cap if has_cap else self._aim_by_weights)(state, chain, random)
        if can_shed(self.problem) and self.archive:
            row = self._aim_in_a_tight_fleet(state, own, row)
        if len(self.problem.tasks) <= 12 and random.fork(-1).below(4) == 0:
            state.temperature = (state.route_costs + 1) * self.settings["most_weight"]
            state.cap = 0
        return state, source if row is None else size + row

    def _aim_by_weights(self, state, chain, random):
        settings = self.settings
        leads = chain < self.leaders
        share = (chain - self.leaders + random.unit()) / max(len(self.states) - self.leaders, 1)
        weight = 0 if leads else geometric(settings["least_weight"], settings["most_weight"], share)
        self._set_weights(state, weight, Random.of(self.seed, -1 - int(self.progress * 8), chain))
        state.temperature = self._temperature(state, self.progress) * (1 + 0.1 * weight)
        leader_restart = 0.1 if self.progress > 0.9 else 0
        restart = leader_restart if leads else settings["restart"]
        if self.progress > 0 and random.chance(restart) and self.archive:
            sums = [_weighted_sum(state, values) for values in self.archive]
            return sums.index(min(sums))
        return None

    def _sheds(self, state):
        weight = state.weights["cost"]
        price = state.weights["vehicles"] + weight * self.problem.units.kinds[0].fixed_cost
        return weight > 0 and price * state.measured["vehicles"] > weight * state.route_costs

    def _episode(self, share):
        """Its number, how far it has cooled, and its first penalties."""
        count = self.settings["episodes"]
        phase = share * (count + 3)
        if phase < count:
            return int(phase), (phase - int(phase)) * 0.25, 1e3
        return count, 0.2 + (1 - 0.2) * (phase - count) / 3 if count else share, 3e5

    def _aim_in_a_tight_fleet(self, state, own, row):
        sums = [_weighted_sum(state, values) for values in self.archive]
        best = sums.index(min(sums))
        routes = self.archived_routes[best]
        until = 0.35 * self._sheds(state)
        if not until and (routes < self.problem.max_routes or not self.settings["episodes"]):
            return row
        state.most_routes = max(routes - (self.progress < until), self.problem.min_routes, 1)
        unit = state.weights["cost"]
        state.weights = {name: weight / unit for name, weight in state.weights.items()}
        state.preferences = [preference / unit for preference in state.preferences]
        state.episode, cooled, first = self._episode(max(self.progress - until, 0) / (1 - until))
        state.temperature = self._temperature(state, cooled)
        is_new = (state.most_routes, state.episode) != (own.most_routes, own.episode)
        stuck, thawed = (1e8, 1e3) if state.most_routes < routes else (1e7, 2e4)
        for name, floor in state.floors.items():
            if state.excess[name] and state.penalties[name] > stuck * floor:
                state.penalties[name] = thawed * floor
        if state.most_routes < routes:
            state.age = 200 * len(self.problem.tasks)
        elif is_new:
            state.age = 80 * len(self.problem.tasks)
            state.penalties = {name: first * floor for name, floor in state.floors.items()}
        return best if is_new else row

    def _pushers(self):
        if len(self.problem.objectives) == 1:
            return len(self.states)
        lowest = min(values[self.capping.objective] for values in self.archive)
        return max(int(0.2 * len(self.states) + 0.5), 1) if lowest > self.capping.least else 0

    def _aim_by_cap(self, state, chain, random):
        settings = self.settings
        own = self.states[chain]
        capped = self.capping.objective
        phase = (self.progress - 0.55) / (1 - 0.55) * 6
        state.episode = episode = 0 if phase < 0 else 1 + min(int(phase), 5)
        cooled = 1 - 0.5 * (episode - phase) if episode else self.progress * (0.9 / 0.55)
        directions = Random.of(self.seed, -1 - episode, chain)
        weight = geometric(settings["least_weight"], settings["most_weight"], directions.unit())
        weight *= len(self.problem.objectives) > 2
        self._set_weights(state, weight, directions, capped)
        state.temperature = self._temperature(state, cooled) * (1 + 0.1 * weight)

        sums = [_weighted_sum(state, values) for values in self.archive]
        stairs = Staircase(sums, [values[capped] for values in self.archive])
        place = chain - self.leaders
        spread = len(self.states) - self.leaders - self._pushers()
        cap = 0
        if place >= spread:
            depth = geometric(0.0005, 0.03, random.unit())
            depth *= 8 if own.cap and not own.excess[LIMIT_SLOTS[self.capping.limit]] else 1
            cap = max(stairs.lowest - 1 - int(depth * stairs.lowest), self.capping.least)
        elif episode:
            share = (place + (0.618 * episode % 1 + 0.5 * (episode - phase - 0.5))) / spread * 1.1
            cap = stairs.cap_at(min(share, 1)) if share > 0 else 0
        elif place or self.leaders:
            cap = stairs.cap_at((place + bool(self.leaders)) / spread)
        self._impose(state, own, cap)

        def is_far_over(height):
            return cap and height > 1.25 * cap

        under = stairs.best_under(max(cap, stairs.lowest)) if cap else stairs.best_under()
        if not episode:
            height = own.measured[MEASURE_SLOTS[self.capping.measure]]
            restarts = self.progress > 0 and (
                random.chance(settings["restart"]) or is_far_over(height)
            )
            return under[2] if restarts else None
        if episode == own.episode:
            return None
        over = random.chance(0.5) and stairs.lowest_below(under[0])
        return over[2] if over and not is_far_over(self.archive[over[2]][capped]) else under[2]

    def _impose(self, state, own, cap):
        if self.capping.limit < 0:
            factor = 1.3 if own.measured["imbalance"] > own.epsilon else 0.85
            weight = min(own.weights["imbalance"] * factor, self.settings["most_weight"])
            weight = max(weight, self.settings["least_weight"])
            state.epsilon = cap
            state.weights["imbalance"] = state.preferences[self.capping.objective] = weight
            state.temperature *= 1 + 0.1 * weight
            return
        state.cap = cap
        if not own.cap:
            limit = LIMIT_SLOTS[self.capping.limit]
            state.penalties[limit] = max(state.penalties[limit], 5000 * state.floors[limit])

    def _energy(self, other, judge):
        """Also by the judge's cap, where the other's own lets more pass."""
        _, measure, limit, grain, _ = self.capping
        name = LIMIT_SLOTS[limit]
        rate = max(self.problem.units.kinds[0].rate, 1) if name == "length" else 1
        over = (other.measured[MEASURE_SLOTS[measure]] - judge.cap) * grain / rate
        over -= other.excess[name]
        return _energy(other, judge) + judge.penalties[name] * max(over, 0) * bool(judge.cap)

    def _best_rival(self, chain, random):
        size = len(self.states)
        reach = max(1, (size - self.leaders) // 8)
        pool = range(max(self.leaders, chain - reach), min(size, chain + reach + 1))
        if chain < self.leaders:
            pool = range(self.leaders)
        meetings = int(self.settings["selection"] + 1 - random.unit()) if self.progress > 0 else 0
        met = [chain, *(pool[random.fork(k).below(len(pool))] for k in range(meetings))]
        return min(met, key=lambda k: self._energy(self.states[k], self.states[chain]))

    def _sensitivities(self, state):
        total = max(state.route_costs, 1)
        routes = max(state.measured["vehicles"], 1)
        slopes = {name: max(value, 1) / total for name, value in state.measured.items()}
        slopes |= dict.fromkeys(IN_COST_UNITS, 1.0)
        slopes["overlap"] = 2 * len(self.problem.tasks) / total
        slopes["changes"] = len(self.problem.tasks) / total
        slopes["overflow"] = 3e5 * len(self.problem.tasks) / total
        kind = self.problem.units.kinds[0]
        slopes["tardiness"] = max(2 * (TICKS * kind.pace / max(kind.rate, 1)), slopes["tardiness"])
        slopes["squares"] = 2 * total / routes
        deviation = geometric(1, max(state.measured["squared-deviation"], 1) / routes, 0.5)
        slopes["squared-deviation"] = 2 * max(deviation, total / len(self.problem.tasks))
        slopes |= zip(FORMULA_SLOTS, state.slopes, strict=True)
        return slopes.values()

    def _set_weights(self, state, weight, directions, capped=-1):
        lead = lead_objective(self.problem)
        draws = [directions.unit() for _ in self.problem.objectives]
        shares = [0 if k in (lead, capped) else draw * draw * draw for k, draw in enumerate(draws)]
        state.weights = {name: float(lead < 0 and name == "cost") for name in MEASURE_SLOTS}
        for k, row in enumerate(self.problem.units.coefficients):
            own = 1 if k == lead else weight * shares[k] / (_dot(shares, [1] * len(shares)) or 1)
            unit = _dot(
                [abs(row.get(name, 0)) for name in MEASURE_SLOTS], self._sensitivities(state)
            )
            state.preferences[k] = own / unit
            for name, coefficient in row.items():
                state.weights[name] += state.preferences[k] * coefficient

    def _temperature(self, state, cooled):
        cost = max(state.route_costs, 1)
        per_task = cost / len(self.problem.tasks)
        per_route = cost / max(state.measured["vehicles"], 1)
        first = self.settings["heat"] * min(per_route / 20, per_task)
        last = min(self.settings["final_heat"] * per_task, first)
        return geometric(first, last, cooled)
