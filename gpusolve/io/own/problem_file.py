"""Reads gpusolve's own problem file, which problem.schema.json describes."""

import json
import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from gpusolve.io.fields import Fields, ensure_fits
from gpusolve.io.format import Format
from gpusolve.io.text import Source
from gpusolve.model.network.network import Link, Network, Turn
from gpusolve.model.network.speeds import Speeds
from gpusolve.model.network.turns import listed_turns
from gpusolve.model.problem.fleet import VehicleType
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.problem_text import FORMAT
from gpusolve.model.problem.tasks import Task, link_ways, node_ways
from gpusolve.support.arrays import Floats, floats
from gpusolve.support.errors import InputError, fault
from gpusolve.support.numbers import Notation
from gpusolve.support.records import Record, check_format
from gpusolve.support.times import time_of
from gpusolve.support.validation import amount

SCHEMA = json.loads(Path(__file__).with_name("problem.schema.json").read_text())
FIELDS = Fields.of_schema(SCHEMA)


def read_problem_file(source: Source) -> Instance:
    """The instance, with the options that the file holds."""
    data = source.json
    if "front" in data:
        raise InputError("is a result, not a problem")
    check_format(data.get("format"), FORMAT, "")
    data = FIELDS.of(data)
    ensure_fits(source.json, SCHEMA)
    network = _network(data)
    if "turns" in data:
        network = replace(network, turns=_turns(data["turns"], network))
    tasks = [_task(record, network, f"tasks[{k}]") for k, record in enumerate(data["tasks"])]
    return Instance(
        network,
        tasks,
        data["depots"],
        [VehicleType(**record) for record in data.get("fleet", [{}])],
        fleet_stated=data.get("unlimited", False),
        options=data.get("options", {}),
        notation=Notation(**data.get("notation", {})),
        former_types=data.get("former_types", ()),
        length_unit=data.get("length_unit", ""),
        tips=data.get("tips", ()),
        tip_cost=amount(data.get("tip_cost", 0), "tip_cost"),
        tip_time=time_of(data.get("tip_time", 0), "tip_time"),
    )


def _network(data: Record) -> Network:
    def table(key: str, what: str) -> Floats | None:
        return floats(data[key], what) if key in data else None

    if sum(key in data for key in ("links", "matrix", "rounding")) != 1:
        raise InputError("give exactly one of links, matrix and rounding")
    nodes = Network(data["nodes"])
    matrix = table("matrix", "the square matrix")
    odometer = table("odometer", "the square odometer")
    coordinates = table("coordinates", "the coordinates")
    profiles = table("pair_profiles", "the square pair_profiles")
    return Network(
        data["nodes"],
        [_link(record, nodes, f"links[{k}]") for k, record in enumerate(data.get("links", ()))],
        matrix=None if matrix is None else np.where(np.isnan(matrix), np.inf, matrix),
        odometer=None if odometer is None else np.where(np.isnan(odometer), np.inf, odometer),
        rounding=data.get("rounding"),
        coordinates=coordinates,
        geographic=data.get("geographic", False),
        speeds=Speeds(**data["speeds"]) if "speeds" in data else None,
        pair_profiles=None if profiles is None else np.minimum(profiles, 2**31).astype(np.int64),
        turning_places=frozenset(map(nodes.node, data.get("turning_places", ()))),
    )


def _turns(records: list[Record], network: Network) -> list[Turn]:
    arcs = {arc.number: arc for arc in network.arcs}
    turns = []
    for k, record in enumerate(records):
        where = f"turns[{k}]"
        if "arcs" not in record:
            nodes = [record.get(key) for key in ("from", "via", "to")]
            cost = -1 if record["cost"] is None else record["cost"]
            turns += listed_turns(network, [(where, [*nodes, cost])])
            continue
        own = [arcs[number] for number in record["arcs"] if number in arcs]
        if len(own) < max(len(record["arcs"]), 2) or any(
            a.head != b.tail for a, b in pairwise(own)
        ):
            raise fault(where, "its arcs must be two or more, open, and follow each other")
        is_banned = record["cost"] is None or record["cost"] < 0
        turns.append(
            Turn(
                tuple(record["arcs"]),
                None if is_banned else amount(record["cost"], "a cost", where),
            )
        )
    return turns


def _link(record: Record, nodes: Network, where: str) -> Link:
    def number(key: str) -> float | None:
        return None if record.get(key) is None else amount(record[key], f"a {key}", where)

    return Link(
        tail=nodes.node(record["from"], where=where),
        head=nodes.node(record["to"], where=where),
        cost=number("cost"),
        reverse_cost=number("reverse_cost"),
        priority=number("priority"),
        profile=record.get("profile", 0),
        attributes=record.get("attributes"),
        shape=tuple((x, y) for x, y in record.get("shape", ())),
        for_access=tuple(record.get("for_access", (False, False))),
        share=record.get("share", 1),
    )


def _task(record: Record, network: Network, where: str) -> Task:
    needs = {
        key: value
        for key, value in record.items()
        if key not in ("node", "link", "direction", "cost")
    }
    if "window" in needs and needs["window"][1] is None:
        needs["window"] = needs["window"][0], math.inf
    if ("node" in record) == ("link" in record):
        raise fault(where, "a task names either a node or a link")
    if "node" in record and "cost" in record:
        raise fault(where, "only a street has a cost for being served")
    if "node" in record:
        return Task(node_ways(network.node(record["node"], where=where)), where=where, **needs)
    if record["link"] >= len(network.links):
        raise fault(where, f"there is no link {record['link']}; they count from 0")
    if "priority" in record:
        raise fault(where, "a street's priority belongs to its link")
    link = network.links[record["link"]]
    if record.get("direction") == "back":
        link = link._replace(cost=None)
    elif record.get("direction") == "forward":
        link = link._replace(reverse_cost=None)
    ways = link_ways(record["link"], link)
    if "cost" in record:
        ways = tuple(way._replace(cost=amount(record["cost"], "a cost", where)) for way in ways)
    return Task(ways, where=where, **needs)


PROBLEM_FILE = Format(
    "gpusolve's JSON", lambda source: source.is_json, read_problem_file, fields=FIELDS
)
