"""Tables as planners and their tools write them: each is read rightly, or refused."""

import json
import warnings
from itertools import pairwise

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import CASES

import gpusolve
from gpusolve import InputError
from gpusolve.io.tables import matrices


@pytest.fixture
def read(tmp_path):
    """Reads a text. The keywords that name files take texts too. Its `said` are the warnings."""

    def reader(text, **options):
        for name in options.keys() & {"stops", "durations", "turns", "nodes"}:
            (tmp_path / name).write_text(options[name])
            options[name] = tmp_path / name
        (tmp_path / "table.csv").write_text(text)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            problem = gpusolve.read(tmp_path / "table.csv", **{"objectives": "cost"} | options)
        reader.said = " ".join(str(each.message) for each in caught)
        return problem

    return reader


def best(problem):
    result = gpusolve.solve(problem, generations=4, population=2)
    assert gpusolve.check(problem, result) == []
    return result[0]


def test_a_street_that_is_closed_both_ways_is_named(read):
    text = "source,target,cost,reverse_cost\n1,2,1,1\n2,3,-1,-1"
    with pytest.raises(InputError, match=r"from 2 to 3.*--skip-unreachable"):
        read(text)
    assert len(read(text, skip_unreachable=True).skipped) == 1


def test_a_capacity_that_is_given_later_needs_demands_too(read):
    with pytest.raises(InputError, match="demand=weight"):
        read("name,x,y,weight\nd,0,0,0\na,1,0,8").with_options(capacity=9)


def test_a_clean_table_draws_no_warning(read):
    read("from,to,length,name,highway,demand\na,b,1,Mill St,road,1\nb,c,2,Elm St,road,2")
    assert read.said == ""


def test_minutes_need_a_speed_and_any_unit_of_length_serves(read):
    text = "from,to,length ({}),service_time,window_open\na,b,{},90s,08:30"
    with pytest.raises(InputError, match="--speed"):
        read(text.format("m", 3000))
    for unit, length in ("m", 3000), ("km", 3):
        route = best(read(text.format(unit, length), speed=30, demand_per_km=2)).routes[0]
        assert (route.duration, route.load, route.tasks[0].start) == (13.5, 6, 510)


def test_an_osmnx_table_agrees_with_its_graph(read):
    graph = networkx.MultiDiGraph()
    rows = [(1, 2, 7, False, 10.001), (2, 1, 7, False, 10.004), (2, 3, 8, True, 5.0)]
    rows += [(3, 1, 9, False, 6.0), (1, 3, 9, False, 6.0), (1, 3, 4, True, 6.0)]
    for u, v, osmid, oneway, length in rows:
        graph.add_edge(u, v, osmid=osmid, oneway=oneway, length=length)
    table = read("u,v,osmid,oneway,length\n" + "\n".join(",".join(map(str, x)) for x in rows))
    built = gpusolve.Problem.from_networkx(graph, objectives="cost")
    assert (
        (len(table.tasks), best(table).values)
        == (len(built.tasks), best(built).values)
        == (4, (33,))
    )


def test_osm2pgroutings_codes_and_degrees(read):
    head = "gid,length,length_m,source,target,cost,reverse_cost,one_way,oneway,priority,x1,y1,x2,y2"
    rows = [
        "1,0.001,111,1,2,0.001,0.001,0,UNKNOWN,1,8.001,50.001,8.002,50.001",
        "2,0.002,222,2,3,0.002,-0.002,1,YES,1,8.002,50.001,8.002,50.003",
        "3,0.003,333,1,3,-0.003,0.003,-1,REVERSED,1,8.001,50.001,8.002,50.003",
        "4,0.001,111,1,2,0.001,0.001,2,NO,1,8.001,50.001,8.002,50.001",
    ]
    problem = read("\n".join([head, *rows]))
    links = [link[2:5] for link in problem.network.links]
    assert links == [(111, 111, None), (222, None, None), (None, 333, None), (111, 111, None)]
    assert problem.network.geographic


@given(st.lists(st.booleans(), min_size=4, max_size=4))
def test_a_shape_may_run_against_its_street(tmp_path_factory, flips):
    corners = [(0, 0), (10, 0), (10, 10), (0, 10), (-5, 20)]
    shapes = [[a, (a[0] + 1, a[1] + 2), (b[0] + 2, b[1] + 1), b] for a, b in pairwise(corners)]
    drawn = [
        ", ".join(f"{x} {y}" for x, y in own[:: -1 if flip else 1])
        for own, flip in zip(shapes, flips, strict=True)
    ]
    path = tmp_path_factory.mktemp("shapes") / "streets.csv"
    path.write_text(
        "from,to,cost,wkt\n"
        + "".join(f'{k},{k + 1},1,"LINESTRING ({x})"\n' for k, x in enumerate(drawn))
    )
    network = gpusolve.read(path).network
    assert [network.track(2 * k) for k in range(4)] == shapes


