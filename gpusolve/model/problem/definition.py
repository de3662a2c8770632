"""An instance with its options applied and checked, still in the user's units."""

import hashlib
import json
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import compress
from operator import not_
from typing import NamedTuple

from gpusolve.model.network.turns import turn_rules
from gpusolve.model.objectives.aliases import with_names
from gpusolve.model.objectives.declarations import Limit
from gpusolve.model.objectives.dimensions import DIMENSIONS
from gpusolve.model.objectives.formulas import (
    Term,
    names_in,
    rises,
)
from gpusolve.model.objectives.limits import BOUNDS
from gpusolve.model.objectives.objectives import Objective, parse_objectives
from gpusolve.model.objectives.quantities import QUANTITIES, SUMMED_QUANTITIES
from gpusolve.model.objectives.written_limits import WrittenLimit
from gpusolve.model.problem.aims import Aims
from gpusolve.model.problem.days import MAX_DAYS, WEEKDAYS, ensure_no_weekdays
from gpusolve.model.problem.driving.modes import (
    MAX_MODES,
    Mode,
    numbering_of,
)
from gpusolve.model.problem.driving.reach import (
    has_gaps,
    report_lost,
    usable_modes,
    with_optional_modes,
)
from gpusolve.model.problem.driving.states import StateGraph
from gpusolve.model.problem.fitting import ANYWHERE, fitted_fleet, fitted_tips, fleet_size
from gpusolve.model.problem.fleet import bounds_of
from gpusolve.model.problem.former import (
    Former,
    former_places,
    former_types,
    with_former_days,
    with_former_routes,
)
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.options import Options
from gpusolve.model.problem.own_quantities import OwnQuantities
from gpusolve.model.problem.pools import on_each_day, pools_of
from gpusolve.model.problem.rules.features import ensure_measurable, ensure_sensible
from gpusolve.model.problem.rules.groups import (
    Group,
    groups_of,
    visits_of,
    with_patterns,
    with_whole_shipments,
)
from gpusolve.model.problem.rules.rounds import (
    ensure_carried,
    objectives_of,
    with_street_work,
    without_oneway,
)
from gpusolve.model.problem.rules.scenarios import scenario_count, with_recourse
from gpusolve.model.problem.rules.urgencies import by_priority
from gpusolve.model.problem.task_table import TaskTable
from gpusolve.model.problem.tasks import Task, ensure_few_enough
from gpusolve.support.callables import fingerprint_of
from gpusolve.support.errors import fault
from gpusolve.support.scaling import FOREVER
from gpusolve.support.validation import NodeId, Window, whole

MAX_KINDS = 4096

Modes = list[tuple[Mode, ...]]  # of each task


class DepotPair(NamedTuple):
    """Where a route of one vehicle type may begin and end."""

    type: int
    start: int
    end: int | None  # None if it may end anywhere
    pool: int


