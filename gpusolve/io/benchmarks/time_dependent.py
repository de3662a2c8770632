"""The JSON form of Dabia and others' time-dependent instances."""

import numpy as np

from gpusolve.io.fields import LABEL, Fields, Idle, Used, ensure_fits
from gpusolve.io.format import Format
from gpusolve.io.text import Source
from gpusolve.model.problem.building import nodes
from gpusolve.model.problem.fleet import VehicleType
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.options import Options
from gpusolve.support.arrays import floats
from gpusolve.support.errors import InputError
from gpusolve.support.validation import whole

_NUMBER = Used({"type": "number"})
_NUMBERS = Used({"type": "array", "items": _NUMBER.form})
_PAIR = Used(_NUMBERS.form | {"minItems": 2, "maxItems": 2})
_PAIRS = Used({"type": "array", "items": _PAIR.form})
_ROWS = Used({"type": "array", "items": _NUMBERS.form})
_COUNT = Idle("it counts the entries of a list")

DIGRAPH = Fields(
    {"arcs": _ROWS, "coordinates": _PAIRS, "vertex_count": _COUNT, "arc_count": _COUNT}, ("arcs",)
)
_NEEDED = {
    "digraph": Used(within=DIGRAPH),
    **dict.fromkeys(("distances", "clusters", "cluster_speeds"), _ROWS),
    **dict.fromkeys(("time_windows", "speed_zones"), _PAIRS),
    **dict.fromkeys(("demands", "service_times"), _NUMBERS),
    **dict.fromkeys(("start_depot", "end_depot"), _NUMBER),
    "capacity": Used({"type": ["number", "null"]}),
    "horizon": _PAIR,
}
FIELDS = Fields(
    {
        **_NEEDED,
        "vehicle_count": Used(),
        **dict.fromkeys(("instance_name", "dataset_name"), LABEL),
        **dict.fromkeys(("cluster_count", "speed_zone_count"), _COUNT),
    },
    tuple(_NEEDED),
)


def read_time_dependent(source: Source) -> Instance:
    """Routes go from the start depot to the end depot."""
    data = FIELDS.of(source.json)
    ensure_fits(data, FIELDS.schema)
    distances = floats(data["distances"], "the square distances")
    arcs = floats(data["digraph"]["arcs"], "the square arcs")
    clusters = floats(data["clusters"], "the square clusters")
    windows = data["time_windows"]
    if not distances.shape == arcs.shape == clusters.shape == (len(windows), len(windows)):
        raise InputError("distances, arcs and clusters must be square, with a row for each window")
    start = whole(data["start_depot"], "start_depot", 0, len(arcs) - 1)
    end = whole(data["end_depot"], "end_depot", 0, len(arcs) - 1)
    closed = arcs == 0
    closed[:, start] = closed[end] = closed[start, end] = False  # no route drives these anyway
    np.fill_diagonal(closed, False)
    opens, closes = data["horizon"]
    vehicle = VehicleType(
        count=data.get("vehicle_count"),
        capacity=data["capacity"],
        window=(max(opens, windows[start][0]), min(closes, windows[end][1])),
        starts=[start],
        ends=[end],
    )
    return nodes.from_matrix(
        np.where(closed, np.inf, distances),
        coordinates=data["digraph"].get("coordinates"),
        demands=data["demands"],
        service_times=data["service_times"],
        windows=windows,
        speeds={"zones": data["speed_zones"], "profiles": data["cluster_speeds"]},
        profiles=np.where(arcs == 0, 0, clusters),
        fleet=[vehicle],
    ).instance(Options())


TIME_DEPENDENT = Format(
    "time-dependent JSON",
    lambda source: source.is_json and "digraph" in source.json,
    read_time_dependent,
    fields=FIELDS,
)
