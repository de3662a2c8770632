"""What must hold at each event of the search. An event's check is the method of its name."""

import math
from collections import Counter

from gpusolve.evaluation.groups import day_of, group_faults
from gpusolve.model.objectives.dimensions.schedule import walks_trials
from gpusolve.model.objectives.limits import WRITTEN
from gpusolve.support.scaling import SATURATED
from gpusolve.tables.timetable import origin_of
from oracle.energy import SUMMED, Reference
from oracle.snapshot import Band
from oracle.windows import earliest_ends, latest_starts

DOUBLE_ERROR = 1e-11  # of the energy's size
SCORE_ERROR = 2e-4  # an insertion's score is a float whose lowest nine bits hold a tag
FLOAT_ERROR = 1e-6
NO_BAND = Band(0, 0, 0, 0)
ROUGH_ERROR = 1e-4  # of a time in single precision
ROUGH_TICKS = 20
ROUGH_MOMENT = 0.01
MODES_COMPARED = 8  # by orienting
NO_PLACE = 1e37  # a score from here on says that an insertion saw no place


class Disagreement(AssertionError):
    """The kernel and the reference code differ."""


def expect(holds, what):
    if not holds:
        raise Disagreement(what)


def expect_equal(kernels, references, what):
    expect(kernels == references, f"{what}: the kernel has {kernels}, but it is {references}")


def expect_change(predicted, before, after, what, own_error=0.0, size_error=DOUBLE_ERROR):
    """The kernel's figure must be the change in the sum of some terms."""
    real = sum(after.values()) - sum(before.values())
    size = sum(map(abs, [*before.values(), *after.values()]))
    near = abs(predicted - real) <= own_error * abs(real) + size_error * size
    expect(near, f"{what}: the kernel predicts {predicted}, but it is {real}")


def rounded_to(real, rough):
    """The rough totals, with the real times wherever they are near enough."""
    allowed = ROUGH_TICKS + ROUGH_ERROR * (real.duration + real.lateness)
    times = {name: getattr(real, name) for name in ("duration", "lateness", "tardiness")}
    near = {name: own for name, own in times.items() if abs(getattr(rough, name) - own) <= allowed}
    return rough._replace(**near)


