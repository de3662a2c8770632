"""The dimensions. Each has a module here, and a header of the same name in kernels/dimensions."""

from collections.abc import Collection

from gpusolve.model.objectives.dimensions import (
    approaches,
    changes,
    compatibility,
    duration,
    formulas,
    groups,
    latency,
    odometer,
    overlap,
    own,
    priority,
    prizes,
    scenarios,
    schedule,
    served,
    shipments,
    spread,
    trips,
    windows,
)

DIMENSIONS = {
    each.name: each
    for each in [
        windows.DIMENSION,
        duration.DIMENSION,
        priority.DIMENSION,
        served.DIMENSION,
        latency.DIMENSION,
        trips.DIMENSION,
        compatibility.DIMENSION,
        overlap.DIMENSION,
        prizes.DIMENSION,
        approaches.DIMENSION,
        formulas.DIMENSION,
        changes.DIMENSION,
        *own.DIMENSIONS,
        schedule.DIMENSION,
        groups.DIMENSION,
        shipments.DIMENSION,
        scenarios.DIMENSION,
        spread.DIMENSION,
        odometer.DIMENSION,
    ]
}


def mask_of(dimensions: Collection[str]) -> int:
    """A set of dimensions, as the kernels take it."""
    return sum(1 << place for place, name in enumerate(DIMENSIONS) if name in dimensions)
