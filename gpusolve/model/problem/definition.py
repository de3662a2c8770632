"""An instance with its options applied and checked, still in the user's units."""

import hashlib
import json
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from gpusolve.model.network.turns import turn_rules
from gpusolve.model.objectives.aliases import Aliases
from gpusolve.model.objectives.declarations import Limit, Measure
from gpusolve.model.objectives.dimensions import DIMENSIONS
from gpusolve.model.objectives.formulas import (
    FORMULA_SLOTS,
    STACK,
    Formula,
    Term,
    names_in,
    rises,
    stack_needed,
)
from gpusolve.model.objectives.limits import BOUNDS
from gpusolve.model.objectives.measures import MEASURES
from gpusolve.model.objectives.objectives import Objective, ensure_distinct, parse_objectives
from gpusolve.model.objectives.quantities import QUANTITIES, SUMMED_QUANTITIES
from gpusolve.model.objectives.written_limits import MAX_WRITTEN_LIMITS, WrittenLimit
from gpusolve.model.problem.days import MAX_DAYS
from gpusolve.model.problem.features import ensure_measurable, ensure_sensible
from gpusolve.model.problem.fitting import ANYWHERE, fitted_fleet, fitted_tips, fleet_size
from gpusolve.model.problem.fleet import bounds_of
from gpusolve.model.problem.former import (
    Former,
    former_places,
    former_types,
    with_former_days,
    with_former_routes,
)
from gpusolve.model.problem.groups import (
    Group,
    groups_of,
    visits_of,
    with_patterns,
    with_whole_shipments,
)
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.modes import EARLY_KINDS, MAX_MODES, SHORT_WAY_BITS, WAY_BITS, Numbering
from gpusolve.model.problem.options import Options
from gpusolve.model.problem.own_quantities import OwnQuantities
from gpusolve.model.problem.pools import on_each_day, pools_of
from gpusolve.model.problem.reach import has_gaps, report_lost, usable_modes, with_optional_modes
from gpusolve.model.problem.rounds import (
    ensure_carried,
    objectives_of,
    with_street_work,
    without_oneway,
)
from gpusolve.model.problem.scenarios import scenario_count
from gpusolve.model.problem.states import StateGraph
from gpusolve.model.problem.tasks import Task, checked_tasks, ensure_few_enough
from gpusolve.model.problem.urgencies import by_priority
from gpusolve.support.callables import fingerprint_of
from gpusolve.support.errors import fault
from gpusolve.support.scaling import FOREVER
from gpusolve.support.validation import NodeId, Window, whole

MAX_KINDS = 4096
SOFT_OBJECTIVES = ("cost", "tardiness")  # the default with soft windows


class DepotPair(NamedTuple):
    """Where a route of one vehicle type may begin and end."""

    type: int
    start: int
    end: int | None  # None if it may end anywhere
    pool: int


