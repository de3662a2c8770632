"""Launches the search kernel, for the default search and for a population's operators."""

from gpusolve.backends.arrays import DeviceArray, PerRun
from gpusolve.population.batch import Batch
from gpusolve.population.rooms import AMPLE_EXCESS, Division, Room, may_share, most_room, usual_room
from gpusolve.support.records import Record


def launch_search(
    batch: Batch, teams: PerRun, division: Division, model: str, rare: bool, /, **arguments: object
) -> None:
    """A first launch has scratch for the usual chains or parts, in shared memory if that has room.
    A second takes any others, or all of them if those that this model takes are `rare`."""
    backend = batch.backend
    building = arguments["building"]
    largest = most_room(batch, division)
    usual = largest if building else usual_room(batch, division)
    ample = largest if building else usual_room(batch, division, AMPLE_EXCESS)
    arguments["tables"] = batch.joined(lambda own: own.for_building) if building else batch.packed
    arguments.setdefault("repairs", (None, None))
    arguments["tasks"] = batch.tasks
    arguments |= {"ample_tasks": ample.tasks, "ample_routes": ample.routes}

    def sized(room: Room, done: DeviceArray | None = None, leftovers: bool = False) -> Record:
        own = {"room_tasks": room.tasks, "room_routes": room.routes}
        return arguments | own | {"done": done, "leftovers": leftovers}

    unshared = f"search_{model}"
    shared = f"search_shared_{model}"
    if rare or not backend.wide:
        backend.launch_leftovers(unshared, teams, batch.runs, **sized(largest))
        return
    packs = may_share(batch.tables.host, model)
    packs = packs and backend.has_room_for(shared, batch.runs, **sized(usual))
    # Global memory has room for whole chains of any shape, but not for a whole chain in each part.
    first = usual if packs else largest if division.parts == 1 else ample
    done = None if first.holds(largest) else batch.empty(teams)
    batch.launch(shared if packs else unshared, teams, **sized(first, done))
    if done is not None:
        backend.launch_leftovers(unshared, teams, batch.runs, **sized(largest, done, True))
