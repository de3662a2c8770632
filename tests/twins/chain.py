"""Twin of kernels/search.cu: the steps of one annealing chain, and its finds."""

from collections.abc import Sequence

from gpusolve.evaluation.numeric import Random, covers
from gpusolve.evaluation.objectives import measures, score
from gpusolve.evaluation.routes import PlannedRoute
from gpusolve.model.objectives import MEASURES
from gpusolve.model.units import LIMIT
from twins import chain_moves as moves
from twins.chain_state import (
    ABSOLUTE,
    IMBALANCE,
    LOAD,
    LONGEST,
    NEVER,
    SQUARED,
    Chain,
)
from twins.selection import liking

Solution = list[PlannedRoute]
Find = tuple[Sequence[int], Solution]


def _aim_band(c: Chain, random: Random) -> None:
    below, strength, w = random.unit(), random.unit(), c.state.weights
    width = c.longest - c.shortest if w[IMBALANCE] else NEVER
    spare = c.state.enough - (width if w[IMBALANCE] else c.longest)
    if spare > 0:
        c.high, c.low = c.longest + spare * below, c.shortest - spare * (1 - below)
    else:
        c.high, c.low = c.longest - below * min(0.05 * c.longest, width / 2), c.shortest
    c.high_weight, c.low_weight = w[LONGEST] + w[IMBALANCE], w[IMBALANCE] * strength * strength


def _rebuild(c: Chain, seed: int, building: bool, allowance: float, random: Random) -> bool:
    luck, queue = 128 if building else random.below(256), [seed]
    if cut := c.find(seed):
        if c.banded:
            _aim_band(c, random)
        if c.has_kinds and luck < 16:
            moves.shake_kind(c, cut[0], random)
        if not (removed := moves.ruin(c, seed, random)):
            return False
        queue = moves.queued(c, removed, random)
    blinks, change = random.bits(), c.change()
    may_stop = not (building or c.bent or c.banded) and not c.has_kinds
    depots = moves.listed_depots(c, queue, random)
    for k, task in enumerate(queue):
        change += moves.place_task(c, task, depots, k == 0 and luck >= 254, blinks >> k & 63)
        if may_stop and (c.change() if c.ordered else change) > allowance:
            return False
    return True


def _propose(c: Chain, step: int, start: int, stream: Random) -> float | None:
    """The step's allowance, or None if it has nothing to propose."""
    random, tasks, w = stream.fork(step), len(c.tour), c.state.weights
    allowance, around = c.state.temperature * random.allowance(), (start + step // 4) % tasks
    period = 10 * (1 + tasks // (32 * len(c.solution)))
    if step % period >= period - int(c.world.settings["relink"] * period + 0.5):
        proposed = moves.relink(c, around, allowance, random.fork(0))
    else:
        proposed = _rebuild(c, moves.ruin_seed(c, around, random), False, allowance, random)
    if not proposed:
        return None
    luck = stream.fork(step).fork(-1).bits()
    if not (c.ordered or w[IMBALANCE] or w[ABSOLUTE] or w[SQUARED]) or not luck & 3:
        moves.orient(c, 48 if luck >> 2 & 31 else len(c.problem.tasks))
    if c.has_kinds and luck >> 7 & 3:
        moves.refit(c)
    return allowance


class Finds:
    def __init__(self, archive: Sequence[Sequence[int]], rows: int, tasks: int) -> None:
        self.archive, self.price, self.credit = archive, tasks // 64, 8 * (tasks // 64)
        self.rows: list[Find | None] = [None] * rows

    def offer(self, c: Chain) -> None:
        values, excess = score(c.routes, list(map(c.totals, c.solution)))
        if any(excess) or any(
            covers(known, values) for known in [*self.archive, *(r[0] for r in self.rows if r)]
        ):
            return

        def keenness(row: Find | None) -> float:
            return (
                NEVER / 2
                if row is None
                else NEVER
                if covers(values, row[0])
                else liking(c.state, row[0])
            )

        row = max(range(len(self.rows)), key=lambda k: keenness(self.rows[k]))
        if keenness(self.rows[row]) > liking(c.state, values):
            self.rows[row], self.credit = (values, c.solution), self.credit - self.price


def _adapt(c: Chain) -> None:
    state = c.state
    for k, amount in enumerate(c.excess()[: 5 if c.ordered else 2]):
        penalty = state.penalties[k] * (1 + 0.003 * (c.world.settings["feasible"] - (not amount)))
        state.penalties[k] = (
            100 * state.floors[k] if penalty > state.ceiling else max(penalty, state.floors[k])
        )


def advance(c: Chain, steps: int, stream: Random, finds: Finds | None) -> None:
    """Builds the chain if it is empty, and takes the steps. Without finds, it is a part of a solution."""
    tasks, state, building = len(c.tour), c.state, not c.slots
    start = stream.below(tasks)
    for k in range(tasks * building):
        c.before, random = {}, stream.fork(k - tasks - 1)
        random.allowance()
        _rebuild(c, c.tour[(start + k) % tasks], True, 0, random)
        if finds:
            finds.credit += 1
    for step in range(-1, steps + 1):
        c.before, moves_now, state.excess = {}, 0 <= step < steps, c.excess()
        allowance = _propose(c, step, start, stream) if moves_now else NEVER
        change = (
            0 if allowance is None else c.change() + (c.band_change(c.slots) if c.banded else 0)
        )
        accepted = allowance is not None and change < allowance
        if finds is None:
            accepted = accepted and covers(c.excess(), state.excess)
        else:
            finds.credit += 1
            news = len(c.problem.objectives) > 1 or c.banded or c.bent or accepted or tasks < 32
            if not moves_now or (change and finds.credit >= 0 and news):
                finds.offer(c)
        if not accepted:
            c.slots = [c.before.get(slot, route) for slot, route in enumerate(c.slots)]
        costs = list(map(c.cost, c.solution))
        c.longest, c.shortest = max(costs), min(costs)
        if moves_now and finds:
            _adapt(c)
    if building:
        state.penalties = [(5000 if k == LOAD else 1e5) * x for k, x in enumerate(state.floors)]
    measured = measures(c.routes, list(map(c.totals, c.solution)))
    for k, name in enumerate(MEASURES):
        if c.problem.uses(name) or name in ("cost", "vehicles"):
            state.measured[k] = min(measured[k], LIMIT)
    state.route_costs = sum(map(c.cost, c.solution))
