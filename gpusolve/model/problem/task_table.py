"""Many tasks, kept by field."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import repeat
from operator import is_
from typing import Any, Self

from gpusolve.model.problem.tasks import CHECKS, UNSET, Task, with_windows_in_order
from gpusolve.support.lazy_lists import LazyList

Column = Sequence[Any]  # one field's value for each task


class TaskTable(LazyList[Task]):
    """A sequence of tasks, with a column for each field that some task was given.

    It makes its rows only when one is asked for. A batch has hundreds of thousands of tasks, and
    setting a plain problem up reads nothing but columns.

    `were_given` works on any table. `have` compares values, so it needs a checked one.
    """

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self._count = len(columns.get("ways", ()))
        # By identity, as an unchecked value may be an array.
        self._columns = {
            field: column
            for field, column in columns.items()
            if not all(map(is_, column, repeat(UNSET[field])))
        }

    @classmethod
    def of(cls, tasks: Sequence[Task]) -> Self:
        """From rows."""
        if isinstance(tasks, cls):
            return tasks
        table = cls(dict(zip(Task._fields, zip(*tasks, strict=True), strict=False)))
        table._items = list(tasks)
        return table

    def _make_items(self) -> list[Task]:
        columns = [self._columns.get(field) or repeat(UNSET[field]) for field in Task._fields]
        rows = zip(*columns, strict=False) if self._count else ()
        return list(map(tuple.__new__, repeat(Task), rows))  # Task._make takes twice as long

    def __len__(self) -> int:
        return self._count

    def __eq__(self, other: object) -> bool:
        return self._items == list(other) if isinstance(other, TaskTable | list) else NotImplemented

    def __getstate__(self) -> dict[str, object]:
        return {"_count": self._count, "_columns": self._columns}

    def column(self, field: str) -> Column:
        """Each task's value of a field."""
        return self._columns.get(field) or (UNSET[field],) * self._count

    def with_columns(self, **columns: Column) -> Self:
        """The same tasks, with other values in some fields."""
        return type(self)(self._columns | columns)

    def were_given(self, *fields: str) -> bool:
        """Whether some task was given one of these fields, if only at its default value."""
        return not self._columns.keys().isdisjoint(fields)

    def if_given(self, *fields: str) -> Sequence[Task]:
        """All the tasks, or none if no task was given any of these fields."""
        return self if self.were_given(*fields) else ()

    def have(self, *fields: str) -> bool:
        """Whether some checked task has one of these fields, other than at its default."""
        return not self._fields_in_use.isdisjoint(fields)

    @cached_property
    def _fields_in_use(self) -> set[str]:
        columns = self._columns.items()
        return {field for field, column in columns if column.count(UNSET[field]) < self._count}

    def checked(self) -> Self:
        """The tasks with their values checked, and with their places as their numbers."""
        places = self.column("where")
        columns = {
            field: tuple(map(check, self._columns[field], places))
            for field, check in CHECKS.items()
            if field in self._columns
        }
        table = self.with_columns(**columns, number=range(self._count))
        if "other_windows" in columns:
            return self.of(list(map(with_windows_in_order, table)))
        return table
