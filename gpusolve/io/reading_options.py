"""The options that steer how a file is read. It does not import NumPy, so that --help is quick."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gpusolve.model.option_forms import Form, option


@dataclass(frozen=True)
class ReadingOptions:
    """A reader heeds an option by having a parameter of its name."""

    round: str | None = option(
        None,
        Form.TEXT,
        "how distances between coordinates are rounded",
        choices=("none", "nearest", "dimacs", "exact"),
    )
    both_sides: bool = option(False, Form.SWITCH, "serve two-way streets once in each direction")
    nodes: str | None = option(None, Form.PATH, "a table of the nodes' coordinates", "FILE")
    columns: Mapping[str, str] | None = option(
        None, Form.PAIRS, "name a column; repeatable", "cost=NAME", flag="--column"
    )
    decimal: str | None = option(
        None, Form.TEXT, "the decimal mark of a table", choices=("point", "comma")
    )
    sheet: str | None = option(None, Form.TEXT, "the sheet of a workbook", "NAME")
    serve: Sequence[str] | None = option(
        None, Form.WORDS, "the kinds of highway to serve, on a map", "KIND,KIND"
    )
    drive: Sequence[str] | None = option(
        None, Form.WORDS, "the kinds of highway that may be driven", "KIND,KIND"
    )
    encoding: str | None = option(None, Form.TEXT, "the text's encoding, such as cp1250", "NAME")