SQUARE = ",a,b,c\na,0,5,9\nb,8,0,6\nc,9,12,0"


@pytest.mark.parametrize(
    "text",
    [
        SQUARE,
        "Distances\n\n" + SQUARE.replace(",", ";"),
        "from/to\ta\tb\tc\nc\t9\t12\t-\nA\t\t5\t9\nb\t8\t0\t6",
        "a,b,c\n0,5,9\n8,0,6\n9,12,0",
        "a,b,c,stop,notes\n0,5,9,a,x\n8,0,6,b,\n9,12,0,c,\n17,17,15,Total,",
        "a,b,c\na,0,5,9\nb,8,0,6\nc,9,12,0",
        "0 5 9\n8 0 6\n9 12 0",
        "origin,destination,km\na,b,5\na,c,9\nb,a,8\nb,c,6\nc,a,9\nc,b,12",
    ],
)
def test_a_matrix_in_each_layout(read, text):
    assert read(text).network.matrix.tolist() == [[0, 5, 9], [8, 0, 6], [9, 12, 0]]


def test_a_triangle_is_mirrored(read):
    assert read(",a,b,c\na,0\nb,5,0\nc,9,6,0").network.matrix[0].tolist() == [0, 5, 9]


def test_times_beside_distances_decide_what_is_on_time(read):
    minutes = ",c,b,a\nc,0,1,1\nb,30,0,1\na,1,1,0"
    stops = "name,window_close\na,\nb,\nc,20"
    assert best(read(SQUARE, durations=minutes)).routes[0].duration == 32
    solution = best(read(SQUARE, durations=minutes, stops=stops))
    assert (solution.values, solution.routes[0].duration) == ((29,), 3)
    pairs = "origin,destination,distance,duration_s\n" + "\n".join(
        f"{a},{b},10,{120 + 60 * (a == 'a')}" for a in "abc" for b in "abc" if a != b
    )
    assert best(read(pairs)).routes[0].duration == 7


def test_another_stop_may_be_the_depot(read):
    problem = read((CASES / "stops-in-degrees.csv").read_text(), depot="school")
    assert {visit.to_node for visit in best(problem).routes[0].tasks} == {
        "yard",
        "bakery",
        "clinic",
    }


def test_stops_with_decimal_commas_and_repeated_names(read):
    problem = read("Name;Lat;Lon\nyard;48,405;15,621\nshop;48,406;15,621\nshop;48,407;15,621")
    assert list(problem.network.ids) == ["yard", "shop", "shop (2)"]
    assert best(problem).values == (pytest.approx(444.8, abs=0.1),)


def test_a_matrix_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(matrices, "MAX_STOPS", 2)
    with pytest.raises(InputError, match="limit of 2"):
        read(SQUARE)


ON_A_MAP = {"id": 1, "start": [4, 50]}


def vroom(**changes):
    jobs = [
        {"id": 7, "location_index": 1, "delivery": [1, 2], "skills": [3], "service": 60},
        {"id": 8, "location_index": 2, "delivery": [1, 2], "time_windows": [[0, 100]]},
        {"id": 9, "location_index": 2, "delivery": [1, 0]},
    ]
    vehicles = [
        {"id": 1, "start_index": 0, "end_index": 0, "capacity": [9, 3]},
        {"id": 2, "start_index": 0, "capacity": [9, 3], "skills": [3]},
    ]
    matrix = np.array([[0, 10, 20], [10, 0, 15], [20, 15, 0]]).tolist()
    return json.dumps(
        {"vehicles": vehicles, "jobs": jobs, "matrices": {"car": {"durations": matrix}}} | changes
    )


def test_vrooms_skills_capacities_and_open_ends(read):
    solution = best(read(vroom()))
    served = {
        route.vehicle_type: {visit.to_node for visit in route.tasks} for route in solution.routes
    }
    assert (solution.values, served) == ((50,), {0: {"8", "9"}, 1: {"7"}})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (vroom(vehicles=[{"id": 1, "start_index": 0, "steps": [{}]}]), "steps.*not modelled"),
        (vroom(jobs=[{"id": 1, "location_index": 5}]), "index within"),
        (
            vroom(jobs=[{"id": 1, "location": [None, 50]}], vehicles=[ON_A_MAP]),
            r"location\[0\]: must be number",
        ),
        ("// from the planner\n" + vroom(), "JSON with a comment"),
        (f"```json\n{vroom()}\n```", "code fence"),
        (vroom(jobs=[3]), r"jobs\[0\]: must be object"),
        ("Name= x\nnbtrucks=2\n arc=1, From=1, to=2; freq= 2, minspac= 1", "periodic arc"),
        ('<?xml version="1.0"?>\n<kml xmlns="x"></kml>', "KML"),
        ('{"type": "LineString", "coordinates": [[NaN, 0], [1, 0]]}', "not finite"),
        ("Route #1: 1 2\nCost 4", "a solution"),
    ],
)
def test_what_is_not_modelled_is_named(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)
