"""Work at points beside the streets: stops, which are tasks, and bins, which add to a street's."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import zip_longest

from gpusolve.io.building import Stop
from gpusolve.io.tables.stops import Stops, yards_of
from gpusolve.model.network.cutting import Spot, nearest_spots
from gpusolve.model.network.network import Link, Network
from gpusolve.model.problem.days import checked_patterns
from gpusolve.model.problem.instance import Instance
from gpusolve.model.problem.placing import junction_at, road_spots, with_kerbs, with_nodes
from gpusolve.model.problem.tasks import Task, node_ways
from gpusolve.model.roads.driving_side import usual_side
from gpusolve.support.arrays import Floats
from gpusolve.support.errors import counted, fault
from gpusolve.support.records import Record
from gpusolve.support.revisions import revised
from gpusolve.support.validation import NodeId

FAR = 200  # metres from the road
WALK = 50  # metres that a crew walks further, rather than leave out a stop on a closed street
SAME_PLACE = 9  # decimals of the share of a street
_SUMMED = ("demand", "service", "pickup", "urgency")
_AGREED = {
    **dict.fromkeys(("assigned_to", "vehicle_types"), "are assigned to different vehicles"),
    "days": "have different days",
}


@revised
def with_stops(instance: Instance, stops: Stops) -> Instance:
    """Each stop becomes a task, at a node where it meets the road. A depot's row is no task."""
    source = stops.table.source
    has_bins = "bins" in source.given
    if source.given.get("both_sides") and not has_bins:
        raise fault(source.name, "--both-sides is for whole streets: give these points as --bins")
    network = instance.network
    spots = road_spots(network, _places(stops, network), list(_tasks_by_link(instance)), WALK)
    _ensure_near(spots, stops)
    depots = source.asked.depot or [stop.name for stop in stops.marked_as_depots]
    yards = {str(name) for name in [*depots, *yards_of(source)] if not network.has_node(name)}
    nodes, cuts = _nodes_for(stops.names, spots, network, yards)
    instance = with_nodes(instance if has_bins else replace(instance, tasks=[]), cuts)
    tasks = [
        Task(node_ways(instance.network.node(node)), where=where, name=str(name), **work)
        for node, (name, where, work) in zip(nodes, stops.records, strict=True)
        if name not in yards
    ]
    if own := [stop for stop in stops.records if stop.name in yards and stop.name in depots]:
        instance = _with_depots(instance, own)
    note = f"{counted(len(tasks), 'stop')} on the road, at most {_farthest(spots):.0f} m away"
    return replace(
        instance, tasks=[*instance.tasks, *tasks], notes=[*instance.notes, stops.note, note]
    )


def _nodes_for(
    names: Sequence[str], spots: Sequence[Spot], network: Network, yards: Collection[str]
) -> tuple[list[NodeId], dict[NodeId, Spot]]:
    """Each stop's node, and the new ones. Stops at one place share one, but a yard has its own."""
    cuts: dict[NodeId, Spot] = {}
    taken: dict[tuple[int, float], NodeId] = {}
    nodes = []
    for name, spot in zip(names, spots, strict=True):
        place = spot.link, round(spot.share, SAME_PLACE)
        node = taken.get(place, junction_at(network, spot))
        if node is None or name in yards:
            node = name
            while network.has_node(node) or node in cuts:
                node = f"stop {node}"
            cuts[node] = spot
            taken.setdefault(place, node)
        nodes.append(node)
    return nodes, cuts


def _with_depots(instance: Instance, depots: Sequence[Stop]) -> Instance:
    """A depot's window binds the vehicles."""
    for name, where, work in depots:
        if work.get("demand") or work.get("pickup"):
            raise fault(where, f"{name!r} is a depot, but has a demand; choose one with --depot")
    windows = [depot.work["window"] for depot in depots if "window" in depot.work]
    fleet = instance.fleet
    if windows:
        window = max(opens for opens, _ in windows), min(closes for _, closes in windows)
        fleet = [replace(each, window=window) for each in fleet]
    return replace(instance, depots=[x.name for x in depots], depot_guessed=False, fleet=fleet)


