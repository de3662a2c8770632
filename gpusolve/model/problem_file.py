"""Writes gpusolve's own problem file. formats/problem_file.py reads it."""

import json
import math
from dataclasses import fields
from typing import Any

import numpy as np

from gpusolve.model.problem import Problem
from gpusolve.model.tasks import Task, link_ways

FORMAT = 1


def _plain(value: Any) -> Any:
    """Lists for sequences, whole numbers without a point, and null for what is not finite."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, float | np.number):
        return (
            None
            if not math.isfinite(value)
            else int(value)
            if value == int(value)
            else float(value)
        )
    return value


def _task(problem: Problem, task: Task) -> dict[str, Any]:
    way, network = task.ways[0], problem.network
    record: dict[str, Any] = (
        {"node": network.ids[way.tail]} if way.arc is None else {"link": way.arc // 2}
    )
    if way.arc is not None and task.ways != link_ways(way.arc // 2, network.links[way.arc // 2]):
        record["direction"] = "back" if way.arc % 2 else "forward"
    names = "demand", "service", "window", "priority", "urgency"
    return record | {
        n: getattr(task, n) for n in names if getattr(task, n) != Task._field_defaults[n]
    }


def problem_text(problem: Problem) -> str:
    instance, network = problem.instance, problem.network
    links = [
        {
            "from": network.ids[link.tail],
            "to": network.ids[link.head],
            "cost": link.cost,
            "reverse_cost": link.reverse_cost,
        }
        | {n: getattr(link, n) for n in ("profile", "attributes", "shape") if getattr(link, n)}
        | ({} if link.priority is None else {"priority": link.priority})
        for link in network.links
    ]
    tasks = sorted([*problem.tasks, *problem.skipped], key=lambda task: task.number)
    record = {
        "format": FORMAT,
        "options": {"objectives": problem.objective_names, **problem.options.given()},
        "depots": instance.depots,
        "fleet": [
            {f.name: getattr(v, f.name) for f in fields(v) if getattr(v, f.name) != f.default}
            for v in instance.fleet
        ],
        "unlimited": instance.fleet_stated or None,
        "nodes": network.ids,
        "geographic": network.geographic or None,
        "coordinates": network.coordinates,
        "rounding": network.rounding,
        "speeds": network.speeds and vars(network.speeds),
        "links": links or None,
        "matrix": network.matrix,
        "pair_profiles": network.pair_profiles,
        "tasks": [_task(problem, task) for task in tasks],
    }
    entries = []
    for key, value in _plain({k: v for k, v in record.items() if v is not None}).items():
        text = json.dumps(value, ensure_ascii=False)
        if key in ("fleet", "links", "matrix", "pair_profiles", "tasks") and value:
            text = (
                "[\n  "
                + ",\n  ".join(json.dumps(row, ensure_ascii=False) for row in value)
                + "\n ]"
            )
        entries.append(f' "{key}": {text}')
    return "{\n" + ",\n".join(entries) + "\n}\n"
