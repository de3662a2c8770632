"""What a route does on its way, as users see it and as a result file holds it."""

from types import NoneType
from typing import NamedTuple

from gpusolve.support.records import Json, Record, typed
from gpusolve.support.validation import NodeId

TIMES = ("arrival", "start", "end")


class Visit(NamedTuple):
    """A task, and the direction in which it is served.

    In a timed problem it also has the attributes `arrival`, `start` and `end`.

    Attributes:
        task: Its number among the file's required items, from 0.
        from_node: Where serving it begins.
        to_node: Where serving it ends. For a node, that is the same.
    """

    task: int
    from_node: NodeId
    to_node: NodeId


class DetailedVisit(Visit):
    """It still unpacks into three items."""

    arrival: float
    start: float
    end: float
    approach: list[int]  # for a stop on a junction with turn rules: the arcs by which it is reached


class Unload(NamedTuple):
    """A call at a tip.

    Attributes:
        after: How many of the route's tasks come before it.
        node: The tip.
    """

    after: int
    node: NodeId


class Rest(NamedTuple):
    """A break, as a route takes it.

    Attributes:
        after: How many of the route's tasks come before it.
        start: When it begins, which may be in the middle of a drive.
        end: When it ends.
    """

    after: int
    start: float
    end: float | None = None


def detailed(visit: Visit, details: Record) -> Visit:
    """The visit with these attributes, if there are any."""
    if not details:
        return visit
    copy = DetailedVisit(*visit)
    vars(copy).update(details)
    return copy


def details_of(visit: Visit) -> Record:
    """The inverse of `detailed`."""
    return vars(visit) if isinstance(visit, DetailedVisit) else {}


def visit_record(visit: Visit) -> Record:
    """A visit as a result file holds it."""
    return {"task": visit.task, "from": visit.from_node, "to": visit.to_node} | details_of(visit)


def read_visits(records: Json) -> list[Visit]:
    """The inverse of `visit_record`, for a list. Raises KeyError or TypeError if it is malformed."""
    return list(map(_read_visit, typed(records, list)))


def _read_visit(record: Json) -> Visit:
    ends = typed(record["from"], int, str), typed(record["to"], int, str)
    details = {name: typed(record[name], int, float) for name in TIMES if name in record}
    if "approach" in record:
        details["approach"] = [typed(arc, int) for arc in typed(record["approach"], list)]
    return detailed(Visit(typed(record["task"], int), *ends), details)


def read_unloads(records: Json) -> list[Unload]:
    """From a result file. Raises KeyError or TypeError if they are malformed."""
    return [
        Unload(typed(each["after"], int), typed(each["node"], int, str))
        for each in typed(records, list)
    ]


def read_breaks(records: Json) -> list[Rest]:
    """From a result file. Raises KeyError or TypeError if they are malformed."""
    return [
        Rest(
            typed(each["after"], int),
            typed(each["start"], int, float),
            typed(each.get("end"), int, float, NoneType),
        )
        for each in typed(records, list)
    ]
