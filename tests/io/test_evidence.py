"""A table is read on the evidence that it holds. Without any, the refusal names what settles it."""

import datetime
import gzip
import random

import numpy as np
import openpyxl
import pytest
from field_samples import VROOM_OLD_MATRIX

import gpusolve
from gpusolve import InputError
from gpusolve.io import text as texts

FAST = {"speed": 30}
XY = "name,x,y"


@pytest.fixture
def read(tmp_path):
    """Reads a text whose lines are parted by slashes between spaces. So do the files beside it."""

    def written(name, text):
        (tmp_path / name).write_text(text.replace(" / ", "\n"))
        return tmp_path / name

    def reader(text, **options):
        files = {x: written(x, options[x]) for x in options.keys() & {"stops", "durations"}}
        return gpusolve.read(written("table", text), **{"objectives": "cost"} | options | files)

    return reader


def windows(opens, closes, title=""):
    return f"{XY},window_open{title},window_close{title} / d,0,0,, / a,900,0,{opens},{closes}"


@pytest.mark.parametrize(
    "text",
    [
        windows("08:50", "14:05"),
        windows("8:50 AM", "2:05 pm"),
        windows("8h50", "14h05"),
        windows("0850", "1405"),
        windows("850", "1405", " (hhmm)"),
        windows(530, 845, " (min)"),
        windows(31800, 50700, "_s"),
        windows(46083.3681, 46083.5868),
        windows("2031-03-28 08:50:00", "2031-03-28T14:05"),
        windows("28/03/2031 08:50", "28/03/2031 14:05"),
    ],
)
def test_each_spelling_of_a_window(read, text):
    assert read(text, **FAST).tasks[0].window == (530, 845)


@pytest.mark.parametrize("window", [(420, 540), (0, 1000), (912, 967), (10, 200)])
def test_plain_minutes_are_not_doubted(read, window):
    assert read(windows(*window), **FAST).tasks[0].window == window


def test_a_workbooks_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["name", "x", "y", "window_open", "window_close", "service_time"])
    book.active.append(["d", 0, 0])
    late = datetime.timedelta(hours=26)
    book.active.append(["a", 9, 0, datetime.time(8, 50), late, datetime.time(0, 7)])
    book.save(tmp_path / "book.xlsx")
    (task,) = gpusolve.read(tmp_path / "book.xlsx", **FAST).tasks
    assert (task.window, task.service) == ((530, 1560), 7)


@pytest.mark.parametrize(
    ("depot", "stop", "options", "window"),
    [
        ("22:00,06:00", "01:00,02:00", {}, (1500, 1560)),
        ("22:00,06:00", "23:00,01:00", {}, (1380, 1500)),
        ("22:00,06:00", "01:00,02:00", {"leave": "00:30"}, (60, 120)),
        ("22:00,30:00", "00:00,02:00", {}, (1440, 1560)),
        (",", "01:00,02:00", {"leave": "22:00"}, (1500, 1560)),
        ("05:00,13:00", "22:00,07:00", {}, (0, 420)),
        (",", "18:00,00:00", {}, (1080, 1440)),
        (",", "2031-03-28 23:00,2031-03-29 01:00", {}, (1380, 1500)),
    ],
)
def test_a_time_of_day_lies_where_the_shift_meets_it(read, depot, stop, options, window):
    text = f"{XY},window_open,window_close / d,0,0,{depot} / a,900,0,{stop}"
    assert read(text, **FAST, **options).tasks[0].window == window


def test_a_window_that_was_missed_does_not_move_to_the_next_day(read):
    with pytest.raises(InputError, match="window"):
        gpusolve.solve(read(windows("08:00", "09:00"), leave="10:00", **FAST), generations=1)


@pytest.mark.parametrize(
    "text",
    [
        "from,to,length (kms) / a,b,1.5",
        "from,to,length [in cm] / a,b,150000",
        "from,to,length / a,b,1.5 km",
        "from,to,Distance in kilometers / a,b,1.5",
        "from;to;length (m) / a;b;1,5 km",
        "from,to,length (km),reverse_length (m) / a,b,1.5,1500",
        "name,x (km),y (km) / a,0,0 / b,0.9,1.2",
        "name,x_m,y_km / a,0,0 / b,900,1.2",
        ",a,b / a,0,1.5 km / b,1500 m,0",
    ],
)
def test_each_way_to_give_a_unit_of_length(read, text):
    result = gpusolve.solve(read(text, objectives="duration", **FAST), generations=0)
    assert result[0].values == (pytest.approx(6),)


