"""Applies the rules of the road to a graph or a layer that was made from OpenStreetMap."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.streets import central_node, restricted
from gpusolve.model.problem.tasks import link_ways
from gpusolve.model.roads.conditions import PURPOSES
from gpusolve.model.roads.road_rules import RoadRules
from gpusolve.model.roads.traveller import Tags
from gpusolve.model.roads.vehicles import FORBIDDING, HIGHWAYS, VEHICLES
from gpusolve.support.errors import warn

COST_DECIMALS = 2
_NO_VALUE = ("", "nan", "none", "null")  # as GIS programs write a tag that a way lacks
# Columns that hold many tags: GDAL's, as "key"=>"value", and those of converters, as a dictionary.
_NESTED = ("other_tags", "tags")
_NESTED_TAG = re.compile(r"""(["'])([^"']*)\1(?:=>|: ?)(["'])((?:(?!\3)[^\\]|\\.)*)\3""")
# Titles as a shapefile cuts them to ten letters.
_CUT_SHORT = {"motor_vehi": "motor_vehicle", "maxaxleloa": "maxaxleload"}
_SUFFIX = re.compile(r"_(conditional|forward|backward|lanes|physical|hgv|bicycle)(?![a-z])")
_UNMISTAKABLE = re.compile(r"max(weight|height|width|length|axleload)|hgv|motor_vehicle|motorcar")
_NO_ROADS = ("waterway", "railway", "aerialway", "barrier", "man_made", "power", "natural")
_LIST = re.compile(r"\[(.*)\]")


@lru_cache(maxsize=1024)
def _key_of(title: str) -> str:
    """Programs that allow no colon in a title write access_conditional."""
    key = title.lower()
    return _CUT_SHORT.get(key) or _SUFFIX.sub(r":\1", key)


def is_tag(title: str) -> bool:
    """Whether a column may show that its streets come from OpenStreetMap."""
    key = _key_of(title)
    return key in ("highway", "fclass", "access", *_NESTED) or bool(_UNMISTAKABLE.match(key))


def _says_nothing(key: str, text: str) -> bool:
    """A GIS fills an empty field of numbers with 0."""
    return text.lower() in _NO_VALUE or (key.startswith("max") and text in ("0", "0.0"))


def _is_unmistakable(key: str, values: Sequence[str]) -> bool:
    if key == "access":
        return all(value.lower() in (*FORBIDDING, *PURPOSES) for value in values)
    return bool(_UNMISTAKABLE.match(key))


def ways_in(attributes: Mapping[str, object], oneway: object = None) -> list[Tags]:
    """The tags of each way that a street was made of. It has none unless they are OpenStreetMap's.

    OSMnx merges ways, and lists their values where they differ. `oneway` is the street's own sign, if
    it has one, which has already closed a direction.
    """
    if str(oneway).lower() == "reversible":
        return [{"highway": "", "oneway": "reversible"}]
    texts = {_key_of(key): str(value) for key, value in attributes.items()}
    for nested in filter(texts.get, _NESTED):
        texts |= {key: value for _, key, _, value in _NESTED_TAG.findall(texts.pop(nested))}
    has_kinds = "highway" in texts
    if oneway is not None:
        texts["oneway"] = "no"
    kind = texts.get("highway", texts.get("fclass", ""))
    texts["highway"] = kind.partition("_grade")[0]  # Geofabrik tells the grades of tracks apart
    values = {key: _values(text) for key, text in texts.items() if not _says_nothing(key, text)}
    if not HIGHWAYS.intersection(values.get("highway", ())):
        if has_kinds and "highway" not in values and (others := values.keys() & set(_NO_ROADS)):
            return [{"highway": min(others)}]  # a kind that no vehicle drives
        values = {key: own for key, own in values.items() if _is_unmistakable(key, own)}
        if not values:
            return []
        values["highway"] = [""]
    count = max(map(len, values.values()))
    return [{key: own[k % len(own)] for key, own in values.items()} for k in range(count)]


def _values(text: str) -> list[str]:
    listed = text.startswith("[") and _LIST.fullmatch(text)
    return [each.strip(" '\"") for each in listed[1].split(", ")] if listed else [text]


def with_road_rules(
    instance: Instance, roads: RoadRules, ways: Sequence[Sequence[Tags]]
) -> Instance:
    """`ways` has those of each link. A task on a street that is closed stays, so that it is named."""
    if not any(ways):
        if roads.is_vehicle_stated:
            warn(
                "the streets have no tags such as highway or maxweight, so all are open to any vehicle"
            )
        return instance
    old = instance.network.links
    links = [
        restricted(link, *roads.passages(own)) if own else link
        for link, own in zip(old, ways, strict=True)
    ]
    tasks = []
    reduced = set()
    for task in instance.tasks:
        arc = task.ways[0].arc
        if arc is None or links[arc // 2][:4] == old[arc // 2][:4]:
            tasks.append(task)
        elif arc // 2 not in reduced:  # its two sides become one
            reduced.add(arc // 2)
            tasks.append(task._replace(ways=link_ways(arc // 2, links[arc // 2])))
    network = replace(instance.network, links=links)
    depots = [central_node(network)] if instance.depot_guessed else instance.depots
    notes = [*instance.notes, roads.note]
    instance = replace(instance, network=network, tasks=tasks, depots=depots, notes=notes)
    return with_u_turn_cost(instance, roads)


def with_u_turn_cost(instance: Instance, roads: RoadRules) -> Instance:
    """With the vehicle's price for turning round as a default, if the lengths have a known unit."""
    metres = VEHICLES[roads.traveller.kind].u_turn
    if not (metres and instance.length_unit):
        return instance
    cost = round(metres / instance.unit_metres, COST_DECIMALS)
    return replace(instance, options={**instance.options, "u_turn_cost": cost})
