"""Make a starter workbook for each planner, with made-up rows that can be planned as they are."""

import io
from pathlib import Path
from typing import Any

import xlsxwriter

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.saving import write_files
from kerbwork._base.text import comma_list, phrase, quoted
from kerbwork._tables.cells.numbers import NumberParser
from kerbwork._tables.rows import SCHEMAS

_COLUMN_WIDTH = 18  # characters

TABLES_BY_PLANNER = {
    "patrol": "nodes streets kerbs criticality bases shifts",
    "collect": "nodes streets meters keys vans depots",
    "sectors": "nodes streets kerbs",
    "cover": "nodes streets tasks trucks depots",
}
"""This lists the tables in each planner's workbook."""
_EXAMPLE_LINES = {
    "nodes": (
        "id,lon,lat",
        "a,-9.1400,38.7400",
        "b,-9.1380,38.7400",
        "c,-9.1380,38.7415",
        "d,-9.1400,38.7415",
    ),
    "streets": (
        "id,from,to,length_m,oneway,access,name",
        "s1,a,b,174,0,all,South Street",
        "s2,b,c,167,1,all,East Street",
        "s3,c,d,174,0,all,North Street",
        "s4,d,a,167,0,all,West Street",
    ),
    "kerbs": (
        "id,street,pattern,spaces,occupancy,check_min",
        "k1,s1,forward,20,0.9,5",
        "k2,s1,backward,18,0.8,4",
        "k3,s2,out-and-back,30,0.6,6",
        "k4,s3,either,16,0.9,4",
    ),
    "criticality": (
        "kerb,hour,criticality,check_min",
        "k1,9,4,5",
        "k1,11,6,5",
        "k2,10,3,4",
        "k3,9,5,6",
    ),
    "bases": (
        "node,access_min,name",
        "a,10,Bus stop",
    ),
    "shifts": (
        "officer,start,end",
        "officer-1,09:00,13:00",
    ),
    "meters": (
        "id,lon,lat,key,size,service_min,hours,cash,cash_per_hour",
        "m1,-9.1390,38.7399,A,1,3,Mo-Fr 09:00-19:00,120,4",
        "m2,-9.1379,38.7408,B,2,3,24/7,80,2",
    ),
    "keys": (
        "key,copies",
        "A,1",
        "B,1",
    ),
    "vans": (
        "van,start,end,capacity,max_cash",
        "van-1,13:00,19:00,60,6000",
    ),
    "depots": (
        "id,node,unload_min",
        "depot,a,10",
    ),
    "tasks": (
        "id,street,direction,demand,service_min,truck",
        "t1,s1,either,30,6,",
        "t2,s2,forward,25,5,",
    ),
    "trucks": (
        "truck,capacity,start,end",
        "truck-1,8000,06:00,13:00",
    ),
}
"""These are the header and the made-up rows of each sheet, as lines of CSV."""
COLUMN_NOTES = {
    "id": phrase("Any text that no other row of this sheet has."),
    "lon": phrase(
        "Longitude, in degrees. Columns x and y, in metres, can stand in for lon and lat."
    ),
    "lat": phrase("Latitude, in degrees."),
    "node": phrase("An id from the sheet nodes. Columns lon and lat can stand in for it."),
    "from": phrase("The node at which the street starts."),
    "to": phrase("The node at which it ends."),
    "length_m": phrase("In metres."),
    "oneway": phrase("1 if vehicles go only from `from` to `to`. Walkers go both ways."),
    "access": phrase("all, walk or drive."),
    "name": phrase("As crews know it."),
    "street": phrase("An id from the sheet streets."),
    "pattern": phrase("How it is walked: forward, backward, either, out-and-back or three-pass."),
    "spaces": phrase("How many cars it holds."),
    "occupancy": phrase("The share of its spaces that is taken, from 0 to 1."),
    "check_min": phrase("The minutes that checking its cars adds to the walk."),
    "kerb": phrase("An id from the sheet kerbs."),
    "hour": phrase("0 to 23. A kerb is inspected only in hours for which it has a row."),
    "criticality": phrase("What an inspection that starts in that hour is worth, in any unit."),
    "access_min": phrase("The minutes of the ride between the depot and this base."),
    "officer": phrase("A name. An officer with two shifts has two rows."),
    "start": phrase("Like 09:00."),
    "end": phrase("Like 13:00. If it is not after the start, the shift runs past midnight."),
    "key": phrase("The key that opens a meter."),
    "copies": phrase("How many vans can hold this key at once."),
    "size": phrase("The room that its cash box takes in a van."),
    "service_min": phrase("The minutes that the work there takes."),
    "hours": phrase("When it takes money, like Mo-Fr 09:00-19:00."),
    "cash": phrase("What it holds at 00:00 on the day planned."),
    "cash_per_hour": phrase("What it gains while it is open."),
    "van": phrase("A name. A van with two shifts has two rows."),
    "capacity": phrase("How much it holds between unloadings. Empty means no limit."),
    "max_cash": phrase("The most cash that it may carry. Empty means no limit."),
    "unload_min": phrase(
        "What unloading takes. The first row is the depot; any more are dump sites."
    ),
    "direction": phrase("forward (from `from` to `to`), backward or either."),
    "demand": phrase("What serving it loads, in the unit of the trucks' capacity."),
    "truck": phrase("A truck's name. Given for a task, it keeps the task to that truck."),
    "date": phrase("Like 2026-03-04, if the row is for that day alone."),
    "weekdays": phrase("Like Mo-Fr, if the row is for those days alone."),
    "off": phrase("1 for a day off."),
}
"""This explains each column, by name, in the workbook's comments and in the app."""


