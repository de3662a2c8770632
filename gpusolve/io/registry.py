"""The file formats that gpusolve reads and writes. A new one needs one line here."""

from collections.abc import Callable, Iterator
from pkgutil import resolve_name

from gpusolve.io.exports import Routes
from gpusolve.io.format import Format
from gpusolve.model.problem.problem import Problem

# A file goes to the first that recognises it. The last takes any text.
READERS = [
    "gpusolve.io.unmodelled:OTHER_BINARY",
    "gpusolve.io.maps.osm:OSM_PBF",
    "gpusolve.io.table_kinds:LAYER",
    "gpusolve.io.table_kinds:WORKBOOK",
    "gpusolve.io.maps.osm:OSM",
    "gpusolve.io.unmodelled:OTHER_TEXT",
    "gpusolve.io.maps.graphml:GRAPHML",
    "gpusolve.io.benchmarks.time_dependent:TIME_DEPENDENT",
    "gpusolve.io.benchmarks.vroom:VROOM",
    "gpusolve.io.own.problem_file:PROBLEM_FILE",
    "gpusolve.io.benchmarks.valencia:VALENCIA",
    "gpusolve.io.benchmarks.turn_penalties:TURN_PENALTIES",
    "gpusolve.io.benchmarks.facilities:FACILITIES",
    "gpusolve.io.benchmarks.nearp:NEARP",
    "gpusolve.io.benchmarks.svrp:SVRP",
    "gpusolve.io.benchmarks.vrplib:VRPLIB",
    "gpusolve.io.benchmarks.solomon:SOLOMON",
    "gpusolve.io.benchmarks.li_lim:LI_LIM",
    "gpusolve.io.benchmarks.cordeau:CORDEAU",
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
