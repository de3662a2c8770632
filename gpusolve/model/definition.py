"""An instance with its options applied and checked, still in the user's units."""

import hashlib
import json
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpusolve.model.aliases import Aliases
from gpusolve.model.callables import fingerprint_of
from gpusolve.model.errors import fault
from gpusolve.model.fitting import fitted_fleet, fleet_size, reachable
from gpusolve.model.fleet import bounds_of
from gpusolve.model.formulas import FORMULA_SLOTS, STACK, Formula, names_in, stack_needed
from gpusolve.model.instance import Instance
from gpusolve.model.limits import BOUNDS, Limit
from gpusolve.model.measures import MEASURES, Measure
from gpusolve.model.objectives import Objective, ensure_distinct, parse_objectives
from gpusolve.model.options import Options
from gpusolve.model.quantities import QUANTITIES, Pricing
from gpusolve.model.tasks import checked_task
from gpusolve.model.written_limits import MAX_WRITTEN_LIMITS, WrittenLimit

MAX_TASKS = 130_000  # so that a way fits the bits that a plan gives it
MAX_KINDS = 4096


class DepotPair(NamedTuple):
    """Where a route of one vehicle type may begin and end."""

    type: int
    start: int
    end: int


class Definition:
    """The part of a `Problem` that needs no arithmetic."""

    def __init__(self, instance: Instance, options: Options) -> None:
        self.instance = instance
        self.options = options
        self.name = instance.name
        self.network = instance.network
        objectives = parse_objectives(options.objectives)
        self.limits = [WrittenLimit.parse(text) for text in options.limits or ()]
        if len(instance.tasks) > MAX_TASKS:
            cause = f"{len(instance.tasks):,} tasks is past the limit of {MAX_TASKS:,}"
            raise fault(self.name, cause)
        tasks = [checked_task(task, k) for k, task in enumerate(instance.tasks)]
        self.fleet = fitted_fleet(instance, options)
        aliases = Aliases(options.target, any(each.fixed_cost for each in self.fleet))
        self.objectives = tuple(map(aliases.applied, objectives))
        self.target = aliases.target
        ensure_distinct(self.objectives)
        self.formulas = self._placed_formulas()
        self.vehicles = fleet_size(instance, options, self.fleet)
        self.depot_pairs = [
            DepotPair(number, self.network.node(start), self.network.node(end))
            for number, each in enumerate(self.fleet)
            for start in each.starts
            for end in each.ends or [start]
        ]
        if len(self.depot_pairs) > MAX_KINDS:
            raise fault(self.name, f"vehicle types times depot pairs must be at most {MAX_KINDS}")
        pairs = {(pair.start, pair.end) for pair in self.depot_pairs}
        self.tasks, self.skipped = reachable(self.network, tasks, pairs, options.skip_unreachable)
        self._check_demands()
        if options.use_all_vehicles and self.vehicles is None:
            raise fault(self.name, "--use-all-vehicles needs a number of vehicles: give --vehicles")
        self._check_objectives(objectives)

    def _check_demands(self) -> None:
        largest = max(np.inf if each.capacity is None else each.capacity for each in self.fleet)
        for task in self.tasks:
            if task.demand > largest:
                raise fault(
                    task.where,
                    f"{task.describe(self.network)} has a demand of {task.demand:.15g}, above the "
                    f"capacity of {largest:.15g}, so no vehicle can carry it",
                )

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

    def _check_objectives(self, written: tuple[Objective, ...]) -> None:
        lacking = {}
        if self.options.target is None:
            lacking["target"] = "a workload: give --target"
        if not self.timed:
            lacking["duration"] = "times: speeds, time windows, service times or a duration limit"
        if not self.priorities:
            lacking["priority"] = "priorities, such as a priority column"
        reads = {
            f"objective {name}": MEASURES[name].reads for each in written for name in each.weights
        }
        holders = [(f"objective {each.name}", each.formulas) for each in written if each.formulas]
        for what, formulas in holders + [(f"limit {x.text}", x.formulas) for x in self.limits]:
            reads[what] = {name for formula in formulas for name in names_in(formula.term)}
        for what, names in reads.items():
            if missing := names & lacking.keys():
                raise fault(self.name, f"the {what} needs {lacking[min(missing)]}")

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

    @cached_property
    def _written_reads(self) -> set[str]:
        names = {name for formula in self.formulas.values() for name in names_in(formula.term)}
        if self.functions:
            names |= {"deadhead", "duration"} if self.timed else {"deadhead"}
        return names

    @property
    def bounded_limits(self) -> list[Limit]:
        """The limits whose bound some vehicle type sets."""
        names = {name for vehicle in self.fleet for name in bounds_of(vehicle)}
        return [limit for name, limit in BOUNDS.items() if name in names]

    @cached_property
    def tracked(self) -> frozenset[str]:
        """The route quantities that matter here. The others are never computed, and count as 0."""
        names = {name for name, quantity in QUANTITIES.items() if quantity.summed}
        names |= {name for measure in self.measures for name in measure.reads if name in QUANTITIES}
        names |= {limit.quantity for limit in self.bounded_limits}
        names |= self._written_reads & QUANTITIES.keys()
        if "deadhead" in self._written_reads:
            names.add("served")
        if self.timed:
            names.add("lateness")
        if "priority" in names:
            names.add("saturation")
        return frozenset(names)

    def needs_pricing(self, *kinds: Pricing) -> bool:
        """Whether an objective or a bound is priced in one of these ways."""
        in_use: list[Measure | Limit] = [*self.measures, *self.bounded_limits]
        return any(each.pricing in kinds for each in in_use)

    @property
    def ordered(self) -> bool:
        """Whether lengths and loads are not enough, so that routes must be walked in order."""
        written = bool(self.formulas or self.functions)
        return self.timed or written or self.needs_pricing(Pricing.ESTIMATED, Pricing.MEASURED)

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
        return min(self.vehicles or in_all, in_all, len(self.tasks))

    @property
    def min_routes(self) -> int:
        """The fewest routes that a solution may have: 0, unless all vehicles must be used."""
        return (self.vehicles or 0) if self.options.use_all_vehicles else 0

    @cached_property
    def timed(self) -> bool:
        """Whether the problem has speeds, windows, service times or a duration limit."""
        return (
            self.network.speeds is not None
            or any(task.window or task.service for task in self.tasks)
            or any(v.window or v.max_duration is not None or v.speed != 1 for v in self.fleet)
        )

    @cached_property
    def has_gaps(self) -> bool:
        """Whether some task may have no path to another."""
        network = self.network
        if network.direct:
            return network.matrix is not None and bool(np.isinf(network.matrix).any())
        depots = sorted({node for pair in self.depot_pairs for node in (pair.start, pair.end)})
        if len(depots) == 1:
            return False
        joined = network.reached(depots[0]) & network.reached(depots[0], backwards=True)
        return not joined[depots].all()

    @cached_property
    def hash(self) -> str:
        """The same for two problems with the same solutions and values."""
        parts = [self.instance.hash, self.objective_names, self.options.given()]
        parts += [fingerprint_of(objective.function) for objective in self.functions]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]
