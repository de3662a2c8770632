"""GeoJSON, for maps: a line for each route, with its totals."""

import json

from gpusolve.io.exports import Routes
from gpusolve.io.exports.geography import track_of
from gpusolve.model.problem.former import number_of_key
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.solution import Route
from gpusolve.support.records import Record


def _properties(problem: Problem, route: Route) -> Record:
    names = [problem.instance.tasks[visit.task].name for visit in route.tasks]
    stops = {"stops": list(filter(None, names))} if any(names) else {}
    return route.totals() | {"tasks": len(route.tasks)} | stops


def geojson(problem: Problem, routes: Routes) -> str:
    """The file's text."""
    features = [
        {
            "type": "Feature",
            "properties": {"route": number_of_key(key)} | _properties(problem, route),
            "geometry": {"type": "LineString", "coordinates": track_of(problem, route)},
        }
        for key, route in routes.items()
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False) + "\n"