def test_loads_share_the_unit_of_the_demand(read):
    problem = read(f"{XY},demand (kg),pickup (t) / d,0,0,, / a,1,0,0.2 t,0.5")
    assert (problem.tasks[0].demand, problem.tasks[0].pickup) == (200, 500)


INF = np.inf


@pytest.mark.parametrize(
    ("rows", "matrix"),
    [
        ("0,1,4 / b,3,0,1 / c,null,5,0", [[0, 1, 4], [3, 0, 1], [INF, 5, 0]]),
        ("0,1,4 / b,3,0,1 / c,,5,0", [[0, 1, 4], [3, 0, 1], [INF, 5, 0]]),
        ("0,1,4 / b,1,0,2 / c,NA,2,0", [[0, 1, 4], [1, 0, 2], [INF, 2, 0]]),
        ("0,1,4 / b,1,0,2 / c,,2,0", [[0, 1, 4], [1, 0, 2], [4, 2, 0]]),
        ("0,NA,NA / b,1,0,NA / c,4,2,0", [[0, 1, 4], [1, 0, 2], [4, 2, 0]]),
        ("0,0,0 / b,1,0,0 / c,4,2,0", [[0, 1, 4], [1, 0, 2], [4, 2, 0]]),
        ("0,4,4 / b,4,0,0 / c,4,0,0", [[0, 4, 4], [4, 0, 0], [4, 0, 0]]),
        ("0,1,4 / b,0,0,2 / c,0,2,0", [[0, 1, 4], [0, 0, 2], [0, 2, 0]]),
    ],
)
def test_the_gaps_of_a_matrix(read, rows, matrix):
    assert read(f",a,b,c / a,{rows}").network.matrix.tolist() == matrix


@pytest.mark.parametrize(
    ("text", "tasks"),
    [
        (f"{XY},demand / d,0,0,0 / a,1,0,2 / b,2,5,4 / Total,7,1,6", 3),
        (f"{XY},demand / d,0,0,0 / a,1,0,2 / b,2,5,4 / Total,,,6", 2),
        (f"{XY},demand / d,0,0,0 / a,1,0,2 / b,2,5,4 / Total,3,5,6", 2),
        (f"{XY},brand / d,0,0, / a,1,0,Esso / b,2,5,Total", 2),
        (",d,a,Total / d,0,1,2 / a,1,0,2 / Total,2,2,0", 2),
        (",d,a,Total / d,0,1,1 / a,3,0,3 / Total,3,1,4", 1),
        ("from,to,cost,required / d,a,1,✓ / a,b,1, / b,c,1,", 1),
        ("from,to,cost,required / d,a,1,no / a,b,1, / b,c,1,", 2),
        ("from,to,cost,oneway / 1,2.0,1,yes / 2,1.0,1,yes", 2),
        ("from,to,cost / a,A,1 / A,b,1 / b,B,1 / B,c,1 / c,C,1", 5),
    ],
)
def test_which_rows_are_work(read, text, tasks):
    assert len(read(text).tasks) == tasks


@pytest.mark.parametrize(
    ("points", "geographic"),
    [
        ("a,0.125,0.125 / b,0.875,0.375", False),
        ("a,-0.625,0.125 / b,0.875,-0.375", False),
        ("a,15.6125,48.4125 / b,15.6225,48.4025", True),
    ],
)
def test_x_and_y_are_degrees_only_where_there_is_land(read, points, geographic):
    assert read(f"{XY} / {points}").network.geographic == geographic


def columns(**titles):
    return {"columns": titles}


def ignoring(title):
    return {"ignore_column": title}


