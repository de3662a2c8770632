"""Reads gpusolve's own problem file, which problem.schema.json describes."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from gpusolve.model.builders import numbers
from gpusolve.model.errors import InputError, fault, unknown
from gpusolve.model.instance import Instance
from gpusolve.model.network import Link, Network, Speeds, amount
from gpusolve.model.problem_file import FORMAT
from gpusolve.model.result import check_format
from gpusolve.model.tasks import Task, VehicleType, link_ways, node_ways

SCHEMA = Path(__file__).with_name("problem.schema.json")
_TYPES: dict[type, set[str]] = {
    dict: {"object"},
    list: {"array"},
    str: {"string"},
    bool: {"boolean"},
    int: {"integer", "number"},
    float: {"number"},
    type(None): {"null"},
}


def validate(value: Any, schema: dict[str, Any], place: str = "") -> None:
    """Covers the keywords that our schema uses, so that the base install needs no validator."""
    wanted = schema.get("type", [])
    wanted = [wanted] if isinstance(wanted, str) else wanted
    if wanted and _TYPES[type(value)].isdisjoint(wanted):
        raise fault(place, f"must be of type {' or '.join(wanted)}, not {json.dumps(value)[:40]}")
    if "enum" in schema and value not in schema["enum"]:
        raise unknown("value", value, schema["enum"], place)
    if value is not None and "minimum" in schema and not value >= schema["minimum"]:
        raise fault(
            place, f"must not be negative, and at least {schema['minimum']}, but is {value}"
        )
    if isinstance(value, list):
        if not schema.get("minItems", 0) <= len(value) <= schema.get("maxItems", len(value)):
            raise fault(place, f"must hold {schema['minItems']} items, not {len(value)}")
        for k, item in enumerate(value):
            validate(item, schema["items"], f"{place}[{k}]")
    elif isinstance(value, dict):
        for key in [key for key in schema.get("required", ()) if key not in value]:
            raise fault(place, f"the entry {key!r} is missing")
        for key, item in value.items():
            own = schema.get("properties", {}).get(key, schema["additionalProperties"])
            if not own:
                raise unknown("entry", key, schema["properties"], place)
            validate(item, own, f"{place}.{key}".lstrip("."))


def _link(record: dict[str, Any], nodes: Network, where: str) -> Link:
    cost, back, priority = (
        None if record.get(key) is None else amount(record[key], f"a {key}", where)
        for key in ("cost", "reverse_cost", "priority")
    )
    ends = nodes.node(record["from"], where=where), nodes.node(record["to"], where=where)
    shape = tuple((x, y) for x, y in record.get("shape", ()))
    return Link(
        *ends, cost, back, priority, record.get("profile", 0), record.get("attributes"), shape
    )


def _task(record: dict[str, Any], network: Network, where: str) -> Task:
    duties = {
        key: value for key, value in record.items() if key not in ("node", "link", "direction")
    }
    if ("node" in record) == ("link" in record):
        raise fault(where, "a task names either a node or a link")
    if "node" in record:
        return Task(node_ways(network.node(record["node"], where=where)), where=where, **duties)
    if record["link"] >= len(network.links):
        raise fault(where, f"there is no link {record['link']}; they count from 0")
    if "priority" in record:
        raise fault(where, "a street's priority belongs to its link")
    link = network.links[record["link"]]
    if "direction" in record:
        link = (
            link._replace(cost=None)
            if record["direction"] == "back"
            else link._replace(reverse_cost=None)
        )
    return Task(link_ways(record["link"], link), where=where, **duties)


def read_problem_file(data: dict[str, Any]) -> Instance:
    check_format(data.get("format"), FORMAT, "")
    validate(data, json.loads(SCHEMA.read_text()))
    if sum(key in data for key in ("links", "matrix", "rounding")) != 1:
        raise InputError("give exactly one of links, matrix and rounding")
    nodes = Network(data["nodes"])
    matrix, points, pairs = (
        numbers(data[key], f"the square {key}" if key != "coordinates" else "the coordinates")
        if key in data
        else None
        for key in ("matrix", "coordinates", "pair_profiles")
    )
    network = Network(
        data["nodes"],
        [_link(record, nodes, f"links[{k}]") for k, record in enumerate(data.get("links", ()))],
        None if matrix is None else np.where(np.isnan(matrix), np.inf, matrix),
        data.get("rounding"),
        points,
        data.get("geographic", False),
        Speeds(**data["speeds"]) if "speeds" in data else None,
        None if pairs is None else np.minimum(pairs, 2**31).astype(np.int64),
    )
    tasks = [_task(record, network, f"tasks[{k}]") for k, record in enumerate(data["tasks"])]
    fleet = [VehicleType(**record) for record in data.get("fleet", [{}])]
    return Instance(network, tasks, data["depots"], fleet, data.get("unlimited", False))