class Oracle:
    """Follows one chain at a time, from its loading to its last step."""

    def __init__(self, problem):
        self.problem = problem
        self.reference = Reference(problem)
        self.origin = origin_of(problem)
        self.seen = Counter()  # of each event, and of each verdict
        self.feasible_values = []  # of the whole solutions that steps ended at
        self.whole_solutions = 0  # the same, feasible or not
        self.ever_active = 0  # a bit for each dimension
        self._before = None  # the chain as the step began
        self._last = None  # the chain at the last event
        self._proposal = None
        self._estimated = ["recourse", "overflow"]  # within a step
        if problem.has_schedules and not walks_trials(problem):
            self._estimated += ["duration", "lateness"]

    def observe(self, event, chain):
        for slot in chain.slots:
            expect_equal(slot.ways_backwards[::-1], list(slot.ways), "a route, read backwards")
        getattr(self, event.lower())(chain)
        self.seen[event] += 1
        self.ever_active |= chain.active
        self._last = chain

    def loaded(self, chain):
        self._check_totals(chain)
        self._before = chain
        self._proposal = None

    def relink_priced(self, chain):
        expect(chain.number < chain.threshold, "a relink is taken although it is too dear")

    def relinked(self, chain):
        expect_equal(chain.tasks, self._before.tasks, "the tasks after a relink")
        before, after = (
            {key: term for key, term in self.reference.energy_terms(each).items() if key in SUMMED}
            for each in (self._before, chain)
        )
        expect_change(self._last.number, before, after, "a relink's change", size_error=FLOAT_ERROR)

    def removed(self, chain):
        self._check_totals(chain, rough=True)

    def inserted(self, chain):
        self._check_totals(chain, rough=True)
        self._check_stop_times(chain)
        added = Counter(chain.tasks) - Counter(self._last.tasks)
        expect_equal(added.total(), 1, "the tasks that an insertion adds")
        if self._scores_are_exact(self._last, chain):
            before = self.reference.steered_terms(self._last)
            after = self.reference.steered_terms(chain)
            for each in chain.inactive.values():
                for limit in each.limits:
                    del before["limit", limit.name], after["limit", limit.name]
            (task,) = added
            prize = self.problem.units.prize(self.problem.tasks[task])
            weight = chain.state.weights["cost"] * (1 + chain.state.prize_markup)
            after["its prize, which a score leaves out"] = weight * prize
            what = "an insertion's score"
            expect_change(chain.number, before, after, what, SCORE_ERROR, FLOAT_ERROR)
            self.seen["scores checked"] += 1

    def visit_placed(self, chain):
        """Of a group: one stop, or a pickup with its delivery."""
        self._check_totals(chain, rough=True)
        self._check_stop_times(chain)
        added = sorted(Counter(chain.tasks) - Counter(self._last.tasks))
        visits = [
            sorted([visit, *x.deliveries[k : k + 1]])
            for x in self.problem.groups
            for k, visit in enumerate(x.visits)
        ]
        expect(added in visits, f"a group's insertion adds the tasks {added}")

    def oriented(self, chain):
        for old, new in zip(self._last.slots, chain.slots, strict=True):
            choices = list(map(self._modes_of, new.ways))
            expect_equal(choices, list(map(self._modes_of, old.ways)), "the order after orienting")
            are_few = all(len(ways) <= MODES_COMPARED for ways in choices)
            if new.touched and 0 < len(choices) <= chain.number and are_few:
                own = self.reference.shortest_length(new, [[way] for way in new.ways])
                best = self.reference.shortest_length(new, choices)
                expect_equal(own, best, "the length after orienting")

    def refitted(self, chain):
        self._check_totals(chain, rough=True)
        ways = [[slot.ways for slot in each.slots] for each in (chain, self._last)]
        expect_equal(*ways, "the ways after refitting")
        if self.problem.formulas or self.problem.scenarios:
            return
        # Kinds are chosen route by route, without the longest and the shortest, or any formula.
        before, after = (
            sum(self.reference.steered_terms(each._replace(band=NO_BAND)).values())
            for each in (self._last, chain)
        )
        error = ROUGH_ERROR if self.problem.timed else DOUBLE_ERROR
        expect(after <= before * (1 + error), "refitting makes the routes dearer")

    def refused(self, chain):
        """Before its routes were measured. Measuring them must not have saved it."""
        before = self.reference.energy_terms(self._before)
        after = self.reference.energy_terms(chain)
        size = sum(map(abs, [*before.values(), *after.values()]))
        error = (ROUGH_ERROR if self.problem.timed else DOUBLE_ERROR) * size
        is_rough = self.problem.timed and not {"windows", "duration"} <= chain.inactive.keys()
        is_rough |= chain.state.weights["overflow"] > 0
        real = sum(after.values()) - sum(before.values())
        expect(is_rough or real >= chain.threshold - error, "a step is refused that would do")

    def judged(self, chain):
        self._check_solution(chain)
        before = self.reference.energy_terms(self._before)
        expect_change(chain.number, before, self.reference.energy_terms(chain), "a step's change")
        self._proposal = chain

    def step_ended(self, chain):
        moved = chain.number
        if chain.building:
            self._check_totals(chain)
        else:
            self._check_solution(chain)
            self._check_verdict(chain)
            self._check_extremes(chain)
        expect_equal(chain.state.excess, self.reference.excess(chain), "the excess")
        for name, each in chain.inactive.items():
            limits = [WRITTEN] if name == "formulas" else [limit.name for limit in each.limits]
            expect(not any(map(chain.state.excess.get, limits)), f"{name} is passed, but inactive")
        if moved and chain.whole:
            self._check_penalties(chain)
        if chain.whole and not chain.building:
            score = self.reference.evaluator.score(self.reference.routes(chain))
            self.whole_solutions += 1
            if not (score.violation or any(chain.state.excess.values())):  # also within its cap
                self.feasible_values.append(score.values)
        self._before = chain
        self._proposal = None

    def part_ended(self, chain):
        expect_change(chain.number, {}, self.reference.energy_terms(chain), "a part's energy")

    def _modes_of(self, way):
        numbering = self.problem.numbering
        place = numbering.place(way)
        modes = range(len(self.problem.modes[place]))
        return [numbering.number(place, mode, numbering.unloads(way)) for mode in modes]

    def _check_totals(self, chain, rough=False):
        """Within a step, times are `rough`, and inactive dimensions are left as they were."""
        old = [x.name for each in chain.inactive.values() for x in each.rules if rough]
        if rough:
            old += self._estimated
        for slot in chain.routes:
            real = self.reference.totals(slot, chain.pinned)
            real = real._replace(prizes=0, junctions=frozenset(), places=())  # which no route holds
            own = rounded_to(real, slot.totals) if rough else slot.totals
            own = own._replace(**{name: getattr(real, name) for name in old})
            expect_equal(own, real, "a route's totals")
            kind = self.problem.units.kinds[slot.totals.kind]
            ends = self.reference.nodes[slot.start], self.reference.nodes[slot.end]
            if not chain.pinned:
                expect_equal(ends, (kind.start, kind.end), "a route's depots")
        expect_equal(chain.used, len(chain.routes), "the number of routes")

    def _check_stop_times(self, chain):
        for slot in (each for each in chain.routes if each.earliest_ends):
            for find in earliest_ends, latest_starts:
                name = find.__name__
                pairs = zip(getattr(slot, name), find(self.reference.evaluator, slot), strict=True)
                for rough, real in pairs:
                    own = self.origin + rough
                    near = math.isclose(own, real, rel_tol=ROUGH_ERROR, abs_tol=ROUGH_MOMENT)
                    expect(near, f"one of the {name}: the kernel has {own}, but it is {real}")

    def _check_solution(self, chain):
        """It serves each of its tasks once, with the vehicles that there are."""
        self._check_totals(chain)
        tasks = sorted(chain.own_tasks)
        left_out = [k for k in tasks if k not in chain.tasks] if self.problem.has_prizes else []
        excused = {k for k in left_out if self.problem.tasks[k].prize is not None}
        expect(not chain.whole or len(tasks) == len(self.problem.tasks), "a chain lacks tasks")
        expect_equal(chain.tasks, [k for k in tasks if k not in excused], "the tasks served")
        # Where days leave a first plan short of routes, no step may make that worse.
        least = min(chain.min_routes, self._before.used if self.problem.days > 1 else math.inf)
        expect(least <= chain.used <= chain.max_routes, "the fleet's size is not kept")
        self._check_groups(chain)
        kinds = self.problem.units.kinds
        in_use = Counter(kinds[slot.totals.kind].pool for slot in chain.routes)
        for number, count in in_use.items():
            expect(count <= (self.problem.pools[number].size or count), "a pool's size is passed")

    def _check_groups(self, chain):
        """A part that has only some of a task's visits must leave them on their days."""
        problem = self.problem
        days = Counter(day_of(problem, slot.totals.kind) for slot in chain.routes)
        expect(
            max(days.values(), default=0) <= (problem.vehicles or math.inf),
            "a day has too many routes",
        )
        now, before = self._days_served(chain), self._days_served(self._before)
        for group in problem.groups:
            own = [x for x in (*group.visits, *group.deliveries) if x in chain.own_tasks]
            if len(own) < len(group.visits) + len(group.deliveries):
                found, were = (sorted(x[k] for k in own if k in x) for x in (now, before))
                expect_equal(found, were, "the days of a divided group")
        served = [(day_of(problem, x.kind), x.places) for x in self.reference.routes(chain)]
        whole = [x for x in problem.groups if {*x.visits, *x.deliveries} <= {*chain.own_tasks}]
        for fault in group_faults(problem, served, whole):
            raise Disagreement(fault)

    def _days_served(self, chain):
        routes = self.reference.routes(chain)
        return {k: day_of(self.problem, route.kind) for route in routes for k in route.places}

    def _check_verdict(self, chain):
        """The annealing rule. A part also refuses a step that passes a limit further."""
        proposal = self._proposal
        accepted = proposal is not None and proposal.number < proposal.threshold
        if accepted and not chain.whole:
            excess = self.reference.excess(proposal)
            accepted = all(excess[name] <= was for name, was in self._before.state.excess.items())
        expected = proposal if accepted else self._before
        expect_equal(chain.solution, expected.solution, "the solution after a step")
        if proposal:
            self.seen["accepted" if accepted else "rejected"] += 1

    def _check_extremes(self, chain):
        if chain.state.weights["longest"] or chain.state.weights["imbalance"]:
            costs = self.reference.costs(chain)
            own = chain.longest, chain.shortest
            expect_equal(
                own,
                (max(costs, default=0), min(costs, default=0)),
                "the longest and the shortest route",
            )

    def _check_penalties(self, chain):
        """A penalty rises while its limit is passed, unless it starts again, and otherwise falls."""
        state = chain.state
        for name, penalty in state.penalties.items():
            was = self._before.state.penalties[name]
            near_the_ceiling = was > 0.99 * state.ceiling
            if state.excess[name]:
                expect(penalty > was or near_the_ceiling, f"the penalty for {name} does not rise")
            else:
                expect(penalty <= was or near_the_ceiling, f"the penalty for {name} rises")
            expect(penalty >= state.floors[name], f"the penalty for {name} is below its floor")

    def _scores_are_exact(self, before, after):
        """Scores only estimate times and formulas, and count no gain where a detour is a short cut."""
        routes = self.reference.routes(after)
        in_range = all(SATURATED not in route for route in routes)
        pairs = zip(before.slots, after.slots, strict=False)
        grown = all(
            new >= old
            for was, now in pairs
            if was.ways
            for old, new in zip(was.totals, now.totals, strict=True)
        )
        estimated = self.problem.timed or self.problem.formulas or self.problem.scenarios
        return after.number < NO_PLACE and not estimated and in_range and grown
