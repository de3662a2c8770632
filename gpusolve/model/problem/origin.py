"""How a problem came about, so that it can be made again for other options or by earlier rules.

The rules by which input is read have editions. stored/readings.py holds the earlier ones.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gpusolve.model.problem.former import Former
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.options import Options
from gpusolve.support.records import Record

RULES = 3
FIRST_RULES = 1  # the results that were made with them name none


class Draft(NamedTuple):
    """What a `Problem` is made of."""

    instance: Instance
    options: Options  # the user's, over the file's own
    origin: "Origin"


@dataclass(frozen=True)
class Origin:
    """It holds all of the input, and so works on another machine, or once the files are gone."""

    make: Callable[["Origin"], Draft]
    first_options: Record = field(default_factory=dict)
    changes: Record = field(default_factory=dict)  # those of `with_options` since
    paths: tuple[str, ...] = ()  # of its files, with the main one first
    rules: int = RULES
    copy: Record | None = None  # a result's copy of its problem, to open in place of the files
    former: Former = ()  # the plan that it is solved again from
    # `make` fills these in.
    reading: Record = field(default_factory=dict)  # the reading options that were heeded
    depends_on: frozenset[str] = frozenset()  # the problem options that had a say in the instance
    files_hash: str | None = None  # see stored/copies.py

    @property
    def asked(self) -> Record:
        """The problem options that the user has given."""
        options = self.first_options | self.changes
        return {name: value for name, value in options.items() if value is not None}

    def with_changes(self, changes: Record) -> "Origin":
        """Objectives shape no instance. They are replaced, as a function may be hard to pickle."""
        first = self.first_options
        if "objectives" in changes:
            first = {name: value for name, value in first.items() if name != "objectives"}
        return replace(self, first_options=first, changes=self.changes | changes)


def unchanged(instance: Instance, origin: Origin) -> Draft:
    """Makes a problem whose instance was given as it is."""
    return Draft(instance, Options(**origin.first_options), origin)


def rules_of(settings: Record) -> int:
    """The edition that a result was made with. One that gpusolve did not write has today's."""
    stated = settings.get("rules", FIRST_RULES if "instance_hash" in settings else RULES)
    return int(stated) if stated in range(FIRST_RULES, RULES) else RULES


def read_more_strictly(name: str) -> str:
    """The warning for a result that keeps the rules that it was made with."""
    return (
        f"{name} is now read more strictly than when this result was made. The result keeps its old "
        "rules, so solve again before anyone drives it"
    )
