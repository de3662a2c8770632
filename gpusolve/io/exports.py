"""One solution's routes for other programs: GPX, GeoJSON, a street-by-street CSV, and VRPLIB's .sol."""

import json
import math
import re
from collections.abc import Callable, Mapping
from xml.etree import ElementTree

from gpusolve.io.spreadsheet import csv_text
from gpusolve.model.errors import fault
from gpusolve.model.network import Network, Point
from gpusolve.model.problem import Problem
from gpusolve.model.result import Route
from gpusolve.model.walks import Step

Routes = Mapping[int, Route]  # by their numbers in the solution


def attributes_of(network: Network, step: Step) -> Mapping[str, str]:
    return {} if step.arc is None else network.links[step.arc // 2].attributes or {}


def street_name(network: Network, step: Step) -> str:
    named = {key.lower(): value for key, value in attributes_of(network, step).items()}
    return next(
        (
            named[key]
            for key in ("name", "street", "street name", "road", "trail", "ref")
            if named.get(key)
        ),
        "",
    )


def _points(problem: Problem, step: Step) -> list[Point]:
    """Along the street's own shape, in the direction driven."""
    network = problem.network
    for node in step.tail, step.head:
        if network.coordinates is None or math.isnan(network.coordinates[node].sum()):
            raise fault(
                problem.name,
                f"node {network.ids[node]} has no coordinates; give them with --nodes, or export .csv",
            )
    assert network.coordinates is not None
    tail, head = map(tuple, network.coordinates[[step.tail, step.head]].tolist())
    shape = (
        []
        if step.arc is None
        else list(network.links[step.arc // 2].shape[:: -1 if step.arc % 2 else 1])
    )
    if shape and math.dist(shape[-1], tail) < math.dist(shape[0], tail):
        shape.reverse()
    return [tail, *shape[1:-1], head]


def _track(problem: Problem, route: Route) -> list[Point]:
    points = [point for step in route.steps for point in _points(problem, step)]
    track = [point for k, point in enumerate(points) if not k or point != points[k - 1]]
    return track if len(track) > 1 else track * 2


def gpx(problem: Problem, routes: Routes) -> str:
    if not problem.network.geographic:
        raise fault(
            problem.name,
            "GPX needs latitudes and longitudes; give them with --nodes, or export .geojson or .csv",
        )
    root = ElementTree.Element(
        "gpx", version="1.1", creator="gpusolve", xmlns="http://www.topografix.com/GPX/1/1"
    )
    for number, route in routes.items():
        track = ElementTree.SubElement(root, "trk")
        served = dict.fromkeys(
            street_name(problem.network, step) for step in route.steps if step.task is not None
        )
        text = f"Cost {route.cost}; {len(route.tasks)} tasks. " + ", ".join(filter(None, served))
        ElementTree.SubElement(track, "name").text = f"Route {number}"
        ElementTree.SubElement(track, "desc").text = re.sub(
            r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text
        ).strip()
        segment = ElementTree.SubElement(track, "trkseg")
        for longitude, latitude in _track(problem, route):
            ElementTree.SubElement(segment, "trkpt", lat=f"{latitude:.7f}", lon=f"{longitude:.7f}")
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def geojson(problem: Problem, routes: Routes) -> str:
    features = [
        {
            "type": "Feature",
            "properties": {"route": number} | route.totals() | {"tasks": len(route.tasks)},
            "geometry": {"type": "LineString", "coordinates": _track(problem, route)},
        }
        for number, route in routes.items()
    ]
    return (
        json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"
    )


def street_list(problem: Problem, routes: Routes) -> str:
    network, own = problem.network, ["route", "step", "from", "to", "action", "task", "length"]
    others = list(dict.fromkeys(key for link in network.links for key in link.attributes or ()))
    rows = (
        [
            number,
            k,
            network.ids[step.tail],
            network.ids[step.head],
            "pass" if step.task is None else "serve",
            step.task,
            step.length,
        ]
        + [attributes_of(network, step).get(key) for key in others]
        for number, route in routes.items()
        for k, step in enumerate(route.steps)
    )
    return csv_text(
        [*own, *(f"street {key}" if key.lower() in own else key for key in others)], rows
    )


def sol(problem: Problem, routes: Routes) -> str:
    """Nodes count from 0, and streets are their task numbers from 1. With several vehicle types
    that each have a count, a line stands for a vehicle, so some are empty."""
    streets = any(task.ways[0].arc is not None for task in problem.tasks)
    lines: list[list[int]] = []
    padded = len(problem.fleet) > 1 and all(each.count for each in problem.fleet)
    for number, vehicle in enumerate(problem.fleet):
        own = [route for route in routes.values() if (route.vehicle_type or 0) == number]
        lines += [
            [v.task + 1 if streets else problem.network.node(v.from_node) for v in route.tasks]
            for route in own
        ]
        lines += [[]] * ((vehicle.count or 0) - len(own)) * padded
    cost = sum(
        route.cost + problem.fleet[route.vehicle_type or 0].fixed_cost for route in routes.values()
    )
    return (
        "".join(f"Route #{k}: {' '.join(map(str, line))}\n" for k, line in enumerate(lines, 1))
        + f"Cost {cost:.15g}\n"
    )


WRITERS: dict[str, Callable[[Problem, Routes], str]] = {
    ".gpx": gpx,
    ".geojson": geojson,
    ".csv": street_list,
    ".sol": sol,
}
