"""The columns of a table of streets, and the link and the task that a row stands for."""

import math
from collections.abc import Mapping, Sequence
from statistics import median

from gpusolve.io.tables.amounts import ensure_metres_known
from gpusolve.io.tables.rows import Row
from gpusolve.io.tables.shapes import Line
from gpusolve.io.tables.tables import Table, Wanted
from gpusolve.io.tables.titles import is_length, unit_in
from gpusolve.io.tables.work_columns import WORK, Work, amounts_of, numbers_of
from gpusolve.model.problem.attributes import YES, oneway_of, truth_of
from gpusolve.model.problem.building.tagged_streets import is_tag, ways_in
from gpusolve.model.problem.streets import (
    BACKWARDS,
    BOTH_WAYS,
    FORWARDS,
    NEITHER_WAY,
    Costs,
    Streets,
    directed_costs,
)
from gpusolve.model.roads.traveller import Tags
from gpusolve.support.errors import fault
from gpusolve.support.numbers import is_blank, rough_number
from gpusolve.support.records import Record
from gpusolve.support.revisions import refuse, revised
from gpusolve.support.units import METRES, MINUTES
from gpusolve.support.validation import amount

ENDS = {
    "from": (
        "source",
        "u",
        "node1",
        "fromnode",
        "start",
        "startnode",
        "origin",
        "tail",
        "src",
        "fromid",
    ),
    "to": (
        "target",
        "v",
        "node2",
        "tonode",
        "end",
        "endnode",
        "destination",
        "head",
        "dst",
        "toid",
    ),
}
LENGTHS = ("length", "distance", "dist", "len")
STREET = {
    "cost": LENGTHS,
    "reverse_cost": (
        "reverselength",
        "reversedistance",
        "reverseweight",
        "costreverse",
        "backcost",
    ),
    "oneway": ("isoneway", "directed"),
    "required": ("isrequired", "serve", "mandatory"),
}
GEOMETRY = {"geometry": ("wkt", "geom")}
# Tried in turn if a table has none of the usual names.
LAST_RESORTS = {
    "from": ("originid", "fromname", "sourceid", "inputid"),
    "to": ("destinationid", "toname", "targetid"),
    "cost": ("metres", "meters", "m", "kilometres", "kilometers", "km", "miles", "weight"),
    "geometry": ("thegeom", "wktgeom", "wkbgeometry", "shape"),
}
OSM2PGROUTING_ONEWAY = {"2": BOTH_WAYS, "3": BOTH_WAYS}  # no, and reversible
GEOFABRIK_ONEWAY = {"f": FORWARDS, "t": BACKWARDS, "b": BOTH_WAYS}
ESRI_ONEWAY = {**GEOFABRIK_ONEWAY, "ft": FORWARDS, "tf": BACKWARDS, "n": NEITHER_WAY}
METRES_PER_DEGREE_AT_LEAST = 10_000
SHORTEST_USUAL_STREET = 3  # metres
TICKS = ("✓", "✔", "√", "☑", "✅", "*")
STREET_COLUMNS = Wanted(
    ENDS | STREET | WORK | GEOMETRY, ("from", "to", "cost"), last_resorts=LAST_RESORTS
)


def for_osm2pgrouting(wanted: Wanted, header: Sequence[str], first_rows: Sequence[Row]) -> Wanted:
    """Its table has one-way signs twice, a priority that is a speed factor, and costs in degrees."""
    titles = [title.lower() for title in header]
    if not {"one_way", "source", "target"} <= set(titles):
        return wanted
    chosen = {"oneway": "one_way"}
    ignored = ["oneway", "reverse_cost_s"]
    if "length_m" in titles:
        ignored.append("priority")
        if "cost" not in titles or _costs_are_degrees(titles, first_rows):
            chosen["cost"] = "length_m"
            ignored += ["cost", "reverse_cost"]
    return wanted._replace(chosen=chosen, ignored=ignored)


def _costs_are_degrees(titles: list[str], rows: Sequence[Row]) -> bool:
    try:
        cost, metres = (
            sum(abs(float(row.cells[titles.index(title)].replace(",", "."))) for row in rows)
            for title in ("cost", "length_m")
        )
    except (ValueError, IndexError):
        return False
    return metres > METRES_PER_DEGREE_AT_LEAST * cost


@revised
def blank_means_required(marks: set[str]) -> bool:
    """Where the only marks are ticks, the streets without one are those to leave."""
    return not marks or not marks <= {*YES, *TICKS}


@revised
def oneway_codes(table: Table) -> Mapping[str, int]:
    """The codes of a map maker, if the table shows that it uses them. Else T and F are true and false."""
    if "oneway" not in table.columns:
        return {}
    cells = {table.cell(row, "oneway").lower() for row in table.rows}
    if cells & {"ft", "tf"}:
        return ESRI_ONEWAY
    is_geofabrik = "b" in cells or "fclass" in map(str.lower, table.titles)
    return GEOFABRIK_ONEWAY if is_geofabrik else {}


class Required:
    """Tells whether a row's street or stop must be served."""

    def __init__(self, table: Table) -> None:
        self.table = table
        marks = {table.cell(row, "required").lower() for row in table.rows}
        self.serves_blanks = blank_means_required({x for x in marks if not is_blank(x)})

    def __call__(self, row: Row) -> bool:
        """By its cell, and if that is empty, by what the others say."""
        cell = self.table.cell(row, "required")
        if is_blank(cell):
            return self.serves_blanks
        return cell in TICKS or truth_of(cell, "required", row.where)


