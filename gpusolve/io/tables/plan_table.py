"""A table of the rounds that are driven today: a row for each street or stop, in driving order."""

import re
from typing import NamedTuple

from gpusolve.io.tables.names import spelling_aside
from gpusolve.io.tables.spreadsheet import as_given
from gpusolve.io.tables.street_columns import ENDS
from gpusolve.io.tables.tables import Wanted, find_header, read_table
from gpusolve.io.tables.titles import key_of
from gpusolve.io.text import Source
from gpusolve.support.errors import fault, unknown

OF_THE_VEHICLE = ("vehicle_type", "start_depot", "end_depot")  # the same on all of a round's rows
ACTIONS = ("serve", "pass", "unload", "tip", "break")
COLUMNS = {
    "round": ("route",),
    **ENDS,
    "name": ("street", "streetname", "road", "stop"),
    **dict.fromkeys(("action", "day", "task", "approach", *OF_THE_VEHICLE), ()),
}
LAST_RESORTS = {
    "round": ("vehicle", "tour", "crew", "driver", "truck", "lorry"),
    "name": ("id", "node"),
}


class Entry(NamedTuple):
    """A street or stop that a round serves, or a tip that it calls at."""

    where: str
    ends: tuple[str, str] | None  # None if only its name is given
    name: str = ""
    task: int | None = None  # which tells apart parallel streets, and stops at one place
    is_unloading: bool = False
    approach: int | None = None  # which of a stop's modes


class Round(NamedTuple):
    """Its entries, and those of the columns OF_THE_VEHICLE that are filled in."""

    entries: list[Entry]
    vehicle: dict[str, str]
    name: str  # without its day
    day: str


Rounds = dict[str, Round]  # by their names


def _wanted(source: Source) -> Wanted:
    by_ends = Wanted(COLUMNS, ("round", "from", "to"), {}, LAST_RESORTS, names_places=False)
    header = find_header(source, by_ends)
    if not header.is_complete:
        by_name = by_ends._replace(needed=("round", "name"))
        return by_name if find_header(source, by_name).is_complete else by_ends
    if len(header.places.get("name", ())) > 1:  # the junctions say which street is meant
        stop = next((title for title in header.titles if key_of(title) == "stop"), None)
        others = {x: own for x, own in COLUMNS.items() if x != "name"}
        return by_ends._replace(chosen={"name": stop}) if stop else by_ends._replace(names=others)
    return by_ends


def _number(text: str) -> int | None:
    """A spreadsheet may have added decimals to it."""
    found = re.fullmatch(r"([0-9]{1,9})([.,]0*)?", text)
    return int(found[1]) if found else None


def read_plan_table(source: Source, has_days: bool = False) -> Rounds:
    """It also reads gpusolve's own CSV export, whose rows of passing and of breaks are left out."""
    table = read_table(source, _wanted(source))
    # Otherwise any word of the user's own, such as "collect", stands for serving.
    uses_our_actions = any(table.cell(row, "action").lower() == "serve" for row in table.rows)
    rounds: Rounds = {}
    first_spellings: dict[str, str] = {}
    for row in table.rows:
        cells = {column: as_given(table.cell(row, column)) for column in COLUMNS}
        if not cells["round"]:
            raise fault(row.where, "the round is missing")
        action = spelling_aside(cells["action"])
        if action == "break":  # the timetable decides when breaks are taken
            continue
        if not (cells["from"] or cells["name"]):
            raise fault(row.where, "names no street or stop")
        name = first_spellings.setdefault(spelling_aside(cells["round"]), cells["round"])
        day = spelling_aside(cells["day"]) * has_days
        if has_days and not day:
            raise fault(row.where, "the day is missing: with --days, give a column `day`")
        own = Round([], {}, name, day)
        entries, vehicle, *_ = rounds.setdefault(f"{name} on {day.title()}" if day else name, own)
        if uses_our_actions and action and action not in ACTIONS:
            raise unknown("action", cells["action"], ACTIONS, row.where)
        if action == "pass":
            continue
        for column in filter(cells.get, OF_THE_VEHICLE):
            if vehicle.setdefault(column, cells[column]) != cells[column]:
                both = f"{vehicle[column]} above, but {cells[column]} here"
                raise fault(row.where, f"the {column} of round {name} is {both}")
        entry = Entry(
            row.where,
            (cells["from"], cells["to"] or cells["from"]) if cells["from"] else None,
            cells["name"],
            _number(cells["task"]),
            action in ("unload", "tip"),
            _number(cells["approach"]),
        )
        entries.append(entry)
    return {name: own for name, own in rounds.items() if own.entries}
