"""What is particular to a notebook: objects that show themselves, and a progress bar."""

import html
import sys
import time
from collections.abc import Callable
from typing import Any, ClassVar

BAR_PAUSE = 0.2  # seconds before a bar first shows, and between two showings


class Shown:
    """A notebook shows it as tables and pictures."""

    # Pictures are made by a folder far above the classes that they show, so the package's root,
    # which is above all, hands this down.
    _html_of: ClassVar[Callable[[object], str]]

    def _repr_html_(self) -> str:
        return Shown._html_of(self)


def in_a_notebook() -> bool:
    """Whether this process is a Jupyter kernel. It imports nothing."""
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


class NotebookBar:
    """It needs no widgets. Work that is over in a moment leaves no trace in the cell."""

    def __init__(self) -> None:
        self._began = self._drawn_at = time.monotonic()
        self._handle: Any = None
        self._share = 0.0
        self._status = ""

    def show(self, share: float, status: str) -> None:
        """The share of the work that is done, and a few words on it."""
        self._share = share
        self._status = status
        if time.monotonic() >= self._drawn_at + BAR_PAUSE:
            self._draw("")

    def close(self) -> None:
        """A bar that was shown stays, with the last that it was told."""
        if self._handle is not None:
            self._draw("ended after ")

    def _draw(self, prefix: str) -> None:
        self._drawn_at = time.monotonic()
        seconds = self._drawn_at - self._began
        text = f"{self._share:.0%} · {prefix}{seconds:.1f} s · {self._status}"
        forms = {
            "text/plain": text,
            "text/html": f'<progress value="{self._share:.3f}"></progress> {html.escape(text)}',
        }
        if self._handle is None:
            self._handle = sys.modules["IPython.display"].display(forms, raw=True, display_id=True)
        else:
            self._handle.update(forms, raw=True)
