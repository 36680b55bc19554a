"""Check that tables in memory plan as the same tables in files do."""

import csv
import datetime
import decimal
import re
import tomllib
from pathlib import Path

import geopandas
import nbclient
import nbformat
import numpy as np
import osmnx
import pandas
import polars
import pytest
import shapely

import kerbwork
from kerbwork import InputError, cover, patrol
from kerbwork._demo import copy_example
from tests.cases import write_case
from tests.workspace.town import TOWN

DAY = datetime.date(2026, 3, 4)
BUDGET = kerbwork.Budget(iterations=200, seed=1, threads=1)
OPTIONS = {
    "patrol": {"date": DAY},
    "collect": {"date": DAY},
    "sectors": {"count": 2},
    "cover": {"date": DAY},
}
# This made-up map has a block of two-way streets, with a one-way street across it and a loop.
OSM = """<osm version="0.6">
<node id="1" lon="-9.14" lat="38.71"/><node id="2" lon="-9.138" lat="38.71"/>
<node id="3" lon="-9.138" lat="38.712"/><node id="4" lon="-9.14" lat="38.712"/>
<node id="5" lon="-9.139" lat="38.7112"/><node id="6" lon="-9.141" lat="38.71"/>
<node id="7" lon="-9.141" lat="38.709"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/>
<tag k="name" v="South"/></way>
<way id="2"><nd ref="2"/><nd ref="3"/><tag k="highway" v="tertiary"/><tag k="name" v="East"/></way>
<way id="3"><nd ref="3"/><nd ref="4"/><nd ref="1"/><tag k="highway" v="residential"/></way>
<way id="4"><nd ref="1"/><nd ref="5"/><nd ref="3"/><tag k="highway" v="residential"/>
<tag k="oneway" v="-1"/><tag k="name" v="Across"/></way>
<way id="5"><nd ref="1"/><nd ref="6"/><nd ref="7"/><nd ref="1"/><tag k="highway" v="footway"/></way>
</osm>"""


def rows_in(file):
    return list(csv.DictReader(file.read_text("utf-8-sig").splitlines()))


READERS = {
    "pandas": pandas.read_csv,
    "nullable pandas": lambda file: pandas.read_csv(file).convert_dtypes(),
    "polars": lambda file: polars.read_csv(file, infer_schema_length=None, try_parse_dates=True),
    "dicts": rows_in,
}


def frames_of(folder, read=pandas.read_csv):
    return {file.stem: read(file) for file in folder.glob("*.csv")}


def plan_of(kind, case):
    planner = getattr(kerbwork, kind)
    return planner.solve(planner.load(case, **OPTIONS[kind]), BUDGET).model_dump()


@pytest.fixture
def town(tmp_path):
    # A frame would read an id like 0010 as the number 10.
    tables = {name: re.sub(r"\b([0-2]{4})\b", r"s\1", text) for name, text in TOWN.items()}
    return write_case(tmp_path / "town", **tables)


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("kind", OPTIONS)
def test_frames_give_the_plan_that_files_give(town, kind, reader):
    assert plan_of(kind, frames_of(town, READERS[reader])) == plan_of(kind, town)


@pytest.mark.parametrize("kind", OPTIONS)
def test_so_does_the_demo_with_its_streets_as_shapes_in_another_projection(tmp_path, kind):
    folder, _ = copy_example("helsinki", tmp_path)
    frames = frames_of(folder, rows_in)
    frames["settings"] = tomllib.loads((folder / "settings.toml").read_text("utf-8"))
    from_files = plan_of(kind, folder)
    assert plan_of(kind, frames) == from_files
    nodes = pandas.DataFrame(frames["nodes"]).set_index("id")
    points = geopandas.points_from_xy(nodes.lon, nodes.lat, crs=4326)
    frames["nodes"] = geopandas.GeoDataFrame(nodes, geometry=points).to_crs(3067)
    streets = pandas.DataFrame(frames["streets"])
    lines = geopandas.GeoSeries.from_wkt([text or None for text in streets.geometry], crs=4326)
    frames["streets"] = geopandas.GeoDataFrame(streets, geometry=lines).to_crs(3067)
    plan = getattr(kerbwork, kind).Plan.model_validate(from_files)
    verdict = kerbwork.check_plan(frames, plan)
    assert verdict.valid
    assert verdict.objective == pytest.approx(plan.objective)


def test_a_fault_is_told_as_for_a_file_and_the_frame_is_left_alone(town):
    kerbs = (town / "kerbs.csv").read_text()
    (town / "kerbs.csv").write_text(kerbs.replace("40", "-3", 1).replace(",s0001,", ",x,"))
    frames = frames_of(town, lambda file: pandas.read_csv(file, dtype=str))
    before = frames["kerbs"].copy()
    faults = []
    for case in (town, frames):
        with pytest.raises(InputError) as error:
            patrol.load(case)
        faults.append(error.value.faults)
    assert len(faults[0]) == 2
    for in_file, in_frame in zip(*faults, strict=True):
        assert in_frame.source == "kerbs"
        assert in_frame.cause == in_file.cause.replace(".csv", "")
        assert in_frame.rows == tuple(row - 1 for row in in_file.rows)
    assert frames["kerbs"].equals(before)


