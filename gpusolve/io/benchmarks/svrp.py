"""The .svrp files of routing with uncertain demand, which list scenarios. Nodes count from 1."""

import numpy as np

from gpusolve.io.benchmarks.keyed import number
from gpusolve.io.benchmarks.vrplib_sections import Parts, split
from gpusolve.io.building import Stop, stops_instance
from gpusolve.io.fields import CHECKED, LABEL, USED, Fields
from gpusolve.io.format import Format, has_line
from gpusolve.io.text import Source
from gpusolve.model.network.network import ROUNDING_DECIMALS, Network
from gpusolve.model.problem.fleet import VehicleType
from gpusolve.model.problem.instance import Instance
from gpusolve.support.arrays import Floats
from gpusolve.support.errors import fault, unknown

SECTIONS = (
    *("NODE_COORD_SECTION", "DEMAND_SECTION", "DEVIATION_SECTION", "DISTANCE_MATRIX"),
    *("DEMAND_SCENARIO_SECTION", "DEPOT_SECTION"),
)
ONLY_VALUES = {"TYPE": "SVRP", "MODEL": "FINITE_SUPPORT", "EDGE_WEIGHT_TYPE": "MATRIX"}
FIELDS = Fields(
    dict.fromkeys(("NAME", "COMMENT"), LABEL)
    | dict.fromkeys((*ONLY_VALUES, "DIMENSION", "NUMBER_OF_SCENARIOS"), CHECKED)
    | dict.fromkeys(("CAPACITY", "N_VEHICLES", *SECTIONS), USED)
)


def read_svrp(source: Source, round: str | None = None) -> Instance:
    """Every vehicle has a route. Without `round`, distances are rounded to whole numbers."""
    parts = _split(source)
    header, size = parts.header, parts.size
    for key, value in ONLY_VALUES.items():
        if (given := header.entries.get(key, (value,))[0]).upper() != value:
            raise fault(header.where(key), f"{key} {given} is not modelled by gpusolve")
    draws = _table(parts, "DEMAND_SCENARIO", header.count("NUMBER_OF_SCENARIOS", parts.end, 1))
    matrix = _rounded(_table(parts, "DISTANCE_MATRIX", size), round or "nearest")
    means, deviations = (
        np.ravel(parts.numbers(name, size, [name.lower()])) for name in ("DEMAND", "DEVIATION")
    )
    points = np.array(parts.numbers("NODE_COORD", size, ("x", "y")))
    rows = zip(parts.in_order("DEMAND", size), means, deviations, draws.tolist(), strict=True)
    stops = [
        Stop(k, row.where, {"demand": mean, "demand_sd": deviation, "demand_draws": tuple(own)})
        for k, (row, mean, deviation, own) in enumerate(rows, 1)
    ]
    count = header.count("N_VEHICLES", parts.end, 1)
    return stops_instance(
        Network(range(1, size + 1), matrix=matrix, coordinates=points),
        stops,
        parts.nodes(parts.sections["DEPOT"]),
        [VehicleType(count=count, capacity=header.amount("CAPACITY", parts.end))],
        options={"use_all_vehicles": True},
    )


def _split(source: Source) -> Parts:
    parts = split(source, FIELDS, SECTIONS, past_eof=True)
    for title in SECTIONS:
        if len(parts.sections.get(title.removesuffix("_SECTION"), ())) < 2:
            raise fault(parts.end, f"{title} is missing or empty; is the file cut short?")
    return parts


def _table(parts: Parts, name: str, width: int) -> Floats:
    """A section with a row for each node, and no numbers before them."""
    title, *rows = parts.sections[name]
    if len(rows) != parts.size:
        raise fault(title.where, f"{name} has {len(rows)} rows, but the DIMENSION is {parts.size}")
    for where, words in rows:
        if len(words) != width:
            raise fault(where, f"expected {width} numbers, but found {len(words)}")
    return np.array([[number(word, "an entry", where) for word in words] for where, words in rows])


def _rounded(matrix: Floats, rounding: str) -> Floats:
    if rounding not in ROUNDING_DECIMALS:
        raise unknown("rounding", rounding, ROUNDING_DECIMALS)
    grain = 10.0 ** ROUNDING_DECIMALS[rounding]
    if rounding in ("nearest", "dimacs"):
        return np.floor(matrix * grain + 0.5 * (rounding == "nearest")) / grain
    return np.ceil(matrix) if rounding == "up" else matrix.round(ROUNDING_DECIMALS[rounding])


SVRP = Format("SVRP", has_line(r"number_of_scenarios\s*:"), read_svrp, fields=FIELDS)
