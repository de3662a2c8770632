"""The fields of VROOM's input, as its API.md and its input_parser.cpp have them."""

from gpusolve.io.fields import ANY_NAME, LABEL, Fields, Idle, Refused, Used
from gpusolve.support.records import Record


def _used(kind: str, **rules: object) -> Used:
    """Programs write null for what they leave out."""
    return Used({"type": [kind, "null"], **rules})


_NUMBER: Record = {"type": "number", "minimum": 0}
_PAIR: Record = {"type": "array", "items": _NUMBER, "minItems": 2}
_AMOUNT = _used("number", minimum=0)
_AMOUNTS = _used("array", items=_NUMBER)
_INDEX = _used("integer", minimum=0)
_LOCATION = _used("array", items={"type": "number"}, minItems=2, maxItems=2)
_SKILLS = _used("array", items={"type": ["integer", "string"]})
_MATRIX = _used("array")
_WINDOWS = _used("array", items=_PAIR)
_PRIORITY = Idle("it chooses the jobs to leave out, and here every job is served")

STEP = Fields(
    {
        "id": Used({"type": ["integer", "string"]}),
        "description": LABEL,
        "location": _LOCATION,
        "location_index": _INDEX,
        "service": _AMOUNT,
        "time_windows": _WINDOWS,
        **dict.fromkeys(("setup", "setup_per_type"), Refused("a setup time")),
        "service_per_type": Refused("service times by the vehicle's type"),
    },
    required=("id",),
)
JOB = Fields(
    STEP.fates
    | dict.fromkeys(("delivery", "amount", "pickup"), _AMOUNTS)
    | {"skills": _SKILLS, "priority": _PRIORITY},
    required=("id",),
)
SHIPMENT = Fields(
    {
        **dict.fromkeys(("pickup", "delivery"), Used(within=STEP)),
        "amount": _AMOUNTS,
        "skills": _SKILLS,
        "priority": _PRIORITY,
    },
    required=("pickup", "delivery"),
)
BREAK = Fields(
    {
        **dict.fromkeys(("id", "description"), LABEL),
        "service": _AMOUNT,
        "time_windows": _WINDOWS,
        "max_load": Refused("a limit on the load during a break"),
    }
)
COSTS = Fields(
    {
        "fixed": Used(_NUMBER),
        "per_hour": Used(_NUMBER),
        "per_km": Refused("a cost by the kilometre beside that by the hour"),
        "per_task_hour": Refused("a cost of service time"),
    }
)
VEHICLE = Fields(
    {
        **dict.fromkeys(("id", "description"), LABEL),
        "type": Idle("only times by the vehicle's type read it, and those are refused"),
        "profile": _used("string"),
        **dict.fromkeys(("start", "end"), _LOCATION),
        **dict.fromkeys(("start_index", "end_index"), _INDEX),
        "capacity": _AMOUNTS,
        "costs": Used(within=COSTS),
        "skills": _SKILLS,
        "time_window": _used("array", items=_NUMBER, minItems=2),
        "speed_factor": _used("number", exclusiveMinimum=0),
        **dict.fromkeys(("max_tasks", "max_travel_time", "max_distance"), _AMOUNT),
        "breaks": Used({"type": "array"}, BREAK),
        "steps": Refused("a given route"),
    }
)
MATRICES = Fields(
    {
        "durations": _MATRIX,
        "distances": _MATRIX,
        "costs": Refused("a matrix of costs beside the durations"),
    }
)
FIELDS = Fields(
    {
        "jobs": Used({"type": "array"}, JOB),
        "vehicles": Used({"type": "array", "minItems": 1}, VEHICLE),
        "matrices": Used(within=Fields({ANY_NAME: Used(within=MATRICES)})),
        "matrix": _MATRIX,
        "options": Idle("they tell VROOM's web service what to send back"),
        "shipments": Used({"type": "array"}, SHIPMENT),
    }
)