LOADED = {"capacity": 9}
SQUARE = ",d,a / d,0,5 / a,5,0"
TOWN = "name,lat,lon / d,52.1,5.1 / a,52.11,5.1 / c,52.11,5.12"
# The text and its options, what the refusal says, and each set of options that settles it.
DOUBTS = [
    (
        f"{XY},ab,bis / d,0,0,, / a,1,0,08:00,09:00",
        FAST,
        "--column window_open=ab --column window_close=bis",
        [columns(window_open="ab", window_close="bis"), ignoring("ab")],
    ),
    (f"{XY},tw_start,tw_end / d,0,0,0,90 / a,1,0,5,20", {}, "'tw_end'", [ignoring("TW_start")]),
    (f"{XY},deadline / d,0,0, / a,1,0,9:00", FAST, "window_close", [ignoring("deadline")]),
    (f"{XY},slot / d,0,0, / a,1,0,8:00-9:00", FAST, "split it", [ignoring("slot")]),
    (f"{XY},frequency / d,0,0 / a,1,0,2", {}, "--days", [ignoring("frequency"), {"days": 5}]),
    (f"{XY},dwell_time / d,0,0,0 / a,1,0,5", FAST, "service_time", [ignoring("dwell_time")]),
    ("from,to,cost,one_way_street / a,b,1,yes / b,a,2,no", {}, "If it is the oneway", []),
    ("from,to,cost,requierd / a,b,1,no", {}, "required=requierd", [columns(required="requierd")]),
    (
        f"{XY},floor,weight / d,0,0,0,0 / a,1,0,2,8",
        LOADED,
        "'floor', 'weight'",
        [columns(demand="weight"), {"capacity": None}],
    ),
    (f"{XY},demand,demand_2 / d,0,0 / a,1,0,2,8", LOADED, "demand_2", [{"capacity": [9, 9]}]),
    (f"{XY},demand / d,0,0, / a,1,0,NA / b,1,1,2", LOADED, "line 3: the demand is missing", []),
    (f"{XY},demand / d,0,0, / a,1,0,2 kg / b,1,1,2", {}, "line 4: .* has no unit", []),
    (f"{XY} / d,0,0 / a,1,0", columns(demand="kilos"), "no table has a column 'kilos'", []),
    (f"{XY},demand / a,1,0,8 / yard,0,0,0", {}, "--depot yard", [{"depot": "yard"}]),
    (f"{XY},type / a,1,0,shop / b,0,0,Depot", {}, "--depot b", [{"depot": "a"}]),
    (",a,Depot / a,0,5 / Depot,5,0", {}, "--depot Depot", [{"depot": "Depot"}]),
    (SQUARE, {"stops": "name,demand / d,3 / a,0"}, "--depot a", [{"depot": "a"}]),
    (f"{TOWN} / b,5.1,52.1", {}, "line 5.*--far-stops", [{"far_stops": True}]),
    (f"{TOWN} / b,52.1,-5.1 / e,0,0", {}, "line 5.*--far-stops", [{"far_stops": True}]),
    (f"{XY} / d,6e5,54e5 / a,601e3,54e5 / b,0,0", {}, "line 4", [{"far_stops": True}]),
    (windows(850, 1405), FAST, "no colon", [{"speed": None}]),
    (windows(900, 1200), FAST, "no colon", [{"speed": None}]),
    (f"{XY},von,bis / d,0,0,, / a,9,0,0800,0900", FAST, "'von' and 'bis'", [ignoring("von")]),
    (f"{XY},duration / d,0,0,0 / a,9,0,15", FAST, "=duration", [columns(service_time="duration")]),
    ("name,lat,lon / d,52.1,5.1 / a,0,0", {}, "line 3", [{"far_stops": True}]),
    (windows(8, 17), FAST, "an hour", [{"speed": None}]),
    (windows(0.35, 0.6), FAST, "share of a day", [{"speed": None}]),
    (windows(28800, 61200), FAST, "seconds", [{"speed": None}]),
    (windows("08:00", 17), FAST, "an hour", []),
    (windows("17:00", "09:00"), FAST, "before it opens", []),
    (windows("03/04/2031 08:00", "04/04/2031 09:00"), FAST, "year first", []),
    (windows("08:00", "09:00"), {}, "--speed", [FAST]),
    (SQUARE, {"stops": "name,window_close / a,09:00"}, "--speed", [FAST, {"durations": SQUARE}]),
    (f"min{SQUARE}", FAST, "leave --speed out", [{"speed": None}]),
    ("from,to,length (furlongs) / a,b,20", FAST, "furlongs", [{"speed": None}]),
    ("from,to,length / a,b,0.4", FAST, "too short for metres", [{"speed": None}]),
    (",d,a / d,0,6000 / a,6000,0", {"durations": ",d,a / d,0,500 / a,500,0"}, "seconds", []),
    (",d,a,b / d,0,9,9 / a,9,0,0 / b,9,9,0", {}, "from a to b is zero", []),
    (",d,a,b / d,0,9,9 / a,9,0,3", {}, "'b' holds numbers", [ignoring("b")]),
    ("from,to,cost / Mill St,b,1 / b,mill st,1", {}, "'Mill St' and 'mill st'", []),
    ("from,to,cost / a,b,1 / b,a,1 / b,c,2 / c,b,2", {}, "both ways", [{"as_": "streets"}]),
    (
        "origin,destination,km / a,b,1 / a,c,1 / a,d,2 / b,c,2 / b,d,1",
        {},
        "--as matrix",
        [{"as_": "streets"}, {"as_": "matrix"}],
    ),
    (
        f"{XY},window_open,window_close / d,0,0,0,90 / e,1,1,0,50 / a,1,0",
        {"end": "e"},
        "same window",
        [{"end": None}],
    ),
    (
        VROOM_OLD_MATRIX.replace("<matrix=2|3>", "2"),
        {"shift": "1h"},
        "--shift 3600",
        [{"shift": 9}],
    ),
]