def write_starter(planner: str, path: Path) -> None:
    """Write a planner's starter workbook to `path`, which must be a new .xlsx file."""
    if planner not in TABLES_BY_PLANNER:
        raise InputError(
            Fault(
                OPTIONS_SOURCE,
                f"there is no job {quoted(planner)}",
                f"Use {comma_list(TABLES_BY_PLANNER)}",
            )
        )
    if path.suffix.lower() != ".xlsx" or path.exists():
        cause = "it is already there" if path.exists() else "it is not the name of a workbook"
        raise InputError(Fault(str(path), cause, "Give a new name that ends in .xlsx"))
    write_files(path.parent, {path.name: build_starter_workbook(planner, path.name)})


def build_starter_workbook(planner: str, file_name: str) -> bytes:
    """Return the bytes of a planner's starter workbook, whose instructions use `file_name`."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        text_format = workbook.add_format({"num_format": "@"})
        workbook.add_worksheet("read me").write_column("A1", _instructions(planner, file_name))
        for table in TABLES_BY_PLANNER[planner].split():
            _add_table_sheet(workbook, table, text_format)
    return content.getvalue()


def _instructions(planner: str, file_name: str) -> list[str]:
    command = f"kerbwork {planner} {file_name} -o out"
    if planner == "sectors":
        command += " --count 2"
    return [
        "Replace the made-up rows on each sheet with your own.",
        "Point at a column's heading for its note. Bold columns must be filled in.",
        f"To look for faults: kerbwork check {file_name}",
        f"To plan: {command}",
    ]


def _add_table_sheet(workbook: Any, table: str, text_format: Any) -> None:
    """Add a sheet with a table's example rows, and a comment on each heading."""
    sheet = workbook.add_worksheet(table)
    sheet.freeze_panes(1, 0)
    columns = {column.name: column for column in SCHEMAS[table].columns}
    rows = (line.split(",") for line in _EXAMPLE_LINES[table])
    for index, (name, *cells) in enumerate(zip(*rows, strict=True)):
        # Without the text format, a spreadsheet would strip the zeros from an id like 007.
        is_text = not isinstance(columns[name].parse, NumberParser)
        sheet.set_column(index, index, _COLUMN_WIDTH, text_format if is_text else None)
        heading_format = workbook.add_format({"bold": columns[name].required, "bottom": 1})
        sheet.write_string(0, index, name, heading_format)
        sheet.write_comment(0, index, str(COLUMN_NOTES[name]), {"x_scale": 2})
        sheet.write_column(1, index, cells if is_text else list(map(float, cells)))
