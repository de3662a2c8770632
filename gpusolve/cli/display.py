"""Messages, tables and progress, for terminals and for job logs."""

import re
import shutil
import sys
from collections.abc import Iterable, Sequence
from itertools import starmap

BAR_WIDTH = 20
REDRAW_SECONDS = 0.05  # on a terminal
LOG_SECONDS = 1  # between two lines of a log, at least
CLEAR_LINE = "\x1b[K"


def say(message: str) -> None:
    """Tell the user something that is not the command's output."""
    print(message, file=sys.stderr, flush=True)


def printable(text: object) -> str:
    """The text without control characters, since names from a file must not steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(text))


def cell(value: object) -> str:
    """A value as a table shows it."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else printable(value)


def table(titles: Sequence[str], rows: Iterable[Sequence[object]], left: Sequence[int] = ()) -> str:
    """Columns are set to the right, except those in `left`."""
    lines = [[cell(value) for value in row] for row in [titles, *rows]]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]

    def padded(column: int, text: str) -> str:
        return text.ljust(widths[column]) if column in left else text.rjust(widths[column])

    return "\n".join("  ".join(starmap(padded, enumerate(line))).rstrip() for line in lines)


class Bar:
    """A bar on a terminal. In a log, a line for each tenth, and no more than one a second."""

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._drawn = False
        self._tenth = 0
        self._seconds = 0.0

    def show(self, share: float, seconds: float, status: str) -> None:
        """Show how far the work is, unless that was done just now."""
        line = f"{share:4.0%} {seconds:5.1f} s  {status}"
        waited = seconds - self._seconds
        if self._on_terminal and waited >= REDRAW_SECONDS:
            bar = ("#" * round(BAR_WIDTH * share)).ljust(BAR_WIDTH)
            width = shutil.get_terminal_size().columns
            sys.stderr.write("\r" + f"[{bar}] {line}"[: width - 1] + CLEAR_LINE)
            self._drawn = True
            self._seconds = seconds
        elif not self._on_terminal and int(10 * share) > self._tenth and waited >= LOG_SECONDS:
            sys.stderr.write(line + "\n")
            self._tenth = int(10 * share)
            self._seconds = seconds
        sys.stderr.flush()

    def __enter__(self) -> "Bar":
        return self

    def __exit__(self, *_: object) -> None:
        if self._drawn:
            sys.stderr.write("\r" + CLEAR_LINE)
