"""The dimensions. Each has a module here, and a header of the same name in kernels/dimensions."""

from gpusolve.model.objectives.dimensions import (
    approaches,
    changes,
    compatibility,
    duration,
    formulas,
    latency,
    overlap,
    priority,
    prizes,
    served,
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
    ]
}
