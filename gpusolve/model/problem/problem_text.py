"""The text that `Problem.save` writes. io/own/problem_file.py reads it."""

import json
import math
from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from gpusolve.model.network.network import Link, Network
from gpusolve.model.problem.definition import Definition
from gpusolve.model.problem.fleet import VehicleType
from gpusolve.model.problem.instance import (
    later_content,
    newer_content,
    serving_costs,
    stated_tasks,
)
from gpusolve.model.problem.task_table import TaskTable
from gpusolve.model.problem.tasks import DUTIES, NEWER_FIELDS, UNSET, Task, link_ways
from gpusolve.support.records import Json, Record

FORMAT = 3  # a file says the first format that has all that it holds
_FIRST_OPTIONS = {
    "vehicles",
    "use_all_vehicles",
    "capacity",
    "max_length",
    "target",
    "depot",
    "end",
}
_FIRST_OPTIONS |= {"skip_unreachable", "limits"}
_SECOND_OPTIONS = {"turn_cost", "u_turns", "ignore_oneway", "tip", "tip_time", "speed", "shift"}
_SECOND_OPTIONS |= {"service_speed", "leave", "demand_per_km", "backhauls", "equal_urgency"}
_FIRST_TASK_FIELDS = ("name", "demand", "service", "window", "priority", "urgency")
_TASK_FIELDS = (*_FIRST_TASK_FIELDS, *DUTIES, *NEWER_FIELDS, "attributes")
_ONE_ROW_A_LINE = ("fleet", "links", "matrix", "pair_profiles", "odometer", "turns", "tasks")
_SEQUENCES = (list, tuple, range, np.ndarray)
_NUMBERS = (float, np.number)
_as_json = json.JSONEncoder(ensure_ascii=False).encode


def _plain(value: object) -> Json:
    """Lists for sequences, whole numbers without a point, and null for what is not finite."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, _SEQUENCES):
        return list(map(_plain, value.tolist() if isinstance(value, np.ndarray) else value))
    if not isinstance(value, _NUMBERS):
        return value
    if not math.isfinite(value):
        return None
    return int(value) if value == int(value) else float(value)


def _task_record(
    network: Network, task: Task, used: Sequence[str], serving_cost: float | None
) -> Record:
    way = task.ways[0]
    record: Record = {}
    if way.arc is None:
        record["node"] = network.ids[way.tail]
    else:
        number, is_back = divmod(way.arc, 2)
        record["link"] = number
        if [own.arc for own in task.ways] != [
            x.arc for x in link_ways(number, network.links[number])
        ]:
            record["direction"] = "back" if is_back else "forward"
        if serving_cost is not None:
            record["cost"] = serving_cost
    for name in used:
        if getattr(task, name) != UNSET[name]:
            record[name] = getattr(task, name)
    return record


def _link_record(network: Network, link: Link) -> Record:
    record: Record = {
        "from": network.ids[link.tail],
        "to": network.ids[link.head],
        "cost": link.cost,
        "reverse_cost": link.reverse_cost,
    }
    for name in "profile", "attributes", "shape":
        if getattr(link, name):
            record[name] = getattr(link, name)
    if link.share != 1 and link.attributes:
        record["share"] = link.share
    if any(link.for_access):
        record["for_access"] = link.for_access
    if link.priority is not None:
        record["priority"] = link.priority
    return record


def _vehicle_record(vehicle: VehicleType) -> Record:
    record = {
        field.name: getattr(vehicle, field.name)
        for field in fields(vehicle)
        if getattr(vehicle, field.name) != field.default
    }
    return record | {"breaks": [x._asdict() for x in vehicle.breaks]} if vehicle.breaks else record


def _entry(key: str, value: Json) -> str:
    if key in _ONE_ROW_A_LINE and value:
        rows = ",\n  ".join(map(_as_json, value))
        return f' "{key}": [\n  {rows}\n ]'
    return f' "{key}": {_as_json(value)}'


def _first_format(problem: Definition, tasks: TaskTable) -> int:
    instance = problem.instance
    options = problem.options.given().keys() - _FIRST_OPTIONS
    has_cells = tasks.have("attributes") or any(
        link.share != 1 and link.attributes for link in instance.network.links
    )
    is_endless = any(own and own[1] == math.inf for own in tasks.column("window"))
    is_newer = has_cells or is_endless or problem.own.columns or newer_content(instance, tasks)
    if is_newer or options - _SECOND_OPTIONS:
        return 3
    is_later = options or later_content(instance) or instance.unit_metres != 1
    return 2 if is_later or problem.ends_anywhere or instance.network.rounding == "up" else 1


def problem_text(problem: Definition, with_matrix: bool = True, with_notes: bool = True) -> str:
    """The problem as JSON, with its options and its skipped tasks.

    Without notes, the stops keep only those other cells that an expression reads.
    """
    instance = problem.instance
    network = instance.network
    tasks = stated_tasks(instance)
    if tasks.have("attributes") and not with_notes:
        tasks = TaskTable.of([problem.own.without_notes(x) if x.attributes else x for x in tasks])
    used = list(filter(tasks.have, _TASK_FIELDS))
    serving = serving_costs(instance)
    version = _first_format(problem, tasks)
    unit = instance.length_unit if version > 1 else ""
    record = {
        "format": version,
        "options": {"objectives": problem.objective_names, **problem.options.given()},
        "depots": instance.depots,
        "tips": list(instance.tips) or None,
        "tip_cost": instance.tip_cost or None,
        "tip_time": instance.tip_time or None,
        "length_unit": unit or None,
        "fleet": [_vehicle_record(vehicle) for vehicle in instance.fleet],
        "notation": instance.notation._asdict() if version > 2 and any(instance.notation) else None,
        "former_types": list(instance.former_types) or None,
        "unlimited": instance.fleet_stated or None,
        "nodes": network.ids,
        "geographic": network.geographic or None,
        "coordinates": network.coordinates,
        "rounding": network.rounding,
        "speeds": network.speeds and vars(network.speeds),
        "links": [_link_record(network, link) for link in network.links] or None,
        "matrix": network.matrix if with_matrix else None,
        "pair_profiles": network.pair_profiles,
        "odometer": network.odometer,
        "turns": [turn._asdict() for turn in network.turns] or None,
        "turning_places": [network.ids[k] for k in sorted(network.turning_places)] or None,
        "tasks": [_task_record(network, task, used, serving.get(task.number)) for task in tasks],
    }
    entries = [_entry(key, _plain(value)) for key, value in record.items() if value is not None]
    return "{\n" + ",\n".join(entries) + "\n}\n"
