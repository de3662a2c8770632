"""How a closed format declares its fields. Each is used, known not to matter, or refused by name.

A reader is handed only the fields that it has declared as used or checked, so it can drop none
unawares. tests/io/test_fields.py changes every field of every format, to see that this is so.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property

from gpusolve.support.errors import fault, unknown
from gpusolve.support.records import Json, Record
from gpusolve.support.revisions import refuse

ANY_NAME = "*"  # stands for the names that a file chooses itself


@dataclass(frozen=True)
class Used:
    """It shapes the problem."""

    form: Record = field(default_factory=dict)  # of its value in JSON, as a schema
    within: "Fields | None" = None  # those of the records or rows that it holds


@dataclass(frozen=True)
class Checked:
    """It repeats what the rest of the file says, and the two must agree."""


@dataclass(frozen=True)
class Idle:
    """It cannot change the answer."""

    reason: str


@dataclass(frozen=True)
class Refused:
    """The model lacks it. An empty value asks for nothing, and passes."""

    meaning: str


Fate = Used | Checked | Idle | Refused
SEEN = (Used, Checked)  # the fates of the fields that a reader is handed

USED = Used()
CHECKED = Checked()
LABEL = Idle("it is only a label")
KNOWN_VALUE = Idle("it tells of a solution, not of the problem")


@dataclass(frozen=True)
class Fields:
    """The fields of a format, or of one kind of its records. A row has them in this order."""

    fates: dict[str, Fate]
    required: tuple[str, ...] = ()  # of a JSON record

    @staticmethod
    def of_schema(schema: Record) -> "Fields":
        """Those of a JSON schema, in which a `$comment` gives the reason why one is idle."""
        fates: dict[str, Fate] = {}
        for name, own in schema["properties"].items():
            record = own.get("items", own)
            within = Fields.of_schema(record) if "properties" in record else None
            fates[name] = Idle(own["$comment"]) if "$comment" in own else Used(within=within)
        return Fields(fates)

    @cached_property
    def schema(self) -> Record:
        """The forms of the used fields, as a JSON schema."""
        forms = {}
        for name, fate in self.fates.items():
            if isinstance(fate, Used):
                inner = fate.within.schema if fate.within else {}
                is_list = fate.within and fate.form.get("type") == "array"
                forms[name] = fate.form | ({"items": inner} if is_list else inner)
        others = forms.pop(ANY_NAME, True)
        rules = {"properties": forms, "additionalProperties": others}
        return {"type": "object", "required": list(self.required), **rules}

    def admits(self, name: str, where: str, is_empty: bool = False) -> bool:
        """Whether the reader is to see a field. Refuses one that is unknown or not modelled."""
        fate = self.fates.get(name) or self.fates.get(ANY_NAME)
        if fate is None:
            known = [x for x, own in self.fates.items() if not isinstance(own, Refused)]
            refuse(where, str(unknown("entry", name, known)))
        elif isinstance(fate, Refused) and not is_empty:
            raise fault(where, f"{name} ({fate.meaning}) is not modelled by gpusolve")
        return isinstance(fate, SEEN)

    def of(self, value: Json, where: str = "") -> Json:
        """A JSON record, or a list of them, with only what the reader is to see."""
        if isinstance(value, list):
            places = (f"{where}[{k}]" for k in range(len(value)))
            return [self._record(own, place) for own, place in zip(value, places, strict=True)]
        return self._record(value, where)

    def _record(self, record: Json, where: str) -> Json:
        if not isinstance(record, dict):
            return record  # for the schema to refuse
        kept = {}
        for name, value in record.items():
            if self.admits(name, where, is_empty=not value):
                fate = self.fates.get(name) or self.fates[ANY_NAME]
                within = fate.within if isinstance(fate, Used) else None
                kept[name] = within.of(value, f"{where}.{name}".lstrip(".")) if within else value
        return kept


@cache
def _validator(schema: str) -> Callable[[Json], Json]:
    import fastjsonschema

    return fastjsonschema.compile(json.loads(schema))


def ensure_fits(data: Json, schema: Record) -> None:
    """Raises at the first fault, and names its place, such as `links[3].cost`."""
    from fastjsonschema import JsonSchemaValueException

    try:
        _validator(json.dumps(schema))(data)
    except JsonSchemaValueException as error:
        place = error.name.removeprefix("data").lstrip(".")
        raise fault(place, error.message.removeprefix(error.name).strip()) from error
