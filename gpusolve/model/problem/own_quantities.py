"""What a problem's expressions name besides the built-in quantities, each in a slot of the kernels."""

import hashlib
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from gpusolve.model.network.network import Network
from gpusolve.model.objectives.dimensions.dimension import UsersDimension
from gpusolve.model.objectives.dimensions.own import SLOTS
from gpusolve.model.objectives.expressions import Expression
from gpusolve.model.objectives.formulas import Term, names_in
from gpusolve.model.objectives.objectives import Objective
from gpusolve.model.objectives.quantities import READABLE
from gpusolve.model.objectives.written_limits import WrittenLimit
from gpusolve.model.problem.columns import USUAL_DECIMALS, Cells, Column, names_of
from gpusolve.model.problem.tasks import Task
from gpusolve.support.errors import InputError, unknown, warn
from gpusolve.support.numbers import Notation

DRIVEN = "driven("


class Own(NamedTuple):
    """A quantity of the user's."""

    name: str  # as a term has it
    slot: str
    dimension: UsersDimension | None  # or else it is the sum of a column


class OwnQuantities:
    """`columns` has the driven ones first, then the other sums, and then what dimensions read."""

    def __init__(
        self,
        written: Sequence[Objective | WrittenLimit],
        dimensions: Sequence[UsersDimension],
        tasks: Sequence[Task],
        network: Network,
        notation: Notation,
    ) -> None:
        self._data = tasks, network, notation
        self._given = {each.name: each for each in dimensions}
        named = {
            name: holder
            for holder in written
            for formula in holder.formulas
            for name in sorted(names_in(formula.term))
        }
        texts = {name: holder for name, holder in named.items() if name not in READABLE}
        for name in named:
            if name in READABLE and self._cells.titles(name):
                warn(f"{name} is the built-in quantity: rename your column {name} to use that")
        for name, holder in texts.items():
            self._ensure_known(name, holder)
        if len(texts) > len(SLOTS):
            cause = f"expressions may name {len(SLOTS)} columns and dimensions of your own"
            raise InputError(f"{cause}, but these name {', '.join(texts)}")
        names = sorted(texts, key=lambda x: (not x.startswith(DRIVEN), x in self._given, x))
        self.by_name = {x: Own(x, SLOTS[k], self._given.get(x)) for k, x in enumerate(names)}
        self.by_slot = {own.slot: own for own in self.by_name.values()}
        self.dimensions = [own.dimension for own in self.by_name.values() if own.dimension]
        summed = [name for name in names if name not in self._given]
        read = [name for each in self.dimensions for name in self._columns_read(each)]
        self.columns = {name: self._column(name) for name in dict.fromkeys([*summed, *read])}

    @property
    def driven(self) -> list[Column]:
        """The columns that count on every street driven."""
        return [column for column in self.columns.values() if column.is_driven]

    @property
    def fingerprint(self) -> str:
        """An instance's hash leaves its spare columns out, so a problem's takes in those it reads."""
        sources = [(each.name, each.source, each.unit) for each in self.dimensions]
        return hashlib.sha256(repr((self.columns, sources)).encode()).hexdigest()

    def may_fall(self, name: str) -> bool:
        """Whether a name in a term is one of these, and one more task may lessen it."""
        own = self.by_name.get(name)
        return own is not None and (bool(own.dimension) or self.columns[name].may_fall)

    def reads_small_numbers(self, term: Term) -> bool:
        """Whether a term rests on a column, such as one of chances, that needs further decimals."""
        named = [self.by_name[name] for name in names_in(term) & self.by_name.keys()]
        read = (
            x for own in named for x in (own.dimension.columns if own.dimension else [own.name])
        )
        return any(self.columns[name].decimals > USUAL_DECIMALS for name in read)

    def without_notes(self, task: Task) -> Task:
        """The task with only those other cells that an expression reads."""
        rows = tuple(filter(None, map(self._cells_read, task.attributes)))
        return task._replace(attributes=rows)

    def _cells_read(self, row: Mapping[str, str]) -> dict[str, str]:
        return {
            x: cell for x, cell in row.items() if not self.columns.keys().isdisjoint(names_of(x))
        }

    @cached_property
    def _cells(self) -> Cells:
        return Cells(*self._data)

    def _column(self, name: str) -> Column:
        return self._cells.column(_column_in(name), name.startswith(DRIVEN))

    def _columns_read(self, dimension: UsersDimension) -> list[str]:
        for name in dimension.columns:
            if not self._cells.has(name):
                cause = unknown("column", name, self._cells.numeric_names())
                raise InputError(f"the dimension {dimension.name}: {cause}")
        return dimension.columns

    def _ensure_known(self, name: str, holder: Objective | WrittenLimit) -> None:
        if name in self._given:
            return
        cells = self._cells
        column = _column_in(name)
        cause = ""
        if not cells.has(column):
            choices = [x for x in cells.numeric_names() if x not in READABLE]
            if column == name:  # and so is not driven
                choices = [*READABLE, *self._given, *choices]
            cause = str(unknown("route quantity or column", column, choices))
            cause += ". If it is a dimension in C++, only Python can give that" * (column == name)
        elif column != name and not cells.is_on_streets(column):
            cause = f"no street has such a column; {column} alone adds it up over a route's tasks"
        if cause:
            is_limit = isinstance(holder, WrittenLimit)
            text = holder.text if isinstance(holder, WrittenLimit) else holder.name
            Expression(text, "limit" if is_limit else "objective").refuse_name(column, cause)


def _column_in(name: str) -> str:
    return name.removeprefix(DRIVEN).removesuffix(")")
