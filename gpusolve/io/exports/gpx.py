"""GPX 1.1, for navigation devices: waypoints for depots, stops and tips, and a track for each route."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gpxpy.gpx import GPX, GPXTrack, GPXTrackPoint, GPXTrackSegment, GPXWaypoint

from gpusolve.io.exports import Routes
from gpusolve.io.exports.geography import place_of_node, stop_name, street_name, track_of
from gpusolve.io.exports.wording import is_from_openstreetmap, route_title
from gpusolve.model.network.network import Point
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.solution import Route
from gpusolve.support.errors import fault

DECIMALS = 7  # of a degree: about a centimetre
_NOT_IN_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")  # gpxpy would write them


class _Mark(NamedTuple):
    node: int
    kind: str
    name: str
    remark: str | None = None


def gpx(problem: Problem, routes: Routes) -> str:
    """The file's text. The problem needs latitudes and longitudes."""
    if not problem.network.geographic:
        advice = "give them with --nodes, or export .geojson or .csv"
        raise fault(problem.name, f"GPX needs latitudes and longitudes; {advice}")
    file = GPX()
    file.creator = "gpusolve"
    if is_from_openstreetmap(problem):
        file.copyright_author = "OpenStreetMap contributors"
        file.copyright_license = "https://www.openstreetmap.org/copyright"
    marks = (mark for number, route in routes.items() for mark in _marks(problem, number, route))
    for node, kind, name, remark in dict.fromkeys(marks):
        place = _degrees(place_of_node(problem, node))
        file.waypoints.append(GPXWaypoint(*place, name=_text(name), description=remark, type=kind))
    for number, route in routes.items():
        track = GPXTrack(route_title(problem, number), _text(_description(problem, route)))
        points = [GPXTrackPoint(*_degrees(point)) for point in track_of(problem, route)]
        track.segments.append(GPXTrackSegment(points))
        file.tracks.append(track)
    return file.to_xml("1.1") + "\n"


def _text(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text).strip()


def _degrees(point: Point) -> tuple[float, float]:
    """The latitude, and then the longitude."""
    return round(float(point[1]), DECIMALS), round(float(point[0]), DECIMALS)


def _marks(problem: Problem, number: int, route: Route) -> Iterator[_Mark]:
    network = problem.network
    for depot in [route.start] if problem.ends_anywhere else [route.start, route.end]:
        yield _Mark(network.node(depot), "depot", f"Depot {depot}")
    stops = [step for step in route.steps if step.task is not None and step.arc is None]
    for place, step in enumerate(stops, 1):
        yield _Mark(
            step.tail,
            "stop",
            stop_name(problem, step),
            f"{route_title(problem, number)}, stop {place}",
        )
    for unload in route.unloads:
        yield _Mark(network.node(unload.node), "tip", f"Tip {unload.node}")


def _description(problem: Problem, route: Route) -> str:
    names = [street_name(problem.network, step) for step in route.steps if step.task is not None]
    streets = ", ".join(dict.fromkeys(filter(None, names)))
    return f"Cost {route.cost}; {len(route.tasks)} tasks. {streets}"
