"""The one problem that every algorithm solves."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from gpusolve.model.problem.building import batches, builders, nodes
from gpusolve.model.problem.building.from_networkx import graph_origin
from gpusolve.model.problem.definition import Definition
from gpusolve.model.problem.former import Former
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.options import Options
from gpusolve.model.problem.origin import RULES, Origin, unchanged
from gpusolve.model.problem.paths import Paths
from gpusolve.model.problem.placing import with_yards
from gpusolve.model.problem.problem_text import problem_text
from gpusolve.model.problem.rules import features
from gpusolve.model.problem.rules.rounds import BY_LENGTHS
from gpusolve.model.problem.units import Units
from gpusolve.support.collecting import making_many_objects
from gpusolve.support.errors import InputError, Notice
from gpusolve.support.files import PathLike, write_atomically
from gpusolve.support.notebooks import Shown
from gpusolve.support.records import Record

if TYPE_CHECKING:
    import networkx


class Problem(Definition, Shown):
    """A network, tasks, a fleet and objectives.

    Get one from `gpusolve.read` or from a `from_…` method. They all take the problem options as
    keywords, such as `objectives`, `vehicles` and `capacity`.

    Attributes:
        name: The file that it was read from, or an empty text.
        network: The nodes, and the streets or distances between them.
        tasks: What must be served, as a read-only sequence in the file's order. With days, there is
            one for each visit.
        skipped: The tasks that `skip_unreachable` left out.
        fleet: The vehicle types, with the options applied.
        vehicles: The most routes of all types together, on each day, or None if they are unlimited.
    """

    def __init__(self, instance: Instance, options: Options, origin: Origin | None = None) -> None:
        self.origin = origin or Origin(partial(unchanged, instance), vars(options))
        self._uncut = instance, options  # before any street is cut at a depot or a tip
        if self.rules == RULES:  # under earlier ones, they went to the nearest junction
            instance, options = with_yards(instance, options, "far_stops" in self.reading)
        elif options.objectives is None:  # and speeds made no difference to these
            options = replace(options, objectives=BY_LENGTHS)
        super().__init__(instance, options, self.origin.former)
        if self.rules < RULES and self.has_derived_urgencies:  # those derived none
            super().__init__(instance, replace(options, equal_urgency=True), self.former)
        self.units = Units(self)
        self.cache: dict[str, object] = {}  # tables that every run on this problem shares

    @property
    def reading(self) -> Record:
        """The options that its file was read with."""
        return self.origin.reading

    @property
    def rules(self) -> int:
        """The edition of the rules by which its input was read."""
        return self.origin.rules

    @cached_property
    def round_features(self) -> list[str]:
        """In words, what only the default search can solve."""
        return features.round_features(self)

    @cached_property
    def street_features(self) -> list[str]:
        """In words, what lies in the table of distances, and so not on the bare streets."""
        return features.street_features(self)

    @classmethod
    def from_links(cls, links: Iterable[builders.LinkLike], **keywords: object) -> "Problem":
        """A problem on streets. The depot is the first link's first node, unless `depot` is given.

        Args:
            links: Each is `(from, to, cost)`, `(from, to, cost, reverse_cost)` or a dictionary.
                That has `from`, `to` and `cost`, and may have `reverse_cost`, `oneway`,
                `required`, `demand`, `service`, `window`, `urgency`, `priority`, `profile`,
                `other_demands`, `pickup`, `prize`, `vehicle_types`, `release`, `assigned_to`,
                `other_windows`, `shipment`, `frequency`, `days`, `demand_sd`, `demand_draws` and
                `attributes`, a dictionary of your own numbers.
            **keywords: The problem options; `stops`, a list of nodes to serve, each an id or a
                dictionary with `node`; `coordinates`, a point for each id; `speeds`, a dictionary
                of `zones` and `profiles`; `turns`, a list of `(from, via, to, cost)`; and `fleet`, a
                list of `VehicleType`.
        """
        own, options = _split(keywords, builders.from_links)
        return cls(builders.from_links(links, **own), options)

    @classmethod
    def from_matrix(cls, matrix: ArrayLike, **keywords: object) -> "Problem":
        """A problem with given distances. Every node but the depots (by default node 0) is a task.

        Args:
            matrix: The distance from each node to each other. Infinity closes a pair.
            **keywords: The problem options; `demands`, `service_times`, `windows`, `priorities`,
                `urgencies`, `other_demands`, `pickups`, `prizes`, `vehicle_types`, `releases`,
                `other_windows`, `shipments`, `frequencies`, `patterns`, `demand_sds`, `demand_draws`,
                `assigned_to`, `ids` and `coordinates`, each with an entry for every node, or one
                number for all (a prize of None makes a node required);
                `attributes`, a dictionary of such columns of your own; `speeds`,
                and `profiles` with the number of a speed profile for each pair; and `fleet`.
        """
        return cls._on_nodes(nodes.from_matrix, matrix, keywords)

    @classmethod
    def from_coordinates(cls, coordinates: ArrayLike, **keywords: object) -> "Problem":
        """A problem on points in a plane, with straight distances.

        Args:
            coordinates: An x and a y for each node.
            **keywords: Those of `from_matrix`, and `round`: `exact` (three decimals, the
                default), `nearest`, `dimacs` or `none`.
        """
        return cls._on_nodes(nodes.from_coordinates, coordinates, keywords)

    @classmethod
    @making_many_objects()
    def batch(cls, points: ArrayLike, **keywords: object) -> list["Problem"]:
        """Many problems on points in a plane, for `solve_many`.

        Args:
            points: Of the shape (problems, nodes, 2). Any array that offers DLPack will do.
            **keywords: Those of `from_coordinates`. With a leading axis, one has an entry for each
                problem. Without, all the problems share it.
        """
        places = batches.checked_points(points)
        shared, each = batches.split_keywords(keywords, len(places))
        problems = []
        for number, own in enumerate(places):
            try:
                entries = {name: values[number] for name, values in each.items()}
                problems.append(cls.from_coordinates(own, **shared, **entries))
            except InputError as error:
                raise InputError(f"problem {number}: {error}") from error
        return problems

    @classmethod
    def from_networkx(cls, graph: "networkx.Graph", **keywords: object) -> "Problem":
        """A problem on a NetworkX graph, such as OSMnx makes. It is read as GraphML is.

        Args:
            graph: Its edges need a `cost`, `length`, `distance` or `weight`.
            **keywords: The problem options, `turns`, and those of `gpusolve.read` for a graph:
                `both_sides`, `serve`, `drive`, `vehicle`, `weight` and the other sizes.
        """
        return made_from(graph_origin(graph, keywords))

    @classmethod
    def _on_nodes(
        cls, builder: Callable[..., nodes.Nodes], data: object, keywords: Mapping[str, object]
    ) -> "Problem":
        own, options = _split(keywords, builder, nodes.on_nodes)
        given = builder(data, **own)
        origin = Origin(given.draft, vars(options), depends_on=nodes.YARD_OPTIONS)
        return cls(given.instance(options), options, origin)

    def with_options(self, **options: object) -> "Problem":
        """The same input with some options changed. None takes an option back.

        Where one of them had a say in how a file was read, it is read again, as it was at first.
        """
        instance, given = self._uncut
        origin = self.origin.with_changes(options)
        if origin.depends_on & options.keys():
            instance, given, origin = origin.make(origin)
        current = {"objectives": given.objectives, "dimensions": given.dimensions, **given.given()}
        own = {name: instance.options.get(name) for name in options.keys() & {"limits"}}
        return Problem(instance, Options.over(own, current | options), origin)

    def with_former(self, former: Former) -> "Problem":
        """The same problem, with the plan against which changes are counted and shown."""
        if former == self.former:
            return self
        origin = replace(self.origin, former=former)
        if self.heeds_former_plan:
            with warnings.catch_warnings(action="ignore", category=Notice):  # they have been given
                twin = Problem(*self._uncut, origin)
            twin.name = self.name
            return twin
        twin = object.__new__(Problem)  # it shares the tables and paths, which stay the same
        vars(twin).update(vars(self), origin=origin, former=former)
        return twin

    def save(self, path: PathLike) -> None:
        """Write gpusolve's own problem file, which `gpusolve.read` reads."""
        if self.functions:
            raise InputError(f"a problem file cannot hold the function {self.functions[0].name}")
        for dimension in self.own.dimensions:
            raise InputError(f"a problem file cannot hold the dimension {dimension.name}")
        write_atomically(path, problem_text(self))

    @cached_property
    def paths(self) -> Paths:
        """The shortest paths that walks follow."""
        return Paths(self, self.units)

    def __getstate__(self) -> dict[str, object]:
        state = {name: value for name, value in vars(self).items() if name != "paths"}
        return state | {"cache": {}}

    def __repr__(self) -> str:
        objectives = ", ".join(self.objective_names)
        return f"<Problem {self.name or 'built in code'}: {len(self.tasks)} tasks; {objectives}>"


@cache
def _keywords_of(*functions: Callable[..., object]) -> list[str]:
    parameters = [x for each in functions for x in inspect.signature(each).parameters.values()]
    return [each.name for each in parameters if each.kind == each.KEYWORD_ONLY]


def _split(
    keywords: Mapping[str, object], *takers: Callable[..., object]
) -> tuple[Record, Options]:
    """The keywords that some functions take, and the options that the others give."""
    names = _keywords_of(*takers)
    own = {name: value for name, value in keywords.items() if name in names}
    others = {name: value for name, value in keywords.items() if name not in names}
    return own, Options.of(others, names)


def made_from(origin: Origin) -> Problem:
    """In the steps by which it came about, as earlier releases read nothing again for a change."""
    try:
        problem = Problem(*origin.make(replace(origin, changes={})))
    except InputError as error:
        if origin.paths and not str(error).startswith(origin.paths):
            error.args = (f"{origin.paths[0]}: {error}",)
        raise
    return problem.with_options(**origin.changes) if origin.changes else problem
