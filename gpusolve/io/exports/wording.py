"""Names, lengths and times as people say them, in the units that a problem is known to have."""

from gpusolve.io.tables.notes import names_of
from gpusolve.model.network.network import Link
from gpusolve.model.objectives.measures import MEASURES
from gpusolve.model.objectives.objectives import Objective
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.numbering import route_name
from gpusolve.support.times import METRES_PER_KILOMETRE, MINUTES_PER_HOUR, clock_text

MAP_CREDIT = "Map data © OpenStreetMap contributors, openstreetmap.org/copyright"
COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#7b3294",
    "#8c6d31",
    "#c51b2c",
    "#4d4d4d",
)
_PLAIN_WORDS = {
    "cost": "Total {cost}",
    "longest": "Longest round",
    "imbalance": "Longest round less the shortest",
    "vehicles": "Vehicles",
    "duration": "Total time",
    "max(duration)": "Longest shift",
    "range(duration)": "Longest shift less the shortest",
    "max(load)": "Heaviest round",
    "range(load)": "Heaviest round less the lightest",
    "changes": "Tasks moved to another route",
    "latency": "Mean {cost} until a task is served, by urgency",
    "tardiness": "Total lateness",
    "spread": "Spread of the rounds",
    "busiest-day": "Busiest day's {cost}",
    "overlap": "Junctions that rounds share",
}
_KINDS = {
    "service": "service road",
    "trunk": "trunk road",
    "motorway": "motorway",
    "track": "track",
}
_TIMES = ("duration", "max(duration)", "range(duration)", "tardiness")
_LENGTHS = {
    "cost",
    "longest",
    "imbalance",
    "overtime",
    "busiest-day",
}  # the measures that are in units of cost


def length_unit(problem: Problem) -> str:
    """Such as m, or an empty text if it is not known."""
    return problem.instance.length_unit or "m" * (problem.options.speed is not None)


def cost_unit(problem: Problem) -> str:
    """That of the lengths, unless vehicles have prices."""
    is_priced = any(each.distance_cost != 1 or each.fixed_cost for each in problem.fleet)
    return "" if is_priced else length_unit(problem)


def has_minutes(problem: Problem) -> bool:
    """Whether its times are known to be minutes."""
    options = problem.options
    is_told = options.speed is not None or options.leave is not None
    return problem.timed and (is_told or problem.instance.needs_speed)


def objective_words(problem: Problem, objective: Objective) -> str:
    """What a planner would call it. An expression of the user's own stays as it is written."""
    if objective.name in _PLAIN_WORDS:
        cost = "distance" if cost_unit(problem) and not problem.has_prizes else "cost"
        has_turns = objective.name == "cost" and any(problem.graph.rules.values())
        return _PLAIN_WORDS[objective.name].format(cost=cost) + " with turns" * has_turns
    if objective.name in MEASURES:
        return MEASURES[objective.name].meaning.removeprefix("the ").capitalize()
    return objective.name


def objective_divisor(problem: Problem, objective: Objective) -> float:
    """By which its values become what `objective_words` says."""
    return (objective.name == "latency" and sum(task.urgency for task in problem.tasks)) or 1


def objective_unit(problem: Problem, objective: Objective) -> str:
    """The unit of an objective's values, or an empty text."""
    if objective.name in _TIMES:
        return "min" * has_minutes(problem)
    is_length = objective.name == "latency" or (
        objective.weights and objective.weights.keys() <= _LENGTHS and not objective.formulas
    )
    return cost_unit(problem) if is_length else ""


def length_text(problem: Problem, length: float, unit: str | None = None) -> str:
    """Such as 240 m or 3.4 km. By default it is in the problem's own unit."""
    unit = length_unit(problem) if unit is None else unit
    if unit != "m":
        return f"{number_text(length)} {unit}".strip()
    return (
        f"{length:.0f} m"
        if length < METRES_PER_KILOMETRE
        else f"{length / METRES_PER_KILOMETRE:,.1f} km"
    )


def time_text(problem: Problem, time: float) -> str:
    """Such as 08:30, or a bare number if the unit is not known."""
    return clock_text(time) if has_minutes(problem) else number_text(time)


def duration_text(problem: Problem, time: float) -> str:
    """Such as 45 min or 6 h 05."""
    if not has_minutes(problem):
        return number_text(time)
    hours, minutes = divmod(round(time), MINUTES_PER_HOUR)
    return f"{hours} h {minutes:02}" if hours else f"{minutes} min"


def is_roundabout(link: Link) -> bool:
    """By OpenStreetMap's tag."""
    return (link.attributes or {}).get("junction") in ("roundabout", "circular")


def road_name(problem: Problem, link: int) -> str:
    """Its name, or else on OpenStreetMap its kind; or an empty text."""
    own = problem.network.links[link]
    if is_roundabout(own):
        return f"{own.name} (roundabout)".strip()
    if own.name or not is_from_openstreetmap(problem):
        return own.name
    kind = (own.attributes or {}).get("highway", "")
    return "(slip road)" if kind.endswith("_link") else f"({_KINDS.get(kind, 'unnamed road')})"


def route_title(problem: Problem, key: int) -> str:
    """Such as `Route 2`, or with days `Mon route 2`."""
    name = route_name(problem, key)
    return name[0].upper() + name[1:]


def tasks_text(problem: Problem) -> str:
    """How many there are. With days, one may have several visits."""
    count = len({task.number for task in problem.tasks})
    visits = f" in {len(problem.tasks):,} visits" * (len(problem.tasks) > count)
    return f"{count:,} task{'s' * (count != 1)}{visits}"


def task_name(problem: Problem, number: int) -> str:
    """A stop's name, or a street's."""
    if not 0 <= number < len(problem.instance.tasks):
        return f"task {number}"
    task = problem.instance.tasks[number]
    arc = task.ways[0].arc
    if arc is None:
        return " ".join(dict.fromkeys([task.label(problem.network), *names_of(task)]))
    return road_name(problem, arc // 2) or task.label(problem.network)


def yard_name(problem: Problem, node: int, role: str) -> str:
    """By its street, where its id is only a number or a place on a map."""
    network = problem.network
    name = str(network.ids[node])
    if network.geographic and not network.direct and not any(map(str.isalpha, name)):
        streets = (link.name for link in network.links if node in link[:2])
        return ", ".join(filter(None, [role, next(filter(None, streets), "")]))
    return role if name.casefold() == role.casefold() else f"{role} {name}"


def number_text(number: float) -> str:
    """With at most two decimals, and from 100 on with none."""
    return f"{number:,.0f}" if abs(number) >= 100 else load_text(number)


def load_text(load: float) -> str:
    """With at most two decimals at any size, so that a stop's load and what is left add up."""
    return f"{load:,.2f}".rstrip("0").rstrip(".")


def is_from_openstreetmap(problem: Problem) -> bool:
    """Whether its streets carry OpenStreetMap's ids, so that outputs must credit it."""
    return any("osmid" in (link.attributes or ()) for link in problem.network.links[:1])
