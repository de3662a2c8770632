"""The rules of the road, as a table with a row for each kind of vehicle."""

from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple


class Passage(IntEnum):
    """How far a road is open. Where rules disagree, the least holds."""

    CLOSED = 0
    FOR_ACCESS = 1  # only to reach work on it or behind it
    OPEN = 2


# Kinds of highway.
SERVED = ("primary", "secondary", "tertiary", "unclassified", "residential", "living_street")
MOTORWAYS = ("motorway", "motorway_link")
ROADS = (
    *SERVED,
    *("trunk", "service", "road"),
    *("trunk_link", "primary_link", "secondary_link", "tertiary_link"),
)
PATHS = ("path", "track")
FOOTWAYS = ("footway", "pedestrian", "steps", "corridor")
UNBUILT = ("construction", "proposed", "abandoned", "razed")
OTHER_HIGHWAYS = ("cycleway", "bridleway", "busway", "bus_guideway", "raceway", "platform")
HIGHWAYS = {*ROADS, *MOTORWAYS, *PATHS, *FOOTWAYS, *UNBUILT, *OTHER_HIGHWAYS}

# Values of the access tags. Any other, such as `destination` or `unknown`, admits only for access.
ADMITTING = {"yes", "designated", "official", "permissive", "public"}
FORBIDDING = {
    *("no", "private", "permit", "restricted", "customers", "residents", "employees", "military"),
    *("agricultural", "forestry", "emergency", "emergency_vehicle", "disabled", "hov"),
    *("psv", "bus", "minibus", "taxi", "share_taxi", "foot", "bicycle", "use_sidepath", "dismount"),
}

# Tags that close a way whatever its access tags say, each with the values that do.
_GONE = {
    "impassable": ("yes",),
    "status": ("impassable",),
    "disused": ("yes",),
    "abandoned": ("yes",),
    "surface": ("impassable",),
}
_NOT_FOR_MOTORS = {
    **_GONE,
    "4wd_only": ("yes",),
    "service": ("emergency_access", "bus", "busway"),
    "smoothness": ("horrible", "very_horrible", "impassable"),  # the first two need off-road wheels
}
# Any other value of `construction` closes a way.
OPEN_ROADWORKS = ("no", "minor", "widening")

# Values of `barrier` on a node.
GATES = (
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate"),
    *("hampshire_gate", "toll_booth", "border_control", "checkpoint", "cattle_grid", "entrance"),
    *("sally_port", "height_restrictor", "arch", "coupure", "kerb", "no"),
)
STILES = (
    *("stile", "turnstile", "full-height_turnstile", "kissing_gate", "horse_stile", "wicket_gate"),
)
WALLS = ("wall", "fence", "hedge", "ditch", "retaining_wall", "city_wall", "debris")

LIGHT_VEHICLE = 3.5  # tonnes; anything heavier is a heavy goods vehicle
# The largest van. A vehicle that passes any of these is a truck.
VAN = {"weight": LIGHT_VEHICLE, "axleload": 2.5, "height": 3.1, "width": 2.4, "length": 7.5}
HEAVIEST_AXLE = 11.5  # tonnes
AXLE_SHARE = 2 / 3  # of the weight


class Vehicle(NamedTuple):
    """The rules for one kind."""

    modes: tuple[str, ...]  # the keys that name it or a class of it, the most specific first
    highways: tuple[str, ...]  # the kinds that it uses unless told otherwise
    size: Mapping[str, float]  # the largest usual one, in tonnes and metres
    closed_by: Mapping[str, tuple[str, ...]]
    stopped_by: tuple[str, ...] | None = None  # barriers; None for all but GATES
    smaller: tuple[str, ...] = ()  # a ban on these bans it too, but a sign for them admits no more
    u_turn: float = 0  # the metres that it would drive on, rather than turn round

    @property
    def has_motor(self) -> bool:
        """Whether it is a car or a truck."""
        return "motor_vehicle" in self.modes


VEHICLES = {
    "car": Vehicle(
        modes=("motorcar", "motor_vehicle", "vehicle"),
        highways=(*ROADS, *MOTORWAYS),
        size={"weight": 2.5, "height": 2, "width": 2, "length": 5},
        closed_by=_NOT_FOR_MOTORS,
    ),
    "truck": Vehicle(
        modes=("hgv", "motor_vehicle", "vehicle"),
        highways=(*ROADS, *MOTORWAYS),
        size={"weight": 26, "height": 4, "width": 2.55, "length": 12},
        closed_by=_NOT_FOR_MOTORS,
        smaller=("motorcar", "goods"),
        u_turn=250,
    ),
    "bicycle": Vehicle(
        modes=("bicycle", "vehicle"),
        highways=(*ROADS, *PATHS, "cycleway"),
        size={},
        closed_by={**_GONE, "smoothness": ("impassable",)},
        stopped_by=(*WALLS, *STILES),
    ),
    "foot": Vehicle(
        modes=("foot",),
        highways=(*ROADS, *PATHS, *FOOTWAYS),
        size={},
        closed_by=_GONE,
        stopped_by=WALLS,
    ),
}


def size_of(vehicle: Vehicle, given: Mapping[str, float]) -> dict[str, float]:
    """A size that is not given is the largest usual one."""
    size = {**vehicle.size, **given}
    if "weight" in size:
        size.setdefault("axleload", min(HEAVIEST_AXLE, AXLE_SHARE * size["weight"]))
    return size