class Definition(Aims):
    """The part of a `Problem` that needs no arithmetic."""

    def __init__(self, instance: Instance, options: Options, former: Former = ()) -> None:
        self.former = former
        self.instance = instance
        self.options: Options = options
        self.name = instance.name
        if options.ignore_oneway:
            instance = without_oneway(instance)
        self.network = instance.network
        objectives = parse_objectives(objectives_of(instance, options))
        ensure_few_enough(len(instance.tasks), self.name)
        tasks = with_street_work(instance.task_table.checked(), instance, options)
        self.has_shipments: bool = tasks.have("shipment")
        self.days: int = whole(options.days or 1, "the number of days", 1, MAX_DAYS)
        for task in instance.tasks if self.days > len(WEEKDAYS) else ():
            ensure_no_weekdays(task.days, task.where)
        if self.has_shipments:
            tasks = with_whole_shipments(tasks)
        tasks = with_patterns(tasks, options.days)
        self.scenarios = scenario_count(tasks, options.scenarios, self.name)
        self.fleet = fitted_fleet(instance, options)
        self.tips: list[int] = fitted_tips(instance, options, self.fleet)
        self.tip_time = instance.tip_time if options.tip_time is None else options.tip_time
        self.has_prizes: bool = tasks.have("prize")
        has_fixed_costs = any(each.fixed_cost for each in self.fleet)
        has_other_costs = self.has_prizes or has_fixed_costs or self.scenarios > 0
        meant, self.target = with_names(objectives, options.target, has_other_costs)
        super().__init__(
            tuple(map(with_recourse, meant) if self.scenarios else meant),
            [WrittenLimit.parse(text) for text in options.limits or ()],
            self.name,
        )
        is_ranked = self.uses("latency") and not options.equal_urgency
        ranked = by_priority(tasks, self.network) if is_ranked else None
        self.has_derived_urgencies = ranked is not None
        self.vehicles = fleet_size(instance, options, self.fleet)
        types: Sequence[int | None] = instance.former_types
        if former and self.heeds_former_plan:
            tasks, types = with_former_routes(ranked or tasks, former), former_types(former)
            ranked = None

        pools = pools_of(self.fleet, self.vehicles, tasks, types)
        self.pools = on_each_day(pools, self.days, self.vehicles)
        self.depot_pairs = [
            DepotPair(pool.type, self.network.node(start), self._end_node(end), place)
            for place, pool in enumerate(self.pools)
            for start in self.fleet[pool.type].starts
            for end in self.fleet[pool.type].ends or [start]
        ]
        if len(self.depot_pairs) > MAX_KINDS:
            what = "vehicle types times depot pairs" + " times days" * (self.days > 1)
            raise fault(self.name, f"{what} must be at most {MAX_KINDS}")
        self.graph = self._state_graph()
        self._keep_reachable(ranked or tasks)
        if former and self.heeds_former_plan:
            self.tasks: TaskTable = with_former_days(self.tasks, former)
        self.numbering = numbering_of(self.modes, bool(self.tips), len(self.depot_pairs), self.name)
        written: list[Objective | WrittenLimit] = [*self.objectives, *self.limits]
        self.own = OwnQuantities(
            written, options.dimensions, self.tasks, self.network, instance.notation
        )
        ensure_carried(self.network, self.tasks, self.fleet)
        ensure_measurable(self, objectives)
        ensure_sensible(self)

    def _end_node(self, name: NodeId) -> int | None:
        is_open = name == ANYWHERE and not self.network.has_node(name)
        return None if is_open else self.network.node(name)

    def _state_graph(self) -> StateGraph:
        depots = [node for pair in self.depot_pairs for node in pair[1:] if node is not None]
        yards = {*depots, *self.tips}
        options = self.options
        costs = options.turn_cost or {}
        rules = turn_rules(self.network, options.u_turns, costs, yards, options.u_turn_cost or 0)
        return StateGraph(self.network, rules, yards)

    @property
    def _route_ends(self) -> set[tuple[int, int]]:
        return {(pair.start, self.end_state(pair)) for pair in self.depot_pairs}

    def _keep_reachable(self, tasks: TaskTable) -> None:
        """Sets `tasks`, with one for each visit, each one's `modes`, and `skipped`."""
        modes = usable_modes(self.graph, tasks, self._route_ends, self.tips)
        self._has_lost_prizes = False
        if not self.options.skip_unreachable and not all(modes):
            kept = with_optional_modes(self.graph, tasks, modes)
            self._has_lost_prizes, modes = kept != modes, kept
        self.skipped: list[Task] = []
        if not all(modes):
            tasks, modes = self._without_the_lost(tasks, modes)
        if self.days > 1:
            ensure_few_enough(sum(task.frequency for task in tasks), self.name)
            modes = [own for x, own in zip(tasks, modes, strict=True) for _ in range(x.frequency)]
            tasks = TaskTable.of([visit for task in tasks for visit in visits_of(task)])
        self.modes = [own[:MAX_MODES] for own in modes]
        usable_ways = [
            (own[0].way,) if len(own) < len(ways) else ways
            for ways, own in zip(tasks.column("ways"), modes, strict=True)
        ]
        self.tasks = tasks.with_columns(ways=usable_ways)

    def _without_the_lost(self, tasks: TaskTable, modes: Modes) -> tuple[TaskTable, Modes]:
        """A shipment is lost with either half."""
        both = list(zip(tasks, modes, strict=True))
        shipments = {task.shipment for task, own in both if not own} - {""}
        kept = [bool(own) and task.shipment not in shipments for task, own in both]
        self.skipped = list(compress(tasks, map(not_, kept)))
        report_lost(self.graph, self.skipped, len(tasks), self.options.skip_unreachable)
        return TaskTable.of(list(compress(tasks, kept))), list(compress(modes, kept))

    @property
    def calls_last(self) -> bool:
        """Whether a vehicle must call at a tip before it goes home."""
        return bool(self.tips) and not self.options.refill

    @property
    def has_numbers(self) -> bool:
        """Whether some routes are told apart by their numbers."""
        return self.pools[0].number is not None

    @cached_property
    def former_places(self) -> dict[int, set[tuple[int, int]]]:
        """By each task's number, the day and the number of each route that it was on."""
        return former_places(self.tasks)

    @property
    def heeds_former_plan(self) -> bool:
        """Whether the search must know which route is which."""
        return self.counts_changes or self.instance.task_table.were_given("assigned_to")

    @cached_property
    def groups(self) -> list[Group]:
        """The stops that are placed together. There are none without days or shipments."""
        return groups_of(self.tasks) if "groups" in self.dimensions else []

    @cached_property
    def deliveries(self) -> frozenset[int]:
        """The places of the tasks that end a shipment."""
        return frozenset(place for group in self.groups for place in group.deliveries)

    @property
    def has_breaks(self) -> bool:
        """Whether some vehicles take any."""
        return any(vehicle.breaks for vehicle in self.fleet)

    @cached_property
    def has_schedules(self) -> bool:
        """Whether routes have choices in time: breaks, several windows or soft ones."""
        has_several = self.tasks.have("other_windows")
        return self.timed and (self.has_breaks or self.options.soft_windows or has_several)

    def hard_window(self, task: Task) -> Window:
        """A task cannot begin outside it."""
        if not task.window:
            return -FOREVER, FOREVER
        return task.window[0], FOREVER if self.options.soft_windows else task.windows[-1][1]

    @property
    def limits_each_trip(self) -> bool:
        """Whether a capacity binds what is on board, and not a route's whole load."""
        return bool(self.tips) or self.has_shipments

    def end_state(self, pair: DepotPair) -> int:
        """The number that a route's last drive leads to; see states.py."""
        state = self.graph.anywhere if pair.end is None else self.graph.home(pair.end)
        return self.graph.via_tip(state) if self.calls_last else state

    def is_backhaul(self, task: Task) -> bool:
        """Whether a task must come after its trip's deliveries."""
        return self.options.backhauls and task.pickup > 0 and not task.demand

    @property
    def capacities(self) -> int:
        """How many kinds of load are limited."""
        return 1 + max(len(each.other_capacities) for each in self.fleet)

    @property
    def ends_anywhere(self) -> bool:
        """Whether some route may end where its work does."""
        return any(pair.end is None for pair in self.depot_pairs)

    @cached_property
    def has_approaches(self) -> bool:
        """Whether the turns after some stop depend on how it was reached."""
        pairs = zip(self.modes, self.tasks.column("ways"), strict=True)
        return bool(self.graph.rules) and any(len(own) > len(ways) for own, ways in pairs)

    def rises(self, term: Term) -> bool:
        """Whether a term is sure not to fall as a route grows."""
        return rises(term) and not any(map(self.own.may_fall, names_in(term)))

    @cached_property
    def written_quantities(self) -> set[str]:
        """The quantities that users' formulas and functions read."""
        names = {name for formula in self.formulas.values() for name in names_in(formula.term)}
        names |= self.own.by_slot.keys()
        if self.functions:
            names |= {"deadhead", "duration"} if self.timed else {"deadhead"}
        return (names | {"served"} if "deadhead" in names else names) & QUANTITIES.keys()

    @property
    def bounded_limits(self) -> list[Limit]:
        """The limits whose bound some vehicle type sets."""
        names = {name for vehicle in self.fleet for name in bounds_of(vehicle)}
        return [limit for name, limit in BOUNDS.items() if name in names]

    @staticmethod
    def dimensions_with(quantities: Collection[str]) -> set[str]:
        """The names of the dimensions that have these quantities."""
        return {name for name, each in DIMENSIONS.items() if each.provides(quantities)}

    @cached_property
    def dimensions(self) -> frozenset[str]:
        """The names of what routes must keep track of here, besides their length and load."""
        read = {name for measure in self.measures for name in measure.reads}
        read |= {limit.quantity for limit in self.bounded_limits} | self.written_quantities
        applying = {name for name, each in DIMENSIONS.items() if each.applies(self)}
        return frozenset(applying | self.dimensions_with(read))

    @property
    def ordered(self) -> bool:
        """Whether lengths and loads are not enough, so that routes must be walked in order."""
        return bool(self.dimensions)

    @cached_property
    def tracked(self) -> frozenset[str]:
        """The route quantities that matter here. The others are never computed, and count as 0."""
        names = {each.name for name in self.dimensions for each in DIMENSIONS[name].rules}
        return frozenset(names | SUMMED_QUANTITIES.keys())

    @property
    def priorities(self) -> list[float]:
        """All the priorities that streets and nodes are given."""
        given = [link.priority for link in self.network.links]
        given += [task.priority for task in self.tasks.if_given("priority")]
        return [priority for priority in given if priority is not None]

    @property
    def max_routes(self) -> int:
        """The most routes that a solution can have."""
        in_all = sum(each.count or len(self.tasks) for each in self.fleet)
        visits = len(self.tasks) - len(self.deliveries)
        return min(min(self.vehicles or in_all, in_all) * self.days, visits)

    @property
    def min_routes(self) -> int:
        """The fewest routes that a solution may have: 0, unless all vehicles must be used."""
        return (self.vehicles or 0) * self.days if self.options.use_all_vehicles else 0

    @cached_property
    def timed(self) -> bool:
        """Whether the problem has speeds, windows, service times or a duration limit."""
        return (
            self.network.speeds is not None
            or self.options.speed is not None
            or bool(self.tips and self.tip_time)
            or self.has_breaks
            or self.tasks.have("window", "service", "release")
            or any(v.window or v.max_duration is not None or v.speed != 1 for v in self.fleet)
        )

    @cached_property
    def has_gaps(self) -> bool:
        """Whether some task may have no path to another."""
        ends = self._route_ends
        return self._has_lost_prizes or has_gaps(self.graph, self.modes, ends, self.tips)

    @cached_property
    def hash(self) -> str:
        """The same for two problems with the same solutions and values."""
        options = self.options.given()
        options.pop("equal_urgency", None)  # what counts is whether it changed any
        parts = [self.instance.hash, self.objective_names, options]
        parts += ["urgencies from priorities"] * self.has_derived_urgencies
        parts += [repr(self.former)] if self.former and self.heeds_former_plan else []
        parts += [fingerprint_of(objective.function) for objective in self.functions]
        parts += [self.own.fingerprint] if self.own.by_name else []
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]
