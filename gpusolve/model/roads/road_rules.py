"""Which roads of a map are driven and served, and by whom."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from gpusolve.model.roads.conditions import ANY_TIME, Hours
from gpusolve.model.roads.limits import DIMENSIONS
from gpusolve.model.roads.traveller import Tags, Traveller
from gpusolve.model.roads.vehicles import HIGHWAYS, VAN, Passage
from gpusolve.support.errors import unknown
from gpusolve.support.records import Record
from gpusolve.support.revisions import refuse
from gpusolve.support.times import MINUTES_PER_DAY, clock_text

# The reading options that give a size, each with the dimension that it gives.
SIZE_OPTIONS = {
    "weight": "weight",
    "axle_load": "axleload",
    "height": "height",
    "width": "width",
    "vehicle_length": "length",
}
ROAD_OPTIONS = ("serve", "drive", "vehicle", *SIZE_OPTIONS)


@dataclass(frozen=True)
class RoadRules:
    """All that a reader asks of a road's tags. It asks nothing else about kinds of highway."""

    traveller: Traveller
    serve: Sequence[str] = ()
    drive: Sequence[str] = ()
    hours: Hours = ANY_TIME
    is_vehicle_stated: bool = False  # by its kind or a size
    added: Sequence[str] = ()  # kinds to serve, beside the usual ones

    @staticmethod
    def of(reading: Record, has_tip: bool, hours: Hours) -> "RoadRules":
        """From the reading options. A vehicle that calls at a tip, or outdoes a van, is a truck."""
        size = {SIZE_OPTIONS[name]: reading[name] for name in SIZE_OPTIONS if name in reading}
        for name, own in size.items():
            if own > DIMENSIONS[name].largest:
                refuse("", f"no vehicle has a {name} of {own:g}: give tonnes and metres")
        is_truck = has_tip or any(own > VAN[name] for name, own in size.items())
        kind = reading.get("vehicle", "truck" if is_truck else "car")
        serve, drive = reading.get("serve", ()), reading.get("drive", ())
        is_stated = bool(size) or "vehicle" in reading
        return RoadRules(Traveller(kind, size, hours), serve, drive, hours, is_stated)

    def also_serving(self, kinds: Sequence[str]) -> "RoadRules":
        """With more kinds to serve, and so to drive."""
        return replace(self, added=kinds, serve=self.serve and [*self.serve, *kinds])

    def ensure_kinds_known(self, present: Collection[str], where: str) -> None:
        """Refuse a misspelt kind of highway."""
        for kind in sorted({*self.serve, *self.drive} - {*present, *HIGHWAYS}):
            raise unknown("kind of street", kind, sorted(present), where)

    def drives(self, tags: Tags) -> bool:
        """Whether a highway is of a kind to drive. Its other tags may still close it."""
        if not (kind := tags["highway"]) or kind in self.added:
            return True
        if self.drive or kind in self.serve:
            return kind in self.drive or kind in self.serve
        return self.traveller.uses(tags)

    def is_asked_for(self, tags: Tags) -> bool:
        """Whether a layer's line is of a kind to serve. Unless some are chosen, all are."""
        return not self.serve or tags["highway"] in ("", *self.serve)

    def served_kinds(self, usual: Collection[str]) -> set[str]:
        """Those that were asked for, or else the usual ones among those that are driven."""
        return {*(self.serve or set(usual) & set(self.drive or usual) or self.drive), *self.added}

    def passages(self, merged: Sequence[Tags]) -> tuple[Passage, Passage]:
        """Along and against a street that may be made of several ways."""
        # A graph that holds paths was not made for cars, unless the user says that it is for one.
        other = Passage.CLOSED if self.is_vehicle_known else Passage.OPEN
        ways = [self.traveller.directions(x) if self.drives(x) else (other, other) for x in merged]
        return min(along for along, _ in ways), min(against for _, against in ways)

    @property
    def is_vehicle_known(self) -> bool:
        """Whether it is more than the default."""
        return self.is_vehicle_stated or self.traveller.kind != "car"

    @property
    def note(self) -> str:
        """For whom the map was read."""
        size: Mapping[str, float] = self.traveller.size
        words = {
            "weight": "{:g} t",
            "axleload": "{:.3g} t on an axle",
            "height": "{:g} m high",
            "width": "{:g} m wide",
            "length": "{:g} m long",
        }
        sizes = ", ".join(words[name].format(size[name]) for name in words if name in size)
        first, last = self.hours
        when = "at any time"
        if last - first < MINUTES_PER_DAY:
            when = f"from {clock_text(first)} to {clock_text(last)}"
        return f"read for --vehicle {self.traveller.kind}{f' ({sizes})' * bool(sizes)}, {when}"
