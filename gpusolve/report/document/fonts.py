"""Which characters can be printed, and how wide the figures' font sets them."""

from collections.abc import Set
from functools import cache
from pathlib import Path
from types import ModuleType

from gpusolve.support.errors import optional

POINTS = 8  # of a figure's text
POINTS_PER_INCH = 72
FIXED_POINT = 1 << 16  # the unit in which FreeType gives widths


def matplotlib(module: str = "") -> ModuleType:
    """The library, or a module of it such as ".figure"."""
    return optional(f"matplotlib{module}", "drawing figures")


def figure_font() -> Path:
    """It comes with matplotlib, and has most alphabets."""
    return Path(matplotlib().get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")


def code_of(character: str) -> str:
    """What is printed in its place where no font has it. Names that differ then still do."""
    return f"[U+{ord(character):04X}]"


def in_the_figure_font(text: str) -> str:
    """With a code for each character that it lacks."""
    return "".join(x if ord(x) in _glyphs(figure_font()) else code_of(x) for x in text)


def in_any_font(text: str) -> str:
    """With a code for each character that no font of this machine has."""
    return text if text.isascii() else "".join(map(_in_any_font, text))


@cache
def _in_any_font(character: str) -> str:
    own = figure_font()
    listed = (Path(font.fname) for font in matplotlib(".font_manager").fontManager.ttflist)
    files = [own, *(file for file in listed if file.parent != own.parent and file.exists())]
    return character if any(ord(character) in _glyphs(x) for x in files) else code_of(character)


@cache
def _glyphs(file: Path) -> Set[int]:
    return frozenset(matplotlib(".ft2font").FT2Font(str(file)).get_charmap())


def inches_of(text: str) -> float:
    """The width of its longest line, in a figure."""
    return max(sum(map(_points_of, line)) for line in text.split("\n")) / POINTS_PER_INCH


@cache
def _points_of(character: str) -> float:
    """A character that the font lacks may be as wide as it is high."""
    if ord(character) not in _glyphs(figure_font()):
        return POINTS
    font = matplotlib(".ft2font").FT2Font(str(figure_font()))
    font.set_size(POINTS, POINTS_PER_INCH)
    return font.load_char(ord(character)).linearHoriAdvance / FIXED_POINT