@revised
def with_bins(instance: Instance, bins: Stops, side: str | None) -> Instance:
    """Only streets that get a bin are served. `side` is that on which vehicles drive."""
    network = instance.network
    on_link = _tasks_by_link(instance)
    places = _places(bins, network)
    if not (links := with_kerbs(network, list(on_link))):
        raise fault(bins.table.name, "bins need streets to serve, with coordinates")
    spots = nearest_spots(network, places, links)
    _ensure_near(spots, bins)
    chosen = []
    sides = set()
    for spot, (x, y) in zip(spots, places.tolist(), strict=True):
        first, *others = on_link[spot.link]
        if others:
            usual = usual_side((x, y)) if network.geographic else "right"
            own = side or _tagged_side(network.links[spot.link]) or usual
            if own is None:
                cause = "say on which side vehicles drive here: --driving-side left, or right"
                raise fault(bins.table.name, cause)
            sides.add(own)
            wanted = 2 * spot.link + (spot.is_on_the_left != (own == "left"))
            first = next((k for k in others if instance.tasks[k].ways[0].arc == wanted), first)
        chosen.append(first)
    tasks = with_work_of(instance.tasks, bins, chosen)
    note = (
        f"{counted(len(spots), 'bin')} on {counted(len(tasks), 'street')}, "
        f"at most {_farthest(spots):.0f} m away; only those streets are served"
    )
    note += "".join(f"; vehicles drive on the {own}" for own in sorted(sides))
    return replace(instance, tasks=tasks, notes=[*instance.notes, bins.note, note])


def with_work_of(tasks: Sequence[Task], bins: Stops, chosen: Sequence[int]) -> list[Task]:
    """The tasks that were chosen for the bins. Without a demand column, each bin counts 1."""
    default = {} if "demand" in bins.table.columns else {"demand": 1}
    beside = defaultdict[int, list[Record]](list)
    for work, k in zip(bins.work, chosen, strict=True):
        beside[k].append(default | work)
    return [_with_all(tasks[k], beside[k]) for k in sorted(beside)]


def _tasks_by_link(instance: Instance) -> dict[int, list[int]]:
    on_link = defaultdict(list)
    for number, task in enumerate(instance.tasks):
        if task.ways[0].arc is not None:
            on_link[task.ways[0].arc // 2].append(number)
    return on_link


def _tagged_side(link: Link) -> str | None:
    side = (link.attributes or {}).get("driving_side")
    return side if side in ("left", "right") else None


def _places(stops: Stops, network: Network) -> Floats:
    assert stops.points is not None
    if not any(network.track(2 * link) for link in range(len(network.links))):
        raise fault(stops.table.name, "points can only be put on streets that have coordinates")
    if stops.geographic and not network.geographic:
        cause = "the points are in degrees, but the streets are not: give their --crs"
        raise fault(stops.table.name, cause)
    return stops.points


def _farthest(spots: Sequence[Spot]) -> float:
    return max(spot.gap for spot in spots)


def _ensure_near(spots: Sequence[Spot], stops: Stops) -> None:
    far = [(spot.gap, k) for k, spot in enumerate(spots) if spot.gap > FAR]
    if far and not stops.table.source.given.get("far_stops"):
        gap, k = max(far)
        raise fault(
            stops.table.rows[k].where,
            f"{stops.names[k]!r} is {gap:,.0f} m from the nearest street, and {len(far)} in all are "
            f"over {FAR} m from one. Is it outside the map, or are its latitude and longitude "
            "swapped? Add kinds of street with --serve, or accept it with --far-stops",
        )


def _with_all(task: Task, stops: Sequence[Record]) -> Task:
    """The street's own work and that of its stops. It is optional only if they all are."""
    sums: Record = {x: round(sum(stop.get(x, 0) for stop in stops), 6) for x in _SUMMED}
    urgency = sums.pop("urgency") or task.urgency
    sums = {name: getattr(task, name) + total for name, total in sums.items()}
    others = zip_longest(
        task.other_demands, *(x.get("other_demands", ()) for x in stops), fillvalue=0
    )
    windows = [own for own in (task.window, *(stop.get("window") for stop in stops)) if own]
    prizes = [stop["prize"] for stop in stops if "prize" in stop]
    return task._replace(
        **sums,
        urgency=urgency,
        other_demands=tuple(map(sum, others)),
        window=(max(x[0] for x in windows), min(x[1] for x in windows)) if windows else None,
        prize=sum(prizes) if len(prizes) == len(stops) else None,
        release=max(task.release, *(stop.get("release", 0) for stop in stops)),
        attributes=tuple(row for stop in stops for row in stop.get("attributes", ())),
        demand_sd=round(math.hypot(task.demand_sd, *(x.get("demand_sd", 0) for x in stops)), 6),
        frequency=max(task.frequency, *(stop.get("frequency", 1) for stop in stops)),
        **_agreed(task, stops),
    )


def _agreed(task: Task, stops: Sequence[Record]) -> Record:
    """One vehicle serves the whole street at once, so its bins must agree on which, and when."""
    if any(stop.get("shipment") or stop.get("other_windows") for stop in stops):
        raise fault(task.where, "a bin cannot have a shipment or a second window: use --stops")
    stops = [x | {"days": checked_patterns(x.get("days"), task.where)} for x in stops]
    found = {}
    for name, words in _AGREED.items():
        values = {getattr(task, name), *(stop.get(name) for stop in stops)} - {None, ()}
        if len(values) > 1:
            raise fault(task.where, f"the bins of this street {words}")
        if values:
            found[name] = values.pop()
    return found
