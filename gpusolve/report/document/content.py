"""What a report says, whatever it is set in. All of its text is plain, and none is markup."""

import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from gpusolve.support.notebooks import Shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Control characters, line breaks, halves of characters, and codes that stand for nothing.
UNPRINTABLE = {"Cc", "Zl", "Zp", "Cs", "Cn"}
MOST_CHARACTERS = 300  # in a cell, which must fit on a page


def plain(text: object) -> str:
    """On one line, and with nothing that a file format would refuse."""
    composed = unicodedata.normalize("NFC", str(text))
    if composed.isprintable():
        return composed
    return "".join(" " if unicodedata.category(x) in UNPRINTABLE else x for x in composed)


class Cell(NamedTuple):
    """One entry of a table."""

    text: str
    is_bold: bool = False
    mark: str | None = None  # a sign after it; an empty one keeps the room for it

    @staticmethod
    def of(value: object) -> "Cell":
        """From a cell, a number or a text."""
        if isinstance(value, Cell):
            return value
        if isinstance(value, float):
            return Cell(f"{value:.12g}")
        text = "" if value is None else plain(value)
        return Cell(text if len(text) <= MOST_CHARACTERS else text[: MOST_CHARACTERS - 1] + "…")


class Table:
    """The columns in `left` hold words, and the others numbers. `totals` stand under a rule."""

    def __init__(
        self,
        heading: str,
        titles: Iterable[object],
        rows: Iterable[Iterable[object]],
        *,
        note: str = "",
        totals: Iterable[Iterable[object]] = (),
        left: Collection[int] = (0,),
    ) -> None:
        self.heading = plain(heading)
        self.titles = [Cell.of(title).text for title in titles]
        self.rows = [list(map(Cell.of, row)) for row in rows]
        self.note = plain(note)
        self.totals = [list(map(Cell.of, row)) for row in totals]
        self.left = left


class Canvas(NamedTuple):
    """What a figure is drawn on."""

    axes: "Axes"
    # Every name passes through this, with the inches and the lines that it may take.
    label: Callable[[str, float, int], str]


class Figure:
    """It is as wide as a journal's column. `name` is for its file, and holds nothing of the user's."""

    def __init__(self, name: str, heading: str, note: str, draw: Callable[[Canvas], None]) -> None:
        self.name = name
        self.heading = plain(heading)
        self.note = plain(note)
        self.draw = draw


class Paragraph:
    """A few sentences."""

    def __init__(self, text: str) -> None:
        self.text = plain(text)


Block = Paragraph | Table | Figure


@dataclass
class Section:
    """Its heading holds nothing of the user's."""

    heading: str
    blocks: list[Block]

    def laid_out(self) -> Iterator[Paragraph | Table | list[Figure]]:
        """Figures that follow each other come together, to be set side by side."""
        for _, alike in groupby(self.blocks, type):
            blocks = list(alike)
            if figures := [block for block in blocks if isinstance(block, Figure)]:
                yield figures
            yield from (block for block in blocks if not isinstance(block, Figure))


class Document(Shown):
    """A whole report. Tables without rows are left out, and so are sections that are then empty."""

    def __init__(self, title: str, facts: Iterable[str], sections: Iterable[Section]) -> None:
        self.title = plain(title)
        self.facts = plain(" · ".join(facts))
        kept = [Section(each.heading, list(filter(_has_content, each.blocks))) for each in sections]
        self.sections = [section for section in kept if section.blocks]

    @property
    def blocks(self) -> list[Block]:
        """Those of all the sections."""
        return [block for section in self.sections for block in section.blocks]

    def __repr__(self) -> str:
        return f"<{self.title}: {self.facts}>"


def _has_content(block: Block) -> bool:
    return not isinstance(block, Table) or bool(block.rows)
