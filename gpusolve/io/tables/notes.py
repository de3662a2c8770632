"""The columns of a table of stops that a driver should see."""

import re

from gpusolve.io.tables.tables import Table
from gpusolve.io.tables.titles import key_of
from gpusolve.model.problem.tasks import Task
from gpusolve.support.numbers import is_blank

NAMEABLE = ("name", "address", "contact", "phone", "notes")  # by --column
_NAME = re.compile(r"(customer|client|recipient|company|stop)(name)?|name|kunde|klant")
_NOTE = re.compile(
    r"(street|delivery)?address\d?|contact(name)?|(contact|customer)?(tele)?phone(number)?|tel"
    r"|mobile|description|(?!internal|private|office)\w*(note|comment|remark|instruction)s?"
    r"|adres(se)?|telefoo?n|téléphone|(bemerkung|opmerking)(en)?|hinweise?|remarques?"
)


def titled_for_the_driver(table: Table, place: int) -> str:
    """A column's title, or what `--column` says that it is."""
    named = table.source.given.get("columns", {})
    title = table.titles[place]
    return next((x for x in NAMEABLE if named.get(x, "").strip().lower() == title.lower()), title)


def is_for_the_driver(title: str) -> bool:
    """Any other column stays off the sheets, since it may not be meant for them."""
    return any(pattern.fullmatch(key_of(title)) for pattern in (_NAME, _NOTE))


def names_of(task: Task) -> list[str]:
    """What its row calls it, besides its id."""
    return _cells(task, _NAME)


def notes_of(task: Task) -> list[str]:
    """Its address, and what else its row tells the driver."""
    return _cells(task, _NOTE)


def _cells(task: Task, titles: re.Pattern[str]) -> list[str]:
    cells = (own for row in task.attributes for own in row.items())
    return [cell for title, cell in cells if titles.fullmatch(key_of(title)) and not is_blank(cell)]
