"""The signs by which an unused column shows that a plan would have to heed it."""

import difflib
import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from gpusolve.io.tables.amounts import without_unit
from gpusolve.io.tables.clock import TIMES, are_clock_times
from gpusolve.io.tables.tables import Table
from gpusolve.io.tables.titles import column_key, key_of, unit_in
from gpusolve.model.problem.attributes import NO, REVERSED, YES
from gpusolve.model.problem.days import MAX_DAYS, checked_patterns
from gpusolve.model.roads.road_rules import SIZE_OPTIONS
from gpusolve.model.roads.vehicles import FOOTWAYS
from gpusolve.support.errors import InputError
from gpusolve.support.numbers import is_blank, rough_number
from gpusolve.support.times import written_minutes
from gpusolve.support.units import METRES

LIKENESS = 0.8  # from which a title may be a misspelling, by difflib's ratio
_DIRECTION = re.compile(
    r"[ftba]|ft|tf|tw|both.*|(for|back)wards?|(one|two).?way.*|in(opposite)?direction|positive|negative"
)
_COMPASS = {"n", "s", "e", "w", "ne", "nw", "se", "sw"}
_SIZE = "(height|weight|width|length|axle(load)?)"


class Column(NamedTuple):
    """A title, and a sample of the cells below it."""

    title: str
    cells: list[str]

    @property
    def key(self) -> str:
        """The title without its case, spacing and unit."""
        return column_key(self.title)

    @property
    def words(self) -> set[str]:
        """What its filled cells say, in lower case."""
        return {cell.lower() for cell in self.cells if not is_blank(cell)}

    @property
    def holds_clock_times(self) -> bool:
        """Whether its cells are such as 08:30 or 0830."""
        return are_clock_times([cell for cell in self.cells if not is_blank(cell)])

    def holds(self, fits: Callable[[str], bool]) -> bool:
        """Whether it has cells that are filled, and they all fit."""
        filled = {cell for cell in self.cells if not is_blank(cell)}
        return bool(filled) and all(map(fits, filled))

    def resembles(self, column: str) -> bool:
        """Whether its title may be a misspelling."""
        return bool(difflib.get_close_matches(self.key, [column.replace("_", "")], 1, LIKENESS))

    def naming(self, column: str) -> str:
        """The flag that makes it one of the reader's columns."""
        return f"--column {column}={shlex.quote(self.title)}"

    def may_be(self, column: str) -> str:
        """The complaint that it is not used."""
        return f"the column {self.title!r} is not used. If it is the {column}, give {self.naming(column)}"


def numbers(own: Column) -> bool:
    """Whether it holds numbers, perhaps with units."""
    return own.holds(lambda cell: rough_number(without_unit(cell)) is not None)


def durations(own: Column) -> bool:
    """Whether it holds numbers or times."""
    return numbers(own) or own.holds(
        lambda cell: rough_number(cell) is not None or written_minutes(cell) is not None
    )


def _marks(own: Column) -> bool:
    return own.holds(lambda cell: cell.lower() in (*YES, *NO, *REVERSED))


def _some_yes(own: Column) -> bool:
    return _marks(own) and not own.words.isdisjoint(YES)


def _directions(own: Column) -> bool:
    """Of travel. The points of the compass are part of a street's address."""
    is_worded = any(map(_DIRECTION.fullmatch, own.words))
    return (is_worded or _marks(own)) and not own.words <= _COMPASS


def _pairs(own: Column) -> bool:
    return 2 in Counter(cell for cell in own.cells if not is_blank(cell)).values()


def _only_pairs(own: Column) -> bool:
    return set(Counter(cell for cell in own.cells if not is_blank(cell)).values()) == {2}


def _has_days(table: Table) -> bool:
    return table.source.asked.days is not None


def _some_frequency(own: Column) -> bool:
    return own.holds(lambda cell: rough_number(cell) in range(1, MAX_DAYS + 1)) and any(
        rough_number(cell) != 1 for cell in own.words
    )


def _weekdays(own: Column) -> bool:
    with suppress(InputError):
        return own.holds(lambda cell: cell[0].isalpha() and bool(checked_patterns(cell, "")))
    return False


def _other_than_metres(own: Column) -> bool:
    return own.holds(lambda cell: bool(METRES.symbol(cell))) and {
        *map(METRES.symbol, own.words)
    } != {"m"}


def _lacks(table: Table, column: str) -> bool:
    return column in table.wanted.names and column not in table.columns


def _is_timed(table: Table) -> bool:
    return any(column in table.columns for column in TIMES) or table.source.asked.speed is not None


def _has_capacity(table: Table) -> bool:
    return table.source.asked.capacity is not None


def _of_streets(table: Table) -> bool:
    return "oneway" in table.wanted.names


def _of_stops(table: Table) -> bool:
    return "x" in table.wanted.names


def _for_a_vehicle(table: Table) -> bool:
    source = table.source
    is_stated = source.given.keys() & {"vehicle", *SIZE_OPTIONS} or source.asked.tip
    return _of_streets(table) and bool(is_stated) and source.given.get("vehicle") != "foot"


def _for_kinds_unknown(table: Table) -> bool:
    return _for_a_vehicle(table) and not {"highway", "fclass"} & set(map(key_of, table.titles))


def _takes_metres(table: Table) -> bool:
    is_bare = "cost" in table.columns and not unit_in(table.title("cost"), METRES)
    return is_bare and bool(table.source.asked.speed or table.source.asked.demand_per_km)


