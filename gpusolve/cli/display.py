"""Tables and progress, for terminals and for job logs."""

import re
import shutil
import sys
from collections.abc import Iterable, Sequence


def printable(text: object) -> str:
    """Names from a file must not steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(text))


def cell(value: object) -> str:
    return (
        f"{value:.12g}" if isinstance(value, float) else "" if value is None else printable(value)
    )


def table(titles: Sequence[str], rows: Iterable[Sequence[object]], left: Sequence[int] = ()) -> str:
    """Columns are set to the right, except those in `left`."""
    lines = [[cell(value) for value in row] for row in [titles, *rows]]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            text.ljust(widths[k]) if k in left else text.rjust(widths[k])
            for k, text in enumerate(line)
        ).rstrip()
        for line in lines
    )


class Bar:
    """A bar on a terminal. In a log, a line for each tenth, and no more than one a second."""

    def __init__(self) -> None:
        self._live, self._drawn, self._tenth, self._seconds = sys.stderr.isatty(), False, 0, 0.0

    def show(self, share: float, seconds: float, status: str) -> None:
        line = f"{share:4.0%} {seconds:5.1f} s  {status}"
        if self._live and seconds >= self._seconds + 0.05:
            filled, width = round(20 * share), shutil.get_terminal_size().columns
            sys.stderr.write("\r" + f"[{'#' * filled:<20}] {line}"[: width - 1] + "\x1b[K")
            self._drawn, self._seconds = True, seconds
        elif not self._live and int(10 * share) > self._tenth and seconds >= self._seconds + 1:
            sys.stderr.write(line + "\n")
            self._tenth, self._seconds = int(10 * share), seconds
        sys.stderr.flush()

    def __enter__(self) -> "Bar":
        return self

    def __exit__(self, *_: object) -> None:
        if self._drawn:
            sys.stderr.write("\r\x1b[K")
