"""GPX 1.1, for navigation devices: a track for each route."""

import re
from xml.etree import ElementTree

from gpusolve.io.exports import Routes
from gpusolve.io.exports.geography import street_name, track_of
from gpusolve.model.errors import fault
from gpusolve.model.problem import Problem
from gpusolve.model.solution import Route

NAMESPACE = "http://www.topografix.com/GPX/1/1"
_NOT_IN_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def gpx(problem: Problem, routes: Routes) -> str:
    """The file's text. The problem needs latitudes and longitudes."""
    if not problem.network.geographic:
        advice = "give them with --nodes, or export .geojson or .csv"
        raise fault(problem.name, f"GPX needs latitudes and longitudes; {advice}")
    root = ElementTree.Element("gpx", version="1.1", creator="gpusolve", xmlns=NAMESPACE)
    for number, route in routes.items():
        track = ElementTree.SubElement(root, "trk")
        ElementTree.SubElement(track, "name").text = f"Route {number}"
        ElementTree.SubElement(track, "desc").text = _description(problem, route)
        segment = ElementTree.SubElement(track, "trkseg")
        for longitude, latitude in track_of(problem, route):
            ElementTree.SubElement(segment, "trkpt", lat=f"{latitude:.7f}", lon=f"{longitude:.7f}")
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def _description(problem: Problem, route: Route) -> str:
    names = [street_name(problem.network, step) for step in route.steps if step.task is not None]
    streets = ", ".join(dict.fromkeys(filter(None, names)))
    return _NOT_IN_XML.sub(" ", f"Cost {route.cost}; {len(route.tasks)} tasks. {streets}").strip()
