"""OpenStreetMap extracts, in XML or PBF: from their ways to streets, tasks and banned turns."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from gpusolve.io.format import Format, xml_root
from gpusolve.io.inputs import Asked
from gpusolve.io.maps.osm_parsing import Extract, Highway, Restriction, is_pbf, parse_extract
from gpusolve.io.maps.osm_turns import Bans
from gpusolve.io.text import Source
from gpusolve.model.network.earth import metres
from gpusolve.model.network.network import Network
from gpusolve.model.problem.building.tagged_streets import with_u_turn_cost
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.placing import YARD_OPTIONS
from gpusolve.model.problem.streets import Costs, Streets, central_node
from gpusolve.model.roads.road_rules import RoadRules
from gpusolve.model.roads.vehicles import MOTORWAYS, SERVED, Passage
from gpusolve.support.errors import counted, fault

KEPT_TAGS = ("name", "ref", "highway", "tunnel", "bridge", "motorroad", "driving_side", "junction")
CIRCLES = ("turning_circle", "turning_loop", "mini_roundabout")


def read_osm(source: Source, roads: RoadRules, both_sides: bool = False) -> Instance:
    """Each way is cut into a link from one junction or barrier to the next."""
    extract = parse_extract(source)
    kinds = {way.tags["highway"] for way in extract.highways}
    roads.ensure_kinds_known(kinds, source.name)
    served = roads.served_kinds(SERVED)
    traveller = roads.traveller
    ways = [
        way
        for way in extract.highways
        if roads.drives(way.tags)
        # A closed street that should be served stays, so that it can be named.
        if any(traveller.directions(way.tags)) or way.tags["highway"] in served
    ]
    passages = {node: traveller.through(tags) for node, tags in extract.node_tags.items()}
    barriers = {node for node, own in passages.items() if own is Passage.CLOSED}
    gates = {node for node, own in passages.items() if own is Passage.FOR_ACCESS}
    circles = {x for x, tags in extract.node_tags.items() if tags.get("highway") in CIRCLES}
    streets = MapStreets(extract)
    required = set()
    for way, nodes in cut_ways(ways, extract, barriers | gates | circles | _yards(source.asked)):
        most = Passage.FOR_ACCESS if gates & {nodes[0], nodes[-1]} else Passage.OPEN
        along, against = traveller.directions(way.tags)
        link = streets.add_part(way, nodes, (min(along, most), min(against, most)))
        course = tuple(min(nodes, nodes[::-1]))  # the same for a street that was drawn twice
        if way.tags["highway"] in served and course not in required:
            required.add(course)
            streets.require(link, f"{source.name}, way {way.id}", both_sides)
    if not streets.tasks and not ("stops" in source.given and streets.links):
        raise fault(source.name, _why_empty(extract, kinds))
    bans = streets.bans(barriers)
    nodes_of = {way.id: way.nodes for way in ways}
    for restriction in extract.restrictions:
        for value in traveller.restrictions(restriction.tags):
            bans.add(_with_via(restriction, nodes_of), value)
    instance = streets.instance(bans, traveller.kind)
    network = replace(instance.network, turning_places=_turning_places(instance.network, circles))
    notes = _notes(roads, network, barriers, ways, extract)
    return with_u_turn_cost(replace(instance, network=network, notes=notes), roads)


def _with_via(restriction: Restriction, nodes_of: Mapping[int, list[int]]) -> Restriction:
    """One that names no via is meant where its two ways meet, if that is at one node."""
    if restriction.via_nodes or restriction.via_ways:
        return restriction
    before, after = (
        {node for way in ways for node in nodes_of.get(way, ())}
        for ways in (restriction.from_ways, restriction.to_ways)
    )
    shared = list(before & after)
    return restriction._replace(via_nodes=shared) if len(shared) == 1 else restriction


class MapStreets(Streets):
    """The streets of an extract."""

    def __init__(self, extract: Extract) -> None:
        super().__init__()
        self.places = extract.places
        self.way_of_link: list[int] = []

    def add_part(self, way: Highway, nodes: list[int], passages: tuple[Passage, Passage]) -> int:
        """Add the stretch of a way that runs through these nodes."""
        shape = tuple(self.places[node] for node in nodes)
        length = metres(shape)
        attributes = {key: way.tags[key] for key in KEPT_TAGS if key in way.tags}
        attributes["osmid"] = str(way.id)
        self.way_of_link.append(way.id)
        ends = str(nodes[0]), str(nodes[-1])
        costs = Costs(length, length)
        return self.add(*ends, costs, attributes=attributes, shape=shape, passages=passages)

    def bans(self, barriers: Collection[int]) -> Bans:
        """The network with the turns that its barriers ban."""
        points = self.points({name: self.places[int(name)] for name in self.ids})
        network = Network(self.ids, self.links, coordinates=points, geographic=True)
        bans = Bans(network, self.way_of_link)
        bans.add_barriers(barriers)
        return bans

    def instance(self, bans: Bans, vehicle: str) -> Instance:
        """The depot is a junction near the middle."""
        network = replace(bans.network, turns=bans.turns)
        return Instance(
            network,
            self.tasks,
            [central_node(network)],
            depot_guessed=True,
            options={} if vehicle == "foot" else {"u_turns": "junctions"},
            needs_speed=True,
            length_unit="m",
        )


def cut_ways(
    ways: Sequence[Highway], extract: Extract, barriers: Collection[int]
) -> Iterator[tuple[Highway, list[int]]]:
    """The nodes of each part of each way. A way ends where the extract does."""
    pieces = [
        (way, [node for node, _ in groupby(nodes)])
        for way in ways
        for is_present, nodes in groupby(way.nodes, extract.places.__contains__)
        if is_present
    ]
    uses = Counter(node for _, nodes in pieces for node in nodes)
    for way, nodes in pieces:
        ends = 0, len(nodes) - 1
        cuts = [
            k for k, node in enumerate(nodes) if k in ends or uses[node] > 1 or node in barriers
        ]
        for first, last in pairwise(cuts):
            yield way, nodes[first : last + 1]


def _yards(asked: Asked) -> set[int]:
    """The nodes that are named as depots, ends or tips. They need not be junctions."""
    names = (str(name) for role in YARD_OPTIONS for name in getattr(asked, role) or ())
    return {int(name) for name in names if re.fullmatch(r"-?[0-9]{1,19}", name)}


def _turning_places(network: Network, circles: Collection[int]) -> frozenset[int]:
    """The turning circles, and the ends of streets that go on only as a motorway."""
    streets, motorways = Counter[int](), Counter[int]()
    for link in network.links:
        is_motorway = (link.attributes or {})["highway"] in MOTORWAYS
        (motorways if is_motorway else streets).update(link[:2])
    ends = [node for node in motorways if streets[node] == 1]
    return frozenset([*ends, *map(network.node, filter(network.has_node, circles))])


def _why_empty(extract: Extract, kinds: Collection[str]) -> str:
    if extract.highways and not extract.places:
        return "has ways, but not their coordinates: end an Overpass query with `(._;>;); out;`"
    have = ", ".join(sorted(kinds)) or "none"
    return f"has no street to serve; choose with --serve among its kinds: {have}"


def _notes(
    roads: RoadRules,
    network: Network,
    barriers: Collection[int],
    ways: Sequence[Highway],
    extract: Extract,
) -> list[str]:
    counts: Mapping[str, int] = {
        "barrier": sum(map(network.has_node, barriers)),
        "banned turn": len(network.turns),
        "access-only street": sum(any(link.for_access) for link in network.links),
    }
    notes = [f"{roads.note}: " + ", ".join(counted(own, noun) for noun, own in counts.items())]
    if clipped := sum(any(node not in extract.places for node in way.nodes) for way in ways):
        notes.append(f"the edge of the extract cuts {counted(clipped, 'way')} short")
    return notes


OSM_PBF = Format("OpenStreetMap PBF", is_pbf, read_osm)
OSM = Format("OpenStreetMap", lambda source: xml_root(source) == "osm", read_osm)