class Definition:
    """The part of a `Problem` that needs no arithmetic."""

    def __init__(self, instance: Instance, options: Options, former: Former = ()) -> None:
        self.former = former
        self.instance = instance
        self.options: Options = options
        self.name = instance.name
        if options.ignore_oneway:
            instance = without_oneway(instance)
        self.network = instance.network
        is_soft = options.soft_windows and options.objectives is None
        objectives = parse_objectives(
            SOFT_OBJECTIVES if is_soft else objectives_of(instance, options)
        )
        self.limits = [WrittenLimit.parse(text) for text in options.limits or ()]
        ensure_few_enough(len(instance.tasks), self.name)
        tasks = checked_tasks(instance.tasks)
        tasks = with_street_work(tasks, instance, options)
        self.has_shipments: bool = any(task.shipment for task in tasks)
        self.days: int = whole(options.days or 1, "the number of days", 1, MAX_DAYS)
        tasks = with_patterns(with_whole_shipments(tasks), options.days)
        self.scenarios = scenario_count(tasks, options.scenarios, self.name)
        self.fleet = fitted_fleet(instance, options)
        self.tips: list[int] = fitted_tips(instance, options, self.fleet)
        self.tip_time = instance.tip_time if options.tip_time is None else options.tip_time
        self.has_prizes: bool = any(task.prize is not None for task in tasks)
        has_fixed_costs = any(each.fixed_cost for each in self.fleet)
        aliases = Aliases(options.target, self.has_prizes or has_fixed_costs or self.scenarios > 0)
        self.objectives: tuple[Objective, ...] = tuple(
            self._with_recourse(aliases.applied(each)) for each in objectives
        )
        self.target = aliases.target
        ensure_distinct(self.objectives)
        is_ranked = self.uses("latency") and not options.equal_urgency
        ranked = by_priority(tasks, self.network) if is_ranked else None
        self.has_derived_urgencies = ranked is not None
        self.formulas: dict[str, Formula] = self._placed_formulas()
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
            self.tasks: list[Task] = with_former_days(self.tasks, former)
        self.numbering = self._numbering()
        written: list[Objective | WrittenLimit] = [*self.objectives, *self.limits]
        self.own = OwnQuantities(
            written, options.dimensions, self.tasks, self.network, instance.notation
        )
        ensure_carried(self.network, self.tasks, self.fleet)
        self._check_times()
        if options.use_all_vehicles and self.vehicles is None:
            raise fault(self.name, "--use-all-vehicles needs a number of vehicles: give --vehicles")
        ensure_measurable(self, objectives)
        ensure_sensible(self)

    def _with_recourse(self, objective: Objective) -> Objective:
        """With scenarios, `cost` includes the extra drives."""
        weights = objective.weights
        if not self.scenarios or "cost" not in weights:
            return objective
        recourse = weights["cost"] + weights.get("recourse", 0)
        return replace(objective, weights=weights | {"recourse": recourse})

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

    def _keep_reachable(self, tasks: list[Task]) -> None:
        """Sets `tasks`, with one for each visit, each one's `modes`, and `skipped`."""
        modes = usable_modes(self.graph, tasks, self._route_ends, self.tips)
        self._has_lost_prizes = False
        if not self.options.skip_unreachable and not all(modes):
            kept = with_optional_modes(self.graph, tasks, modes)
            self._has_lost_prizes, modes = kept != modes, kept
        lost = {task.shipment for task, own in zip(tasks, modes, strict=True) if not own} - {""}
        both = [(x, [] if x.shipment in lost else own) for x, own in zip(tasks, modes, strict=True)]
        self.skipped = [task for task, own in both if not own]
        if self.skipped:
            report_lost(self.graph, self.skipped, len(tasks), self.options.skip_unreachable)
        if self.days > 1:
            ensure_few_enough(sum(task.frequency for task in tasks), self.name)
            both = [(visit, own) for task, own in both for visit in visits_of(task)]
        self.modes = [own[:MAX_MODES] for _, own in both if own]
        self.tasks = [
            task._replace(ways=(own[0].way,)) if len(own) < len(task.ways) else task
            for task, own in both
            if own
        ]

    def _numbering(self) -> Numbering:
        most_modes = max(map(len, self.modes), default=1)
        numbering = Numbering.of(len(self.tasks), most_modes, bool(self.tips))
        if numbering.size > 1 << WAY_BITS:
            cause = "tasks are too many for a problem with tips, or with stops under turn rules"
            raise fault(self.name, f"{len(self.tasks):,} {cause}")
        if numbering.size > 1 << SHORT_WAY_BITS and len(self.depot_pairs) > EARLY_KINDS:
            cause = f"tasks allow at most {EARLY_KINDS} vehicle types times depot pairs"
            raise fault(self.name, f"{len(self.tasks):,} {cause}")
        return numbering

    def _check_times(self) -> None:
        has_speed = self.options.speed or any(each.speed != 1 for each in self.fleet)
        if self.instance.needs_speed and self.timed and not (has_speed or self.network.speeds):
            cause = "it has times, but nothing says how long its lengths take: give --speed in km/h"
            raise fault(self.name, cause)

    def _placed_formulas(self) -> dict[str, Formula]:
        """The formulas of the objectives and the limits that have no name, each in a slot."""
        holders: list[Objective | WrittenLimit] = [*self.objectives, *self.limits]
        formulas = list(dict.fromkeys(formula for each in holders for formula in each.formulas))
        if len(formulas) > len(FORMULA_SLOTS) or len(self.limits) > MAX_WRITTEN_LIMITS:
            cause = (
                f"there may be {MAX_WRITTEN_LIMITS} limits, and {len(FORMULA_SLOTS)} different "
                "aggregates in them and the objectives together; a range counts as two"
            )
            raise fault(self.name, cause)
        if any(stack_needed(formula.term) > STACK for formula in formulas):
            raise fault(self.name, "an expression is nested too deeply: simplify it")
        return dict(zip(FORMULA_SLOTS, formulas, strict=False))

    @property
    def calls_last(self) -> bool:
        """Whether a vehicle must call at a tip before it goes home."""
        return bool(self.tips) and not self.options.refill

    @property
    def has_numbers(self) -> bool:
        """Whether some routes are told apart by their numbers."""
        return self.pools[0].number is not None

    @property
    def counts_changes(self) -> bool:
        """Whether an objective or a limit reads `changes`."""
        written = (names_in(formula.term) for formula in self.formulas.values())
        return self.uses("changes") or any("changes" in names for names in written)

    @cached_property
    def former_places(self) -> dict[int, set[tuple[int, int]]]:
        """By each task's number, the day and the number of each route that it was on."""
        return former_places(self.tasks)

    @property
    def heeds_former_plan(self) -> bool:
        """Whether the search must know which route is which."""
        return self.counts_changes or any(x.assigned_to is not None for x in self.instance.tasks)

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
        has_several = any(task.other_windows for task in self.tasks)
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
        pairs = zip(self.modes, self.tasks, strict=True)
        return bool(self.graph.rules) and any(len(own) > len(task.ways) for own, task in pairs)

    @cached_property
    def round_features(self) -> list[str]:
        """In words, what only the default search can solve."""
        tasks = self.tasks
        holds = {
            "shipments": self.has_shipments,
            "several days": bool(self.options.days),
            "breaks": self.has_breaks,
            "soft windows": self.options.soft_windows,
            "several windows for a task": any(task.other_windows for task in tasks),
            "uncertain demand": self.scenarios > 0,
            "a limit on distance beside its times": "odometer" in self.dimensions,
            "the spread of routes": "spread" in self.dimensions,
            "tips": bool(self.tips),
            "several capacities": self.capacities > 1,
            "pickups": any(task.pickup for task in tasks),
            "backhauls": self.options.backhauls,
            "optional tasks": self.has_prizes,
            "tasks for only some vehicle types": any(task.vehicle_types for task in tasks),
            "routes with numbers": self.has_numbers,
            "release times": any(task.release for task in tasks),
            "the overlap objective": self.uses("overlap"),
            "stops on junctions with turn rules": self.has_approaches,
        }
        return [name for name in holds if holds[name]]

    @cached_property
    def street_features(self) -> list[str]:
        """In words, what lies in the table of distances, and so not on the bare streets."""
        holds = {
            "banned turns or turn costs (see --u-turns)": bool(self.graph.rules),
            "roads that are open only for access": bool(self.network.access_arcs),
            "routes that end anywhere": self.ends_anywhere,
            "streets that cost more to serve than to pass": self.instance.has_serving_costs,
        }
        return [name for name in holds if holds[name]]

    @property
    def objective_names(self) -> list[str]:
        """The objectives as text, in the order of a result's values."""
        return [objective.name for objective in self.objectives]

    def uses(self, *measures: str) -> bool:
        """Whether an objective holds any of these measures."""
        return any(name in objective.weights for objective in self.objectives for name in measures)

    @cached_property
    def _measure_names(self) -> list[str]:
        return [name for name in MEASURES if self.uses(name)]

    @property
    def measures(self) -> list[Measure]:
        """The measures that the objectives hold."""
        return [MEASURES[name] for name in self._measure_names]

    @property
    def functions(self) -> list[Objective]:
        """The objectives that are Python functions."""
        return [objective for objective in self.objectives if objective.function]

    @cached_property
    def route_excesses(self) -> list[str]:
        """The slots of the formulas that add up the excess over a limit on each route."""
        own = [formula for each in self.limits if each.on_each_route for formula in each.formulas]
        return [slot for slot, formula in self.formulas.items() if formula in own]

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
        given += [task.priority for task in self.tasks]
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
            or any(task.window or task.service or task.release for task in self.tasks)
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