@pytest.mark.parametrize(
    ("text", "options", "words", "remedies"), DOUBTS, ids=[x[2] for x in DOUBTS]
)
def test_a_doubt_is_refused_until_it_is_settled(read, text, options, words, remedies):
    with pytest.raises(InputError, match=words):
        read(text, **options)
    for remedy in remedies:
        read(text, **options | remedy)


# What exports hold beside the work, with a value for each of three rows.
EXTRAS = {
    "price": (3, 4.5, 9),
    "weight": (0, 8, 9),
    "postcode": (3500, 3511, 3512),
    "created_at": ("2031-03-01 08:00", "2031-03-01 09:00", "2031-03-02 07:00"),
    "updated_at": ("2031-03-04 09:00", "2031-03-05 10:00", "2031-03-06 08:00"),
    "last_call": ("08:00", "09:30", "10:00"),
    "opening_hours": ("Mo-Fr 08:00-18:00", "24/7", ""),
    "open": (1, 1, 0),
    "windows": (4, 12, 0),
    "permit_required": ("no", "yes", "no"),
    "pickup_address": ("", "Mill St 4", "Elm St 9"),
    "depot": ("North", "North", "South"),
    "service": ("alley", "", "driveway"),
    "reversed": ("False", "True", "False"),
    "duration_of_contract": (12, 24, 6),
    "notes": ("", "Total", "ring twice"),
}


@pytest.mark.parametrize("seed", range(10))
def test_an_exports_other_columns_change_nothing(read, seed):
    chance = random.Random(seed)
    clean = ["from,to,length,demand", "d,a,100,0", "a,b,200,2", "b,d,150,3"]
    titles = chance.sample(sorted(EXTRAS), 9)
    if seed % 2:
        clean = ["name,lat,lon,demand", "d,52.1,5.1,0", "a,52.11,5.1,2", "b,52.11,5.12,3"]
        titles = [title for title in titles if title != "service"]  # a stop's service time
    extra = [titles, *zip(*map(EXTRAS.get, titles), strict=True)]
    wide = [",".join(map(str, [row, *more])) for row, more in zip(clean, extra, strict=True)]
    hashes = {read(" / ".join(rows), **FAST, **LOADED).hash for rows in (clean, wide)}
    assert len(hashes) == 1


def test_a_limit_is_added_to_the_files_own(read):
    text = VROOM_OLD_MATRIX.replace("<matrix=2|3>", "2").replace(
        '"start_index": 0', '"start_index": 0, "max_tasks": 3'
    )
    both = ["max(tasks) <= 3", "max(cost) <= 9"]
    assert read(text, limits=both[1]).options.limits == both
    assert read(text).with_options(limits=both[1]).options.limits == both


HEADER = b"from,to,cost\na,b,1\n"


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (gzip.compress(HEADER + b"\n" * 3_000_000), "200 times its size"),
        (HEADER + b"\n" * 30_000, "20,000 lines"),
        (HEADER + b"," * 20_000, "16,384 columns"),
        (b"#Vehicles: 1\n" + b"a\n" * 10_001, "not data"),
        (b'{"format": 1, "nodes": ' + b"[" * 100_000, "not valid JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_input_past_a_limit_is_refused(cli, tmp_path, monkeypatch, data, words):
    monkeypatch.setattr(texts, "MAX_LINES", 20_000)
    (tmp_path / "big").write_bytes(data)
    cli("solve", "big").refused(words)


@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 5000, "a" + ".a" * 5000 + " = 1", "instances = " + "[" * 99 + "]" * 99],
    ids=["lists", "keys", "instances"],
)
def test_a_deeply_nested_study_is_refused(cli, tmp_path, text):
    (tmp_path / "study.toml").write_text(text)
    cli("study", "run", "study.toml", "--out", "runs").refused("nested too deeply")
