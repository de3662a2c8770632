"""Cordeau's files, for one depot, several depots or several days, with time windows or without."""

import re

import numpy as np

from gpusolve.io.benchmarks.keyed import NUMERAL, Header, number, row_of
from gpusolve.io.building import Stop, stops_instance
from gpusolve.io.fields import CHECKED, USED, Fields, Used
from gpusolve.io.format import Format
from gpusolve.io.tables.rows import Row
from gpusolve.io.text import Source
from gpusolve.model.network.network import Network
from gpusolve.model.problem.days import MAX_DAYS
from gpusolve.model.problem.fleet import VehicleType
from gpusolve.model.problem.instance import Instance
from gpusolve.support.errors import fault
from gpusolve.support.records import Record
from gpusolve.support.revisions import refuse
from gpusolve.support.validation import whole

SEVERAL_DEPOTS = (2, 6)
SEVERAL_DAYS = (1, 5)
WITH_WINDOWS = (4, 5, 6)
NOT_MODELLED = {
    3: "site-dependent routing in Cordeau's layout",
    7: "site-dependent routing with time windows in Cordeau's layout",
}
# The line "type vehicles customers depots", and below it "duration capacity".
_OPENING = re.compile(
    rf"^[ \t]*[0-7]([ \t]+\d+){{3}}\s*\n\s*{NUMERAL}[ \t]+{NUMERAL}[ \t]*$", re.MULTILINE
)
_TITLE_LENGTH = 300  # of what may stand above the opening

SIZES = Fields({"type": USED, "vehicles": USED, "customers": CHECKED, "depots": CHECKED})
LIMITS = Fields({"longest duration": USED, "capacity": USED})
# A node's row has these three parts. After the number of patterns come so many patterns.
PLACE = Fields(dict.fromkeys(("number", "x", "y", "service time", "demand"), USED))
VISITS = Fields({"frequency": CHECKED, "patterns": CHECKED})
WINDOW = Fields({"earliest": USED, "latest": USED})
_PARTS = {"sizes": SIZES, "limits": LIMITS, "place": PLACE, "visits": VISITS, "window": WINDOW}
FIELDS = Fields({name: Used(within=fields) for name, fields in _PARTS.items()})


def read_cordeau(source: Source, round: str | None = None) -> Instance:
    """Each depot has a vehicle type of its own. With days, distances are not rounded by default."""
    header = Header(source.name, FIELDS)
    rows: list[Row] = []
    for where, line in source.lines():
        if not (rows and line[0].isdigit()):
            header.pass_over(line, where)
        words = line.split()
        if rows or (len(words) == len(SIZES.fates) and "".join(words).isdigit()):
            rows.append(Row(where, words))
    sizes = row_of(SIZES, rows[0].cells, rows[0].where)
    kind, vehicles, customers, groups = map(int, sizes.values())
    if kind in NOT_MODELLED:
        cause = f"{NOT_MODELLED[kind]} (type {kind}) is not modelled by gpusolve"
        raise fault(rows[0].where, cause)
    if kind in SEVERAL_DAYS:
        whole(groups, "the number of days", 1, MAX_DAYS, rows[0].where)
    limits, nodes = rows[1 : 1 + groups], rows[1 + groups :]
    depots = range(customers, customers + groups) if kind in SEVERAL_DEPOTS else range(1)
    days = groups * (kind in SEVERAL_DAYS)
    if len(nodes) != customers + len(depots) or groups != (days or len(depots)):
        cause = f"expected {customers} customers and {len(depots)} depots in {len(nodes)} rows"
        raise fault(rows[-1].where, f"{cause}; is the file cut short?")
    stops, points = zip(
        *(
            _node(row, kind in WITH_WINDOWS, len(depots) * (k not in depots), days)
            for k, row in enumerate(nodes)
        ),
        strict=True,
    )
    served = (stop.work for k, stop in enumerate(stops) if k not in depots)
    is_timed = any(work["service"] or "window" in work for work in served)
    fleet = []
    for row in limits[1:days]:
        if row_of(LIMITS, row.cells, row.where) != row_of(LIMITS, limits[0].cells, limits[0].where):
            raise fault(row.where, "limits that differ between days are not modelled by gpusolve")
    for depot, row in zip(depots, limits, strict=False):
        longest, capacity = row_of(LIMITS, row.cells, row.where).values()
        limit: Record = {"max_duration" if is_timed else "max_length": longest or None}
        fleet.append(
            VehicleType(count=vehicles, capacity=capacity, starts=[stops[depot].name], **limit)
        )
    ids = [stop.name for stop in stops]
    network = Network(
        ids, rounding=round or ("none" if days else "exact"), coordinates=np.array(points)
    )
    return stops_instance(
        network,
        stops,
        [ids[depot] for depot in depots],
        fleet,
        options={"days": days} if days else {},
    )


def _node(row: Row, has_window: bool, depots: int, days: int) -> tuple[Stop, tuple[float, float]]:
    """A customer may be served from any of so many `depots`. A depot's own row has none."""
    where, words = row
    place = row_of(PLACE, words[: len(PLACE.fates)], where, signed=("x", "y"))
    work: Record = {"demand": place["demand"], "service": place["service time"]}
    rest = words[len(PLACE.fates) :]
    if has_window:
        work["window"] = tuple(row_of(WINDOW, rest[-2:], where).values())
        rest = rest[:-2]
    if rest or has_window:
        visits = row_of(VISITS, rest[:2], where)
        patterns = {number(word, "a pattern", where) for word in rest[2:]}
        if visits["patterns"] != len(rest[2:]):
            refuse(where, f"expected {visits['patterns']:g} patterns, but found {len(rest[2:])}")
        if depots and days:
            work |= _visits(visits["frequency"], patterns, days, where)
        elif depots and (visits["frequency"] > 1 or 0 < len(patterns) < depots):
            cause = "a frequency above 1, or patterns that allow only some depots,"
            refuse(where, f"{cause} are not modelled by gpusolve")
    return Stop(int(place["number"]), where, work), (place["x"], place["y"])


def _visits(frequency: float, patterns: set[float], days: int, where: str) -> Record:
    """In a pattern, the first day is the highest bit."""
    own = []
    for pattern in sorted(patterns):
        if not (pattern.is_integer() and 0 < pattern < 2**days):
            raise fault(where, f"the pattern {pattern:g} has a day outside the period of {days}")
        own.append(tuple(day for day in range(days) if int(pattern) >> days - 1 - day & 1))
        if len(own[-1]) != frequency:
            raise fault(where, f"the pattern {pattern:g} does not have {frequency:g} visits")
    if not own:
        raise fault(where, "a customer needs a pattern of days")
    return {"frequency": int(frequency), "days": tuple(own)}


def _is_cordeau(source: Source) -> bool:
    found = _OPENING.search(source.head[: 2 * _TITLE_LENGTH])
    return bool(found and found.start() < _TITLE_LENGTH)


CORDEAU = Format("Cordeau", _is_cordeau, read_cordeau, fields=FIELDS)
