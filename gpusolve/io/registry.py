"""The file formats that gpusolve reads and writes. A new one needs one line here."""

from collections.abc import Callable, Iterator
from pkgutil import resolve_name

from gpusolve.io.exports import Routes
from gpusolve.io.format import Format
from gpusolve.model.problem import Problem

# A file goes to the first that recognises it. The last takes any text.
READERS = [
    "gpusolve.io.unmodelled:OTHER_BINARY",
    "gpusolve.io.osm:OSM_PBF",
    "gpusolve.io.table_kinds:LAYER",
    "gpusolve.io.table_kinds:WORKBOOK",
    "gpusolve.io.osm:OSM",
    "gpusolve.io.unmodelled:OTHER_TEXT",
    "gpusolve.io.graphml:GRAPHML",
    "gpusolve.io.time_dependent:TIME_DEPENDENT",
    "gpusolve.io.vroom:VROOM",
    "gpusolve.io.problem_file:PROBLEM_FILE",
    "gpusolve.io.valencia:VALENCIA",
    "gpusolve.io.turn_penalties:TURN_PENALTIES",
    "gpusolve.io.facilities:FACILITIES",
    "gpusolve.io.nearp:NEARP",
    "gpusolve.io.vrplib:VRPLIB",
    "gpusolve.io.solomon:SOLOMON",
    "gpusolve.io.cordeau:CORDEAU",
    "gpusolve.io.table_kinds:TABLE",
]

# By the ending of the file to write.
WRITERS = {
    ".gpx": "gpusolve.io.exports.gpx:gpx",
    ".geojson": "gpusolve.io.exports.geojson:geojson",
    ".csv": "gpusolve.io.exports.street_list:street_list",
    ".html": "gpusolve.io.exports.sheets:sheets",
    ".sol": "gpusolve.io.exports.sol:sol",
}


def formats() -> Iterator[Format]:
    """The formats that can be read, in the order in which they are tried."""
    return map(resolve_name, READERS)


def writer(ending: str) -> Callable[[Problem, Routes], str]:
    """The function that gives the text of a file with this ending."""
    return resolve_name(WRITERS[ending])
