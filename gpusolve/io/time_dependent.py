"""The JSON form of Dabia and others' time-dependent instances."""

from typing import Any

import numpy as np

from gpusolve.model import builders
from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance
from gpusolve.model.network import whole
from gpusolve.model.options import Options
from gpusolve.model.tasks import VehicleType, checked_window


def read_time_dependent(data: dict[str, Any]) -> Instance:
    try:
        distances, arcs, clusters = (
            builders.numbers(rows, f"the square {name}")
            for name, rows in [
                ("distances", data["distances"]),
                ("arcs", data["digraph"]["arcs"]),
                ("clusters", data["clusters"]),
            ]
        )
        if not distances.shape == arcs.shape == clusters.shape:
            raise InputError("distances, arcs and clusters must be square matrices of one size")
        start, end = (whole(data[k], k, 0, len(arcs) - 1) for k in ("start_depot", "end_depot"))
        windows, closed = data["time_windows"], arcs == 0
        closed[:, start] = closed[end] = closed[start, end] = False  # no route drives these anyway
        np.fill_diagonal(closed, False)
        horizon = checked_window(data["horizon"], "the horizon") or (0, 0)
        shift = max(horizon[0], windows[start][0]), min(horizon[1], windows[end][1])
        vehicle = VehicleType(
            count=data.get("vehicle_count"),
            capacity=data["capacity"],
            window=shift,
            starts=[start],
            ends=[end],
        )
        return builders.from_matrix(
            np.where(closed, np.inf, distances),
            Options(),
            coordinates=data["digraph"].get("coordinates"),
            demands=data["demands"],
            service_times=data["service_times"],
            windows=windows,
            speeds={"zones": data["speed_zones"], "profiles": data["cluster_speeds"]},
            profiles=np.where(arcs == 0, 0, clusters),
            fleet=[vehicle],
        )
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"the entry {error} is missing") from error
    except (TypeError, IndexError, ValueError, AttributeError) as error:
        raise InputError(f"an entry has the wrong form: {error}") from error
