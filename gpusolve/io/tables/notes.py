"""The columns of a table of stops that a driver should see."""

import re

from gpusolve.io.tables.titles import key_of
from gpusolve.model.problem.tasks import Task
from gpusolve.support.numbers import is_blank

_NAME = re.compile(r"(customer|client|recipient|company|stop)(name)?|name")
_NOTE = re.compile(
    r"(street|delivery)?address\d?|contact(name)?|(contact|customer)?(tele)?phone(number)?|tel"
    r"|mobile|description|(?!internal|private|office)\w*(note|comment|remark|instruction)s?"
)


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
