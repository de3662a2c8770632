"""The options that steer how a file is read. It does not import NumPy, so that --help is quick."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gpusolve.support.option_forms import Form, option


@dataclass(frozen=True)
class ReadingOptions:
    """A reader heeds an option by having a parameter of its name."""

    round: str | None = option(
        None,
        Form.TEXT,
        "how distances between coordinates are rounded",
        choices=("none", "nearest", "dimacs", "exact"),
    )
    both_sides: bool = option(False, Form.SWITCH, "serve two-way streets once in each direction")
    nodes: str | None = option(None, Form.PATH, "a table of the nodes' coordinates", "FILE")
    columns: Mapping[str, str] | None = option(
        None, Form.PAIRS, "name a column; repeatable", "cost=NAME", flag="--column"
    )
    ignore_column: Sequence[str] | None = option(
        None, Form.TEXTS, "leave out a column that looks like work; repeatable", "NAME"
    )
    far_stops: bool = option(
        False, Form.SWITCH, "accept a stop that lies far from all the others, or from the road"
    )
    decimal: str | None = option(
        None, Form.TEXT, "the decimal mark of a table", choices=("point", "comma")
    )
    sheet: str | None = option(
        None, Form.TEXT, "the sheet of a workbook, or the layer of a GIS file", "NAME"
    )
    serve: Sequence[str] | None = option(
        None, Form.WORDS, "the kinds of highway to serve, on a map", "KIND,KIND"
    )
    drive: Sequence[str] | None = option(
        None, Form.WORDS, "the kinds of highway that may be driven", "KIND,KIND"
    )
    classes: str | None = option(
        None,
        Form.PATH,
        "a table of the kinds of highway: serve, both_sides, speed, window_close, urgency, frequency",
        "FILE",
    )
    encoding: str | None = option(None, Form.TEXT, "the text's encoding, such as cp1250", "NAME")
    as_: str | None = option(
        None,
        Form.TEXT,
        "what a table holds, where it could be more than one",
        choices=("streets", "matrix", "stops"),
        flag="--as",
    )
    turns: str | None = option(
        None,
        Form.PATH,
        "a table of turns: from, via, to and cost; a negative cost bans one",
        "FILE",
    )
    durations: str | None = option(
        None, Form.PATH, "a matrix of times, beside the distances", "FILE"
    )
    stops: str | None = option(
        None,
        Form.PATH,
        "a table of stops: each is a task where it meets the road, or on a matrix by its name",
        "FILE",
    )
    bins: str | None = option(
        None,
        Form.PATH,
        "a table of points: each adds its demand to the nearest street, which is served whole",
        "FILE",
    )
    scenario_table: str | None = option(
        None, Form.PATH, "a table with a column for each draw, which --scenarios takes too", "FILE"
    )
    driving_side: str | None = option(
        None,
        Form.TEXT,
        "for --bins with --both-sides (default: that of the map's country)",
        choices=("left", "right"),
    )
    area: str | None = option(None, Form.PATH, "serve only what lies inside this polygon", "FILE")
    tolerance: float | None = option(
        None, Form.AMOUNT, "join the ends of lines within so many metres (default: 1)", "M"
    )
    crs: str | None = option(
        None,
        Form.TEXT,
        "the coordinate system of a file that names none, such as EPSG:27700",
        "CODE",
    )
    vehicle: str | None = option(
        None,
        Form.TEXT,
        "whose rules apply on OpenStreetMap (default: car, or truck with a --tip, --refill or a size beyond a van's)",
        choices=("car", "truck", "bicycle", "foot"),
    )
    weight: float | None = option(
        None, Form.AMOUNT, "the vehicle's weight, for a map's limits", "TONNES"
    )
    height: float | None = option(
        None, Form.AMOUNT, "the vehicle's height, for a map's limits", "M"
    )
    width: float | None = option(None, Form.AMOUNT, "the vehicle's width, for a map's limits", "M")
    vehicle_length: float | None = option(
        None, Form.AMOUNT, "the vehicle's length, for a map's limits", "M"
    )
    axle_load: float | None = option(
        None, Form.AMOUNT, "the load on its heaviest axle, for a map's limits", "TONNES"
    )