class Sign(NamedTuple):
    """A column is suspect if its title and its cells fit, and it would matter to this plan."""

    titles: str  # a pattern for keys
    fits: Callable[[Column], bool]
    column: str = ""  # what it may be, if the table lacks that
    matters: Callable[[Table], bool] = lambda table: True
    advice: str = ""  # where --column would not read it rightly


_AS_ONEWAY = (
    "If it says which way a street may be driven, make it a column 'oneway' of yes, no or -1"
)
SIGNS = [
    Sign(
        r"oneway(street|road|flag|yn)|einbahn.*|sens(o|ido)?uni(que|co)|sentidounico",
        _marks,
        "oneway",
    ),
    Sign(r"(is)?(twoway|bidirectional|bothways|undirected)", _marks, "oneway", advice=_AS_ONEWAY),
    Sign(
        r"(traf+(ic)?|travel|driving|flow)?dir(ection(ality)?)?(of)?(travel|traffic|flow)?",
        _directions,
        "oneway",
        advice=_AS_ONEWAY,
    ),
    Sign(r"required(street|edge|flag|yn)|must(serve|visit)|toserve", _marks, "required"),
    Sign(r"(reverse|back(ward)?|return)(cost|len|length|dist|distance)", numbers, "reverse_cost"),
    Sign(
        r"(cost|len|length|dist|distance)(rev(erse)?|back(ward)?|return)", numbers, "reverse_cost"
    ),
    Sign(
        r"(pickups?|collect(ion)?|returns)(qty|quantity|amount|weight|load)?",
        numbers,
        "pickup",
        _has_capacity,
    ),
    # Anywhere else, a capacity with no demand is refused. A bin counts 1 without one.
    Sign(
        r"(bin)?(weight|mass|volume|size|qty|amount|kgs?|tonnes|litres|liters)(l|litres|liters)?",
        numbers,
        "demand",
        lambda table: "bins" in table.source.given and _of_stops(table) and _has_capacity(table),
    ),
    Sign(
        r"(service|stop|dwell|visit|unload(ing)?|onsite)(time|duration|min|mins|minutes|secs|seconds)"
        r"|dwell|time(on|at)(site|stop)",
        durations,
        "service_time",
        _is_timed,
    ),
    Sign(
        "duration|dauer|(stand|service)zeit|durée|duración|durata|duur",
        durations,
        "service_time",
        lambda table: _of_stops(table) and _is_timed(table),
    ),
    Sign(
        "deadline|due(by|time)?", durations, "window_close", lambda x: _of_stops(x) and _is_timed(x)
    ),
    Sign(
        "(is|road|street)?(closed|blocked)",
        _some_yes,
        matters=_of_streets,
        advice="If it closes streets, make it a column 'access' with no for those",
    ),
    Sign(
        rf"max(imum)?{_SIZE}.*|{_SIZE}(limit|restriction|max).*|(vertical)?clearance",
        lambda own: numbers(own) and not re.fullmatch(r"max[a-z:]+(:\w+)?", own.title.lower()),
        matters=_for_a_vehicle,
        advice="If it limits vehicles, call it maxheight, maxweight or the like, in metres or tonnes",
    ),
    Sign(
        "(road|street|way)?(type|kind|class|category)",
        lambda own: not own.words.isdisjoint((*FOOTWAYS, "cycleway")),
        matters=_for_kinds_unknown,
        advice="If it holds OpenStreetMap's kinds of street, call it 'highway'",
    ),
    Sign(
        "(length|distance)?units?",
        _other_than_metres,
        matters=_takes_metres,
        advice="If it is the unit of the lengths, end their title with it, as in length (km)",
    ),
    Sign(
        "(shipment|pair|request)(id|no|number)?",
        _pairs,
        "shipment",
        lambda x: "pickup" in x.columns,
    ),
    Sign(
        "shipment",
        _only_pairs,
        matters=lambda table: "pickup" not in table.columns,
        advice="If it pairs pickups with deliveries, put each pickup's load in a column 'pickup'",
    ),
    Sign(
        "freq|visits|times|(visits|times|collections|pickups|deliveries)(per|a)(week|period)",
        _some_frequency,
        "frequency",
        _has_days,
    ),
    Sign(
        "(week|visit|service|collection|pickup|delivery)?days?|patterns?",
        _weekdays,
        "days",
        _has_days,
    ),
    Sign("frequency", _some_frequency, advice="If it counts visits in a period, give --days"),
    Sign("days", _weekdays, advice="If it holds the days to visit on, give --days"),
]
MISSPELT = ("oneway", "required", "reverse_cost", "pickup", "service_time")


def lookalikes(unused: Sequence[Column], table: Table) -> Iterator[tuple[str, str]]:
    """The title and the complaint for each column that shows a sign."""
    for sign in SIGNS:
        if sign.column and not _lacks(table, sign.column):
            continue
        may_be_misspelt = sign.column in MISSPELT and not sign.advice
        for own in unused:
            is_titled = re.fullmatch(sign.titles, own.key) or (
                may_be_misspelt and own.resembles(sign.column)
            )
            if is_titled and sign.fits(own) and sign.matters(table):
                advised = f"the column {own.title!r} is not used. {sign.advice}"
                yield own.title, advised if sign.advice else own.may_be(sign.column)
