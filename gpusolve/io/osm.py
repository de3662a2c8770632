"""OpenStreetMap extracts, in XML or PBF, through osmium."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from gpusolve.io.format import Format, xml_root
from gpusolve.io.text import Source
from gpusolve.model.attributes import NO, REVERSED, TAKING_TURNS, YES
from gpusolve.model.errors import InputError, fault, optional, unknown, warn
from gpusolve.model.instance import Instance
from gpusolve.model.network import Network, Point
from gpusolve.model.streets import (
    BACKWARDS,
    BOTH_WAYS,
    FORWARDS,
    Streets,
    central_node,
    directed_costs,
)

SERVED = ("primary", "secondary", "tertiary", "unclassified", "residential", "living_street")
DRIVEN = (
    *SERVED,
    *("motorway", "trunk", "service", "road"),
    *(f"{kind}_link" for kind in ("motorway", "trunk", "primary", "secondary", "tertiary")),
)
MAX_OBJECTS = 20_000_000  # a small PBF file can unpack to any number
EARTH_RADIUS = 6_371_009


class _Way(NamedTuple):
    id: int
    tags: dict[str, str]
    nodes: list[int]


def oneway(tags: Mapping[str, str]) -> int:
    """FORWARDS, BACKWARDS or BOTH_WAYS. Roundabouts and motorways are one-way unless tagged."""
    value = tags.get("oneway", "").strip().lower()
    if value in YES + REVERSED:
        return BACKWARDS if value in REVERSED else FORWARDS
    implied = (
        tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    )
    return FORWARDS if implied and value not in NO + TAKING_TURNS else BOTH_WAYS


def _open(tags: Mapping[str, str]) -> bool:
    """The most specific access tag decides."""
    access = next(
        (tags[key] for key in ("motorcar", "motor_vehicle", "vehicle", "access") if key in tags), ""
    )
    return access not in ("no", "private")


def metres(points: Sequence[Point]) -> float:
    """The length of a line of longitudes and latitudes, to a centimetre."""
    total = 0.0
    for (x1, y1), (x2, y2) in pairwise([(math.radians(x), math.radians(y)) for x, y in points]):
        haversine = (
            math.sin((y2 - y1) / 2) ** 2
            + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
        )
        total += 2 * EARTH_RADIUS * math.asin(math.sqrt(min(haversine, 1)))
    return round(total, 2)


def _is_pbf(source: Source) -> bool:
    return b"\x0a\x09OSMHeader" in source.data[:20]


def _parse(source: Source) -> tuple[list[_Way], dict[int, Point]]:
    """The highways, and the places of their nodes."""
    osmium = optional("osmium", "reading OpenStreetMap files")
    kind = "pbf" if _is_pbf(source) else "osm"
    data = source.data
    if kind == "osm":  # as UTF-8, whatever its declaration says
        data = re.sub(r"^<\?xml[^>]*>", "", source.text.lstrip()).encode("utf-8", "replace")
    ways: list[_Way] = []
    places: dict[int, None] = {}
    try:
        for count, way in enumerate(
            osmium.FileProcessor(osmium.io.FileBuffer(data, kind), osmium.osm.WAY)
        ):
            if count > MAX_OBJECTS or len(places) > MAX_OBJECTS:
                raise fault(
                    source.name, f"unpacks to more than the limit of {MAX_OBJECTS:,} ways or nodes"
                )
            if "highway" in way.tags and way.tags.get("area") != "yes" and way.visible:
                ways.append(_Way(way.id, dict(way.tags), [node.ref for node in way.nodes]))
                places.update(dict.fromkeys(ways[-1].nodes))
        # A second pass, since extracts need not list their nodes first.
        nodes = osmium.FileProcessor(osmium.io.FileBuffer(data, kind), osmium.osm.NODE)
        return ways, {n.id: (n.lon, n.lat) for n in nodes if n.id in places and n.location.valid()}
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise fault(source.name, f"cannot be read as OpenStreetMap data: {error}") from error


def _between_junctions(nodes: Sequence[int], uses: Counter[int]) -> Iterator[Sequence[int]]:
    cuts = [k for k, node in enumerate(nodes) if k in (0, len(nodes) - 1) or uses[node] > 1]
    return (nodes[a : b + 1] for a, b in pairwise(cuts))


def read_osm(
    source: Source,
    both_sides: bool = False,
    serve: Sequence[str] | None = None,
    drive: Sequence[str] | None = None,
) -> Instance:
    """Each way is cut into a link from one junction to the next."""
    everything, places = _parse(source)
    kinds = {way.tags["highway"] for way in everything}
    for kind in sorted({*(serve or ()), *(drive or ())} - kinds - set(DRIVEN)):
        raise unknown("kind of street", kind, sorted(kinds), source.name)
    served = set(serve or (set(SERVED) & set(drive or SERVED)) or drive or ())
    ways = [
        way
        for way in everything
        if way.tags["highway"] in {*(drive or DRIVEN), *served}
        and (_open(way.tags) or way.tags["highway"] not in DRIVEN)
    ]
    if clipped := sum(any(node not in places for node in way.nodes) for way in ways):
        warn(f"{source.name}: {clipped} ways have nodes outside the extract, and end where it does")
    pieces = [
        (way, [node for node, _ in groupby(nodes)])
        for way in ways
        for present, nodes in groupby(way.nodes, places.__contains__)
        if present
    ]
    uses = Counter(node for _, nodes in pieces for node in nodes)
    streets = Streets()
    for way, nodes in pieces:
        where = f"{source.name}, way {way.id}"
        attributes = {key: way.tags[key] for key in ("name", "ref", "highway") if key in way.tags}
        for part in _between_junctions(nodes, uses):
            shape = tuple(places[node] for node in part)
            costs = directed_costs(metres(shape), None, oneway(way.tags), where)
            number = streets.add(
                str(part[0]),
                str(part[-1]),
                costs,
                attributes=attributes | {"osmid": str(way.id)},
                shape=shape,
            )
            if way.tags["highway"] in served:
                streets.require(number, where, both_sides)
    if not streets.tasks:
        have = ", ".join(sorted(kinds)) or "none"
        raise fault(
            source.name, f"has no street to serve; choose with --serve among its kinds: {have}"
        )
    points = streets.points({name: places[int(name)] for name in streets.ids})
    network = Network(streets.ids, streets.links, coordinates=points, geographic=True)
    return Instance(network, streets.tasks, [central_node(network)], depot_guessed=True)


OSM = Format("OpenStreetMap", lambda source: _is_pbf(source) or xml_root(source) == "osm", read_osm)
