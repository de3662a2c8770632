"""The times that a chain keeps at its stops where only windows matter, worked out afresh."""


def earliest_ends(evaluator, slot):
    """When each stop is done. A vehicle that is late goes on as if it had come just in time."""
    kind = evaluator.kinds[slot.totals.kind]
    time = kind.open
    at = kind.start
    ends = []
    for way in (evaluator.ways[each] for each in slot.ways):
        time += evaluator.distance(at, way.tail) * kind.pace
        time = max(min(time, way.event.close), way.event.open)
        time += way.cost * kind.pace + way.event.service
        at = way.head
        ends.append(time)
    return ends


def latest_starts(evaluator, slot):
    """When each stop must begin, so that it makes no later one late."""
    kind = evaluator.kinds[slot.totals.kind]
    time = kind.close
    at = kind.end
    starts = []
    for way in (evaluator.ways[each] for each in reversed(slot.ways)):
        time -= (evaluator.distance(way.head, at) + way.cost) * kind.pace + way.event.service
        time = max(min(time, way.event.close), way.event.open)
        at = way.tail
        starts.append(time)
    return starts[::-1]
