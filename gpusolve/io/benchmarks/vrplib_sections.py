"""The header and the sections of a VRPLIB file, as TSPLIB, PyVRP and LKH-3 write them."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from gpusolve.io.benchmarks.keyed import Header, ends_a_list, node_number, number, row_of
from gpusolve.io.fields import CHECKED, KNOWN_VALUE, LABEL, USED, Fields, Idle, Refused, Used
from gpusolve.io.tables.rows import Row
from gpusolve.io.text import Source
from gpusolve.model.problem.tasks import ensure_few_enough
from gpusolve.support.errors import fault

# The field of VehicleType that each entry or section gives.
VEHICLE_FIELDS = {
    "CAPACITY": "capacity",
    "VEHICLES_DEPOT": "starts",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_DISTANCE": "max_length",
}
# These list any number of nodes for each vehicle.
ALLOWED = "VEHICLES_ALLOWED_CLIENTS"
RELOADS = "VEHICLES_RELOAD_DEPOT"
AXES = ("x", "y", "z")


def _row(*names: str) -> Fields:
    return Fields(dict.fromkeys(names, USED))


# What a node's row holds after its number. The work is named as a Task names it.
WORK_SECTIONS = {
    "DEMAND": _row("demand"),
    "LINEHAUL": _row("demand"),
    "BACKHAUL": _row("pickup"),
    "SERVICE_TIME": _row("service"),
    "TIME_WINDOW": _row("earliest", "latest"),
    "RELEASE_TIME": _row("release"),
    "PRIZE": _row("prize"),
    "PICKUP_AND_DELIVERY": Fields(
        {"total": Idle("LKH passes over it where the last two numbers are loads")}
        | _row("earliest", "latest", "service", "pickup", "demand").fates
    ),
}
_LISTS = (*VEHICLE_FIELDS, ALLOWED, RELOADS, "NODE_COORD", "DISPLAY_DATA", "EDGE_WEIGHT", "DEPOT")
FIELDS = Fields(
    {
        **dict.fromkeys(("NAME", "COMMENT"), LABEL),
        **dict.fromkeys(("BEST_KNOWN", "OPTIMAL_VALUE", "TOUR_SECTION"), KNOWN_VALUE),
        "NODE_COORD_TYPE": Idle("EDGE_WEIGHT_TYPE says how many coordinates there are"),
        "DISPLAY_DATA_TYPE": Idle("the sections show where a node is drawn"),
        "DIMENSION": CHECKED,
        **dict.fromkeys(("TYPE", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "SCALE"), USED),
        **dict.fromkeys(("VEHICLES", "DISTANCE", "SERVICE_TIME"), USED),
        **{key: USED for key in VEHICLE_FIELDS if key != "VEHICLES_DEPOT"},
        **{f"{name}_SECTION": USED for name in _LISTS},
        **{f"{name}_SECTION": Used(within=row) for name, row in WORK_SECTIONS.items()},
        "SALESMEN": Refused("a number of tours that must all be made"),
        "DEMAND_DIMENSION": Refused("several goods to pick up and deliver"),
        "RISK_THRESHOLD": Refused("a limit on the risk of carrying cash"),
        "GRID_SIZE": Refused("distances on a torus"),
        "VEHICLES_MAX_RELOADS": Refused("a limit on the number of reloads"),
        **dict.fromkeys(("EDGE_DATA_FORMAT", "EDGE_DATA_SECTION"), Refused("a sparse graph")),
        "FIXED_EDGES_SECTION": Refused("edges that every solution holds"),
        "DRAFT_LIMIT_SECTION": Refused("a limit on the load at each node"),
        "REQUIRED_NODES_SECTION": Refused("a tour of only some nodes"),
        "CTSP_SET_SECTION": Refused("nodes that are coloured by salesman"),
        "MUTUALLY_EXCLUSIVE_GROUP_SECTION": Refused("groups of which one node is served"),
    }
)


class Parts(NamedTuple):
    """A file taken apart."""

    header: Header
    sections: dict[str, list[Row]]  # each begins with its title's line, as a row with no cells
    end: str  # the place of the last line

    @property
    def size(self) -> int:
        """The number of nodes."""
        return self.header.count("DIMENSION", self.end, 1)

    def in_order(self, name: str, count: int) -> list[Row]:
        """A section's rows, one for each number from 1 to count, without those numbers."""
        numbered: dict[float, Row] = {}
        for where, (first, *words) in self.sections[name][1:]:
            index = number(first, f"an entry of {name}_SECTION", where)
            if index in numbered or not (index.is_integer() and 1 <= index <= count):
                raise fault(where, f"the row number {first} is repeated, or not from 1 to {count}")
            numbered[index] = Row(where, words)
        if len(numbered) != count:
            cause = f"{name}_SECTION has {len(numbered)} rows of {count}; is the file cut short?"
            raise fault(self.sections[name][-1].where, cause)
        return [numbered[index] for index in sorted(numbered)]

    def numbers(self, name: str, count: int, names: Sequence[str]) -> list[list[float]]:
        """The same, as numbers with these names."""
        fields = _row(*names)
        rows = self.in_order(name, count)
        return [list(row_of(fields, words, where, AXES).values()) for where, words in rows]

    def nodes(self, rows: Sequence[Row]) -> list[int]:
        """The nodes that some rows list. A list may end with -1."""
        size = self.size
        words = ((where, word) for where, own in rows for word in own if not ends_a_list(word))
        return [node_number(number(word, "a node", where), size, where) for where, word in words]


def split(
    source: Source, fields: Fields = FIELDS, titles: Collection[str] = (), past_eof: bool = False
) -> Parts:
    """Refuses entries and sections that are unknown, or that gpusolve does not model. A section's
    title ends in _SECTION, or is one of `titles`. Entries below EOF count only `past_eof`."""
    header = Header(source.name, fields)
    sections: dict[str, list[Row]] = {}
    rows: list[Row] | None = None
    where = source.name
    lines = iter(source.lines())
    for where, line in lines:
        if rows is not None and line[0] in "0123456789+-.":
            rows.append(Row(where, line.split()))
            continue
        word, *rest = re.split(r"[\s:]+", line.upper().rstrip(": "))
        if word == "EOF":
            break
        if word.endswith("_SECTION") or word in titles:
            rows = [Row(where, []), *([Row(where, rest)] if rest else [])]
            name = word.removesuffix("_SECTION")
            if fields.admits(word, where) and sections.setdefault(name, rows) is not rows:
                raise fault(where, f"{word} is given twice")
        elif key := header.take(line, where):
            if key == "DIMENSION":
                ensure_few_enough(header.count(key, where, 1) - 1, where)
        elif not line.startswith("#"):
            header.pass_over(line, where)
            if rows is not None:
                rows.append(Row(where, line.split()))
            elif header.entries:
                raise fault(where, f"expected KEY : VALUE or a section, but found {line[:40]!r}")
    for below, line in lines if past_eof else ():
        if not header.take(line, below):
            header.pass_over(line, below, is_below_data=True)
    return Parts(header, sections, where)
