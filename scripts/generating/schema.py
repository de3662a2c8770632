"""The lines of the problem file's schema that follow from the declared limits and options."""

import json
import re
from pathlib import Path

SCHEMA = Path("gpusolve/io/own/problem.schema.json")
AMOUNT = {"type": "number", "minimum": 0}
FORMS = {
    "SWITCH": {"type": "boolean"},
    "COUNT": {"type": "integer", "minimum": 1},
    "DRAWS": {"type": "integer", "minimum": 1},
    "AMOUNT": AMOUNT,
    "AMOUNTS": {"type": ["number", "array"], "items": AMOUNT},
    "SPEED": AMOUNT,
    "TIME": {"type": ["number", "string"]},
    "RATES": {"type": "object", "additionalProperties": AMOUNT},
    "TEXT": {"type": "string"},
    "PATH": {"type": "string"},
    "WORDS": {"type": "array", "items": {"type": "string"}},
    "TEXTS": {"type": "array", "items": {"type": "string"}},
    "NODES": {"type": "array", "items": {"type": ["string", "integer"]}},
    "PAIRS": {"type": "object", "additionalProperties": {"type": "string"}},
}
# JSON has no comments to hold cog's markers, so the lines are found by their neighbours.
BOUND_LINES = r'(?s)("count": [^\n]*\n).*?( +"speed": )'
OPTION_LINES = r'(?s)("options": \{.*?"properties": \{\n).*?(\n +\}\n)'


def renewed(write: bool) -> bool:
    """Whether the schema is up to date, after writing it if that is allowed."""
    # These two hold generated blocks, so they are imported only once those are written.
    from gpusolve.model.objectives.limits import BOUNDS
    from gpusolve.model.problem.options import Options
    from gpusolve.support.option_forms import declared_options

    bounds = "".join(f'{" " * 10}"{name}": {json.dumps(AMOUNT)},\n' for name in BOUNDS)
    options = ",\n".join(
        f'{" " * 8}"{name}": {json.dumps(FORMS[declared.form.name])}'
        for name, declared in declared_options(Options).items()
    )
    found = SCHEMA.read_text("utf-8")
    text = re.sub(BOUND_LINES, lambda around: around[1] + bounds + around[2], found, count=1)
    text = re.sub(OPTION_LINES, lambda around: around[1] + options + around[2], text, count=1)
    if write and text != found:
        SCHEMA.write_text(text, "utf-8")
    return write or text == found