class StreetRows:
    """Reads the rows of a table of streets."""

    def __init__(self, table: Table) -> None:
        self.table = table
        numbers = numbers_of(table, ("cost", "reverse_cost", *WORK))
        self.lengths = amounts_of(table, ("cost", "reverse_cost"), METRES, numbers)
        self.length_unit = self.lengths.unit
        title = table.title("cost")
        self.has_lengths = not title or bool(self.length_unit) or is_length(title)
        self.has_times = not self.has_lengths and unit_in(title, MINUTES) == "min"
        table.source.findings.has_travel_times |= self.has_times
        self._ensure_metres()
        self.work = Work(table, numbers)
        self.unused = table.unused
        self.is_required = Required(table)
        self.tagged = [k for k in self.unused if not table.ignores(table.titles[k])]
        self.may_have_tags = any(is_tag(table.titles[k]) for k in self.tagged)
        self.codes = oneway_codes(table)

    @property
    def needs_speed(self) -> bool:
        """Whether times cannot be in the unit of its costs."""
        return self.has_lengths or (self.work.times.has_minutes and not self.has_times)

    def _ensure_metres(self) -> None:
        """Where it matters that lengths with no unit count as metres, they must look like metres."""
        table, asked = self.table, self.table.source.asked
        title = table.title("cost")
        if (
            not title
            or self.length_unit
            or self.has_times
            or not (asked.speed or asked.demand_per_km)
        ):
            return
        ensure_metres_known(title, "", table.source)
        lengths = [abs(rough_number(table.cell(row, "cost")) or 0) for row in table.rows]
        if 0 < median(lengths) < SHORTEST_USUAL_STREET and any(x % 1 for x in lengths):
            cause = f"{title!r} is too short for metres: end the title with (km), (mi) or (m)"
            refuse(table.name, cause)

    def costs(self, row: Row, length: float | None = None) -> Costs:
        """`length` stands in where the table has no costs. A negative cost closes one direction."""
        table, where = self.table, row.where
        if "cost" in table.columns or length is None:
            length = self._cost(table.cell(row, "cost"), "cost", where)
        cell = table.cell(row, "reverse_cost")
        reverse = None if is_blank(cell) else self._cost(cell, "reverse_cost", where)
        if reverse is None or 0 <= length < math.inf:
            return directed_costs(length, reverse, self.oneway(row), where)
        return Costs(None, reverse if 0 <= reverse < math.inf else None)

    def _cost(self, cell: str, column: str, where: str) -> float:
        is_endless = cell.lower() in ("inf", "infinity")
        return math.inf if is_endless else self.lengths.read(cell, column, where)

    def oneway(self, row: Row) -> int:
        """FORWARDS, BACKWARDS or BOTH_WAYS."""
        cell = self.table.cell(row, "oneway")
        if cell.lower() in self.codes:
            return self.codes[cell.lower()]
        if cell in OSM2PGROUTING_ONEWAY and self.table.title("oneway").lower() == "one_way":
            return OSM2PGROUTING_ONEWAY[cell]
        if cell.startswith("[") and cell.endswith(
            "]"
        ):  # OSMnx lists the values of the ways that it merged
            return FORWARDS if "true" in cell.lower() else BOTH_WAYS
        if cell.lower() == "reversed":
            return BACKWARDS
        return oneway_of(None if is_blank(cell) or cell.lower() == "unknown" else cell, row.where)

    def attributes(self, row: Row) -> dict[str, str]:
        """The cells that mean nothing to the solver, which exports keep."""
        return {self.table.titles[k]: row.cells[k] for k in self.unused}

    def ends(self, row: Row) -> tuple[str, str]:
        """The names of a street's junctions."""
        for column in "from", "to":
            if not self.table.cell(row, column):
                raise fault(row.where, f"the {column} node is missing")
        return self.table.cell(row, "from"), self.table.cell(row, "to")

    @revised
    def add(
        self,
        streets: Streets,
        row: Row,
        ends: tuple[str, str],
        costs: Costs,
        shape: Line,
        both_sides: bool,
        share: float = 1,
    ) -> None:
        """Add a row's street, or the part of it that has a `share` of its work."""
        work = self.work.of(row)
        priority = (
            amount(work.pop("priority"), "a priority", row.where) if "priority" in work else None
        )
        link = streets.add(
            *ends,
            costs,
            priority=priority,
            attributes=self.attributes(row),
            shape=shape,
            share=share,
        )
        if self.is_required(row):
            streets.require(link, row.where, both_sides, **_shared(work, share))

    def finish(self) -> None:
        """Check what needs all the rows."""
        self.work.ensure_demands_known(list(filter(self.is_required, self.table.rows)))


@revised
def ways_of(rows: StreetRows, row: Row) -> list[Tags]:
    """A row's tags from OpenStreetMap."""
    sign = rows.table.cell(row, "oneway")
    if not rows.may_have_tags and sign.lower() != "reversible":
        return []
    tags = {rows.table.titles[k]: row.cells[k] for k in rows.tagged}
    return ways_in(tags, None if is_blank(sign) else sign)


def _shared(work: Record, share: float) -> Record:
    if share == 1:
        return work
    amounts = work.keys() & {"demand", "demand_sd", "service", "pickup", "prize"}
    parts = {name: round(work[name] * share, 6) for name in amounts}
    others = tuple(round(own * share, 6) for own in work.get("other_demands", ()))
    return work | parts | {"other_demands": others}