@pytest.mark.parametrize(
    ("change", "error", "told"),
    [
        ({"shifts": None}, InputError, "Add a table under the key shifts"),
        ({"shifts": []}, InputError, "shifts"),
        ({"shfits": []}, InputError, "there is no table 'shfits'"),
        ({"settings": {"timezon": "UTC"}}, InputError, "Use timezone"),
        ({"bases": {"node": ["n00"], "name": []}}, InputError, "differ in length"),
        ({"bases": "bases.csv"}, TypeError, "a data frame or a list of dicts"),
    ],
)
def test_a_mistake_in_the_dict_is_named(town, change, error, told):
    with pytest.raises(error, match=told):
        patrol.load(frames_of(town, rows_in) | change)


def test_typed_values_are_imported_as_what_they_are(town):
    (town / "settings.toml").write_text('timezone = "Europe/Helsinki"')
    moment = datetime.datetime(2026, 3, 2, 8, 30, tzinfo=datetime.UTC)
    collections = [
        {"meter": "m01", "time": pandas.Timestamp(moment), "amount": decimal.Decimal("1.250")},
        {"meter": "m02", "time": np.datetime64("2026-03-02T11:00", "ns"), "amount": np.int32(7)},
        {"meter": "m10", "time": pandas.NaT, "amount": pandas.NA},
    ]
    summary = kerbwork.import_table(collections, town, "collections")
    assert sum(summary.dropped.values()) == 1
    assert [(row["time"][:16], row["amount"]) for row in rows_in(town / "collections.csv")] == [
        ("2026-03-02 10:30", "1.25"),
        ("2026-03-02 11:00", "7"),
    ]


@pytest.fixture
def graph(tmp_path):
    (tmp_path / "map.osm").write_text(OSM)
    return osmnx.graph_from_xml(tmp_path / "map.osm")


@pytest.mark.parametrize(
    "form",
    [
        lambda graph: graph,
        osmnx.project_graph,
        osmnx.convert.to_undirected,
        lambda graph: osmnx.graph_to_gdfs(graph, nodes=False),
        lambda graph: osmnx.graph_to_gdfs(osmnx.convert.to_undirected(graph), nodes=False),
    ],
    ids=["plain", "projected", "undirected", "edges", "undirected edges"],
)
def test_the_two_directions_of_a_road_are_one_street(graph, form, tmp_path):
    kerbwork.import_table(form(graph), tmp_path / "case", "streets")
    streets = rows_in(tmp_path / "case/streets.csv")
    one_way = [(row["name"], row["from"], row["to"]) for row in streets if row["oneway"] == "1"]
    assert one_way == [("Across", "3", "1")]
    assert [row["kind"] for row in streets if row["access"] == "walk"][:1] == ["footway"]
    length_m = osmnx.stats.street_length_total(osmnx.convert.to_undirected(graph))
    assert sum(float(row["length_m"]) for row in streets) == pytest.approx(length_m, abs=1)


def test_osmnxs_two_frames_keep_their_footways_and_the_users_own_columns(graph):
    nodes, edges = osmnx.graph_to_gdfs(graph)
    tables = {"nodes": nodes, "streets": edges.assign(drive_min=30), "closures": []}
    problem = cover.load(tables | {"depots": [{"id": "yard", "node": 1}]}, streets="Across")
    assert cover.solve(problem, BUDGET).objective >= 60
    with pytest.raises(InputError, match="no street that vehicles may use"):
        cover.load(tables | {"depots": [{"id": "yard", "node": 1}]}, streets="footway")


def test_a_list_in_a_cell_is_its_items(town):
    frames = frames_of(town, rows_in)
    frames["kerbs"] = [frames["kerbs"][0] | {"bay_ids": ("b1", 2)}]
    problem = patrol.load(frames, date=DAY)
    assert kerbwork.stops(problem, patrol.solve(problem, BUDGET))[0].bay_ids == ("b1", "2")


def test_a_graph_and_a_layer_of_kerbs_are_enough_to_plan(graph):
    line = shapely.LineString([(-9.1398, 38.70996), (-9.1385, 38.70996)])
    depot = geopandas.GeoDataFrame(
        {"id": ["yard"]}, geometry=[shapely.Point(-9.14, 38.71)], crs=4326
    )
    tables = {
        "streets": graph,
        "kerbs": geopandas.GeoDataFrame({"id": ["k"], "spaces": [12]}, geometry=[line], crs=4326),
        "bases": depot.to_crs(3763),
        "depots": depot,
        "shifts": [{"officer": "a", "start": datetime.time(9), "end": datetime.time(10)}],
    }
    problem = patrol.load(tables, date=DAY)
    (stop,) = kerbwork.stops(problem, patrol.solve(problem, BUDGET))
    assert (stop.id, stop.start.hour) == ("k", 9)
    assert stop.geometry.distance(line) < 1e-4
    sweep = cover.solve(cover.load(tables, streets="residential"), BUDGET)
    assert sum(len(route.tasks) for route in sweep.routes) == 3


def test_the_example_notebook_runs_and_ends_in_a_map(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[2] / "examples/frames-to-map.ipynb", 4)
    nbclient.NotebookClient(
        notebook, timeout=600, resources={"metadata": {"path": tmp_path}}
    ).execute()
    assert "<iframe" in notebook.cells[-1].outputs[0].data["text/html"]
