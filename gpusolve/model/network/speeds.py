"""Speeds that change with the time of day."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from gpusolve.support.errors import InputError
from gpusolve.support.validation import LARGEST_NUMBER, amount

ALWAYS = (0, LARGEST_NUMBER)  # the one zone of steady speeds


@dataclass(frozen=True)
class Speeds:
    """Speed profiles over shared time zones. The first and last zones' speeds hold beyond them."""

    zones: Sequence[tuple[float, float]]
    profiles: Sequence[Sequence[float]]

    def __post_init__(self) -> None:
        if not len(self.zones) or not len(self.profiles):
            raise InputError("speeds need at least one zone and one profile")
        self._check_zones()
        for k, profile in enumerate(self.profiles):
            if len(profile) != len(self.zones):
                raise InputError(
                    f"speed profile {k} has {len(profile)} speeds for {len(self.zones)} zones"
                )
            for zone, speed in enumerate(profile):
                amount(speed, f"the speed of profile {k} in zone {zone}", positive=True)

    @staticmethod
    def steady(factors: Sequence[float]) -> "Speeds":
        """Speeds that differ from road to road, but not with the time."""
        return Speeds([ALWAYS], [[factor] for factor in factors])

    @property
    def are_steady(self) -> bool:
        """Whether `steady` made them. Then a drive's time is one number; see tables/paces.py."""
        return tuple(self.zones[0]) == ALWAYS

    def _check_zones(self) -> None:
        for k, zone in enumerate(self.zones):
            if not _is_span(zone):
                raise InputError(
                    f"speed zone {k} must be a start and a later end, not {list(zone)}"
                )
        for k, ((_, end), (start, _)) in enumerate(pairwise(self.zones)):
            if start != end:
                cause = "overlap" if start < end else "leave a gap"
                raise InputError(
                    f"speed zones {k} and {k + 1} {cause}: one ends at {end:g}, "
                    f"and the next starts at {start:g}"
                )


def _is_span(zone: Sequence[float]) -> bool:
    return len(zone) == 2 and amount(zone[0], "a zone's start") < amount(zone[1], "a zone's end")
