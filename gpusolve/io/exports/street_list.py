"""A CSV for drivers and spreadsheets: a row for each street driven, with the file's other columns."""

from gpusolve.io.exports import Routes
from gpusolve.io.exports.geography import attributes_of
from gpusolve.io.spreadsheet import csv_text
from gpusolve.model.problem import Problem

TITLES = ("route", "step", "from", "to", "action", "task", "length")


def street_list(problem: Problem, routes: Routes) -> str:
    """The file's text."""
    network = problem.network
    others = list(dict.fromkeys(key for link in network.links for key in link.attributes or ()))
    rows = []
    for number, route in routes.items():
        for place, step in enumerate(route.steps):
            ends = network.ids[step.tail], network.ids[step.head]
            action = "pass" if step.task is None else "serve"
            attributes = map(attributes_of(network, step).get, others)
            rows.append([number, place, *ends, action, step.task, step.length, *attributes])
    other_titles = [f"street {key}" if key.lower() in TITLES else key for key in others]
    return csv_text([*TITLES, *other_titles], rows)
