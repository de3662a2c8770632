"""A NetworkX graph as the origin of a problem. It is read as GraphML is."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from gpusolve.model.problem.building.builders import with_turns
from gpusolve.model.problem.building.graphs import Edge, Graph, graph_instance
from gpusolve.model.problem.options import Options
from gpusolve.model.problem.origin import RULES, Draft, Origin
from gpusolve.model.roads.conditions import Hours
from gpusolve.model.roads.road_rules import ROAD_OPTIONS, SIZE_OPTIONS, RoadRules
from gpusolve.model.roads.vehicles import VEHICLES
from gpusolve.support.errors import unknown
from gpusolve.support.records import Json, Record
from gpusolve.support.validation import amount, plain_id

if TYPE_CHECKING:
    import networkx

KEYWORDS = ("both_sides", "turns", *ROAD_OPTIONS)


def graph_origin(graph: "networkx.Graph", keywords: Mapping[str, Json]) -> Origin:
    """With a copy of the graph, which the user may go on to change."""
    options = {name: value for name, value in keywords.items() if name not in KEYWORDS}
    Options.of(options, KEYWORDS)
    own = {name: keywords[name] for name in KEYWORDS if keywords.get(name) is not None}
    own |= {name: amount(own[name], name) for name in own.keys() & SIZE_OPTIONS.keys()}
    own["turns"] = list(own.get("turns", ()))
    if own.get("vehicle", "car") not in VEHICLES:
        raise unknown("vehicle", own["vehicle"], VEHICLES)
    edges = [
        Edge(plain_id(u), plain_id(v), dict(data), graph.is_directed(), f"edge from {u} to {v}")
        for u, v, data in graph.edges(data=True)
    ]
    nodes = {plain_id(name): dict(data) for name, data in graph.nodes(data=True)}
    copy = Graph("", nodes, edges, str(graph.graph.get("crs", "")))
    return Origin(partial(_draft, copy, own), options)


def _draft(graph: Graph, keywords: Record, origin: Origin) -> Draft:
    options = Options.of(origin.asked)
    hours = Hours.of_shift(options.leave, options.shift)
    roads = RoadRules.of(keywords, bool(options.tip or options.refill), hours)
    heeded = roads if origin.rules == RULES else None  # earlier releases heeded no tags
    both_sides = keywords.get("both_sides", False)
    instance = graph_instance(graph, both_sides, roads.serve, roads.drive, heeded)
    depends_on = frozenset(("tip", "refill", "leave", "shift") if heeded else ())
    options = Options.over(instance.options, origin.asked)
    return Draft(
        with_turns(instance, keywords["turns"]), options, replace(origin, depends_on=depends_on)
    )
