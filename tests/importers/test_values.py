"""Test that a column which would change a plan is used, or asked about, whatever its header."""

import datetime
import re
import shlex

import pytest

from kerbwork import cover, import_table
from tests.cases import as_csv, faults_of, rows_of, write_case


def layer(header, *cells):
    """Return a layer of streets in a row, with one further column or several."""
    lines = [(f'"LINESTRING ({n}00 0, {n + 1}00 0)"', cell) for n, cell in enumerate(cells)]
    return as_csv(f"geometry,{header}", lines)


@pytest.mark.parametrize(
    ("header", "codes"),
    [
        ("Direction", ["1", "-1", "0"]),
        ("TRAVEL", ["FT", "TF", "B"]),
        ("IsOneWay", ["Y", "-1", "N"]),
        ("ONE_WAY", ["One Way", "TF", "Two-Way"]),
    ],
)
def test_one_way_streets_are_found_by_their_codes(import_text, header, codes):
    rows, summary = import_text(layer(header, *codes), "streets")
    assert [row["oneway"] for row in rows] == ["1", "1", "0"]
    assert rows[0]["to"] == rows[1]["to"]
    assert "No street is one-way" not in str(summary)


def test_the_whole_name_of_a_street_wins_over_a_part_and_a_cross_street_never_does(import_text):
    streets = ["South,Elm Ave,South Rd", "North,Elm Ave,North Rd"]
    rows, _ = import_text(layer("Street_Name,From_Street,Street", *streets), "streets")
    assert [row["name"] for row in rows] == ["South Rd", "North Rd"]


def test_a_town_with_no_one_way_street_is_questioned_unless_the_user_has_said_so(import_text):
    town = layer("ensrettet", *["ja", "nej"] * 30)
    assert re.search("No street is one-way.* with 'ja'", str(import_text(town, "streets")[1]))
    assert "one-way" not in str(import_text(town, "streets", columns={"oneway": ""})[1])


def meters(header, *cells):
    return as_csv(f"id,{header}", [(f"m{n}", cell) for n, cell in enumerate(cells)])


def tickets(header, *cells):
    return as_csv(
        f"kerb,time,{header}", [(f"k{n}", "2026-03-02 10:00", cell) for n, cell in enumerate(cells)]
    )


@pytest.mark.parametrize(
    ("table", "content", "shown", "kept"),
    [
        (
            "meters",
            meters("Status", "In Service", "Removed", "Proposed", "Removed"),
            "'Removed' (2)",
            1,
        ),
        ("meters", meters("Status", "Removed | stolen", "Working"), "stolen' (1)", 1),
        (
            "shifts",
            "Name,Week starting,Mon,Tue\nAna,2026-03-02,8h-9h,\nAna,2026-03-09,,8h-9h",
            "'2026-03-09' (1)",
            1,
        ),
        ("meters", meters("Active", "Y", "N", "Y"), "'N' (1)", 2),
        ("meters", meters("DEACTIVATED", "No", "Yes", "No"), "'Yes' (1)", 2),
        ("meters", meters("sStatut", "A", "H", "A"), "'H' (1)", 2),
        ("meters", meters("config", "$1.25/hr 2 hr 9a-6p MON-SAT", "Free"), "9a-6p", 2),
        ("offences", tickets("Offence", "On private property", "No permit"), "property' (1)", 1),
        ("meters", meters("HORARIO,DIA_REGRA", "8h-18h,SEGUNDA A SEXTA"), "A SEXTA' (1)", 1),
        (
            "kerbs",
            "id,street,pattern,VAGAS_ROTATIVAS,VAGAS_FISICAS\nk1,s,either,25,5\nk2,s,either,15,3",
            "spaces=VAGAS_FISICAS",
            2,
        ),
        ("kerbs", "id,street,pattern,antal\nk1,s,either,5\nk2,s,either,3", "'antal' with '5'", 2),
        ("meters", meters("date1,time1", "Mon - Sat,~ 8AM - 6PM"), "hours={date1} {time1}", 1),
        ("meters", meters("MeterID", "120404S", "120405S"), "id=MeterID", 2),
        ("meters", meters("Hours,Rule", "2,MON - SAT 8AM - 8PM"), "hours=Rule", 1),
        (
            "kerbs",
            "id,street,pattern,rule,group\nk,s,either,No parking,No parking\nj,s,either,a,b",
            "'rule' they say",
            1,
        ),
        ("meters", meters("OP", "9TO6", "9TO6"), "'9TO6' (2)", 2),
        ("closures", "street,date,STATUS\na,2026-03-02,Open\nb,2026-03-02,", "'Open' (1)", 1),
        ("meters", meters("removal_date", "2020-01-01", "NULL", ""), "'2020-01-01' (1)", 2),
        (
            "closures",
            "street,date,impact\na,2026-03-02,Road closure\nb,2026-03-02,Bus stop closure",
            "'Bus stop closure' (1)",
            1,
        ),
        ("streets", layer("CLASS", "River", "Local"), "'River' (1)", 1),
        (
            "closures",
            "street,date,art\nab,2026-03-02,Gesamtsperrung Gehweg\nbc,2026-03-02,Vollsperrung",
            "Gehweg' (1)",
            1,
        ),
        (
            "closures",
            "street,date,Type,Closure\nab,2026-03-02,Closed,Partial\nbc,2026-03-02,Closed,Full",
            "'Partial' (1)",
            1,
        ),
        ("meters", meters("fecha_baja", "", "2017/01/01", "2999/12/31"), "'2017/01/01' (1)", 2),
        (
            "offences",
            tickets("Offence", "Bus lane", "Bus lane", "Parked in bus lane"),
            "2 of the 3",
            1,
        ),
        (
            "offences",
            tickets("Served", "By post (camera)", "Windscreen"),
            "'By post (camera)' (1)",
            1,
        ),
        ("offences", tickets("State", "Void", "Paid", "Cancelled on appeal"), "'Void' (1)", 2),
        (
            "closures",
            "street,date,Impact\nab,2026-03-02,RESTREINTE\nbc,2026-03-02,BARRAGE_TOTAL",
            "'RESTREINTE' (1)",
            1,
        ),
        (
            "kerbs",
            "id,street,pattern,Regel\nk1,s,either,Parken unzulässig\nk2,s,either,Parkschein",
            "unzulässig' (1)",
            1,
        ),
        ("streets", layer("traffic_flow", "yes", "no"), "'yes' (1)", 2),
    ],
)
def test_the_flag_that_a_question_offers_answers_it(run, tmp_path, table, content, shown, kept):
    (tmp_path / "theirs.csv").write_text(content, "utf-8")
    command = (
        "import",
        tmp_path / "theirs.csv",
        "-o",
        tmp_path / "case",
        "--as",
        table,
        "--overwrite",
    )
    question = next(line for line in "".join(run(*command)[1:]).splitlines() if "?" in line)
    assert shown in question
    flag = re.search(r'--(where|column) ("[^"]*"|\S*[^\s.])', question)[0]
    status, *printed = run(*command, *shlex.split(flag))
    assert status == 0
    assert "?" not in "".join(printed)
    assert len(rows_of(tmp_path / "case", table)) == kept


@pytest.mark.parametrize(
    ("table", "content"),
    [
        ("meters", meters("dataset", *["93ecd252-3511-41d4-8c68-b2c031766fe1"] * 2)),
        ("meters", meters("district", "Retiro", "Centro")),
        ("meters", meters("WARRANTY_EXPIRY", "2017-12-14", "2016-01-14")),
        ("meters", meters("last_edited_date", "2024-05-23", "2025-05-05")),
        ("offences", tickets("violator_name", "Mary Speed", "John Smith")),
        ("offences", tickets("Description", *(f"Red Ford AB{n}" for n in range(20)))),
        ("offences", tickets("Plate", *(f"SPEED {n}" for n in range(20)))),
    ],
)
def test_a_column_that_changes_nothing_raises_no_question_and_shows_no_value(
    import_text, table, content
):
    _, summary = import_text(content, table)
    assert "?" not in str(summary)
    assert content.splitlines()[1].split(",")[-1] not in str(summary)


def test_a_sensors_states_are_shares(import_text):
    states = [
        (f"b{n}", "2026-03-02T10:00:00", state) for n, state in enumerate(["Present", "Unoccupied"])
    ]
    rows, _ = import_text(as_csv("kerb,Status_Timestamp,Status_Description", states), "occupancy")
    assert [row["share"] for row in rows] == ["1", "0"]


@pytest.mark.parametrize(
    ("header", "cells", "hours"),
    [
        ("OperationHours", "9:00AM-5:00PM", "09:00-17:00"),
        ("OperationHours,OperationDays", "9AM-5PM,Mon-Sat", "Mo-Sa 09:00-17:00"),
        ("hours,days", "Mo-Fr 08:00-12:00,Sat", "Mo-Fr 08:00-12:00"),
        ("hours,free_days", "08:00-12:00,Sun", "08:00-12:00"),
        ("TIMEINEFFE", "METER IN EFFECT: 9:00 AM TO 10:00 PM", "09:00-22:00"),
        ("Tow_Away_Hours", "7AM-9AM", ""),
        ("WeekDay,FromHour,ToHour", "Tues,8,10", "Tu 08:00-10:00"),
        ("WeekDay,FromHour,ToHour", "Tues,800,1030", "Tu 08:00-10:30"),
        ("WeekDay,FromHour,ToHour", "Tues,15,400", ""),
        ("hours,week1,week2,season", "Mon 8am-10am,Y,N,Apr-Nov", "Apr-Nov Mo[1] 08:00-10:00"),
        (
            "start_time,end_time,week_1,week_2,week_3,week_4,mon,tue,wed,thu,fri",
            "08:00,12:00,t,f,t,f,f,t,f,f,f",
            "Tu[1,3] 08:00-12:00",
        ),
        ("Week1,Week2,Week3,Week4,Mon,Tue,Wed,Thu,Fri", "1,1,1,1,1,1,0,0,0", "Mo,Tu 00:00-24:00"),
        (
            "day,begin_time,end_time,season",
            "2nd Fri,9 am,noon,Apr-Nov",
            "Apr-Nov Fr[2] 09:00-12:00",
        ),
    ],
)
def test_hours_are_put_together_from_a_files_own_columns(import_text, header, cells, hours):
    (row,), _ = import_text(meters(header, cells))
    assert row.get("hours", "") == hours


def test_hours_that_were_not_understood_are_named_by_each_plan_until_they_are_mended(
    case, import_text
):
    folder = case(depots="id,node\nyard,a")
    tasks = "id,street,direction,hours\nt1,ab,either,after the market"
    import_text(tasks, "tasks")
    notices = cover.load(folder, date=datetime.date(2026, 3, 2)).notices
    assert any("row 2" in notice and "'after the market'" in notice for notice in notices)
    import_text(tasks, "tasks", replacements={"hours:after the market": "Mon 2-4pm"})
    assert "market" not in str(cover.load(folder, date=datetime.date(2026, 3, 2)).notices)


def closed_on(folder, day):
    return cover.load(folder, date=datetime.date.fromisoformat(day)).roads.network.closed.tolist()


def test_road_works_close_a_street_from_their_first_day_to_their_last(case, import_text):
    folder = case(depots="id,node\nyard,b")
    works = "street,start_date,end_date,last_updated\nab,2026-03-02,2026-03-06 17:00,2026-01-01"
    _, summary = import_text(works, "closures")
    assert "every day" not in str(summary)
    days = "2026-03-01", "2026-03-02", "2026-03-06", "2026-03-07"
    assert [closed_on(folder, day)[0] for day in days] == [False, True, True, False]
    assert "closed on every day" in str(import_text("street,when\nab,March", "closures")[1])


@pytest.mark.parametrize("until", ["further notice", "2026-02-01"])
def test_a_stored_until_that_is_no_last_day_gets_a_warning(case, until):
    folder = case(depots="id,node\nyard,b")
    write_case(folder, closures=f"street,date,until\nab,2026-03-02,{until}")
    assert [closed_on(folder, day)[0] for day in ("2026-03-02", "2026-03-03")] == [True, False]
    assert "closures.csv, row 2: until" in cover.load(folder, date="2026-03-02").notices[0]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("location", "50.000036 10.0008385 212.4 4.8"),
        ("where", '"geo:50.000036,10.0008385"'),
        ("ticket-where-Latitude,ticket-where-Longitude", "50.000036,10.0008385"),
    ],
)
def test_a_place_is_found_as_survey_tools_write_it(import_text, header, cells):
    (row,), _ = import_text(f"time,{header}\n2026-03-04 09:15,{cells}", "offences")
    assert (row["lon"], row["lat"]) == ("10.0008385", "50.000036")


@pytest.mark.parametrize(
    ("end", "options", "has_end"),
    [("09:16", {}, False), ("09:16", {"columns": {"ended": "end"}}, True), ("09:45", {}, True)],
)
def test_the_end_of_a_form_is_not_the_end_of_an_offence(import_text, end, options, has_end):
    content = f"kerb,start,end\nk1,2026-03-04 09:15,2026-03-04 {end}"
    (row,), _ = import_text(content, "offences", **options)
    assert ("ended" in row) == has_end


def test_hours_inside_other_text_are_asked_about_and_can_be_taken_out(import_text):
    content = meters("Tariffa", "ZONA 01 - 1.00 euro/h - 08:00 19:00 - Lunedi' - Sabato")
    assert "Does 'Tariffa' give them?" in str(import_text(content)[1])
    (row,), _ = import_text(content, columns={"hours": "Tariffa"}, parts={"hours": "*/h - {}"})
    assert row["hours"] == "Mo-Sa 08:00-19:00"


def test_names_and_spaces_are_found_under_headers_of_other_languages(import_text):
    rows, _ = import_text(layer("L_LONGMAJ,L_LONGMIN", "RUE CLER,Rue Cler"), "streets")
    assert rows[0]["name"] == "Rue Cler"
    (kerb,), _ = import_text("id,street,pattern,Stellpl,Behindstlp\nk1,s,either,18,2", "kerbs")
    assert kerb["spaces"] == "18"


def test_tickets_at_a_code_for_no_place_are_left_out(import_text):
    places = [(6439997.9, 1802686.4), (6440041.1, 1802686.2), (99999, 99999)]
    content = as_csv("time,x,y", [("2026-03-02 10:00", *place) for place in places])
    _, summary = import_text(content, "offences", crs="EPSG:2229")
    assert summary.dropped == {"rows that lie far outside the city": 1}


@pytest.mark.parametrize(
    ("header", "cells", "hours"),
    [
        ("hours,Market day", "08:00-18:00,Saturday", "08:00-18:00"),
        ("Trash day", "Monday", ""),
        ("hours,Sat,Sun", "08:00-18:00,Y,N", "08:00-18:00"),
        ("Weekday hours,Saturday", "8am-6pm,9am-1pm", ""),
        ("Saturday hours", "9am-1pm", ""),
        (
            "days,start time,end time,sat start time,sat end time",
            "Mon-Fri,08:00,18:00,09:00,13:00",
            "",
        ),
    ],
)
def test_days_and_times_that_may_be_about_something_else_are_asked_about(
    import_text, header, cells, hours
):
    (row,), summary = import_text(meters(header, cells))
    assert row.get("hours", "") == hours
    assert re.search("Do these columns say when a row holds|Does .* give the days", str(summary))


def test_columns_for_parts_of_the_week_can_be_joined_as_advised(import_text):
    content = meters("Weekday hours,Saturday", "8am-6pm,9am-1pm")
    (row,), _ = import_text(content, columns={"hours": "Mo-Fr {Weekday hours}; Sa {Saturday}"})
    assert row["hours"] == "Mo-Fr 08:00-18:00; Sa 09:00-13:00"


def test_one_odd_day_is_named_and_can_be_replaced_as_it_is_quoted(import_text):
    content = meters("day,start time,end time", "Mon,08:00,10:00", "Holiday,08:00,10:00")
    assert "'hours:Holiday 08:00-10:00': 'VALUE'" in str(import_text(content)[1])
    rows, _ = import_text(content, replacements={"hours:Holiday 08:00-10:00": "PH 08:00-10:00"})
    assert [row["hours"] for row in rows] == ["Mo 08:00-10:00", "PH 08:00-10:00"]


def test_columns_of_like_values_and_another_meaning_are_not_taken(import_text):
    (row,), _ = import_text(layer("ONEWAY_BIKE,District name", "yes,Old Town"), "streets")
    assert row.keys().isdisjoint(("oneway", "name"))
    content = "kerb,time,tariff\nk1,2026-03-02 10:00,Free"
    assert "no column share" in faults_of(import_text, content, "occupancy")[0]


def test_works_with_no_known_end_are_refused_or_asked_about(import_text):
    works = "street,start date,end date\nab,2027-03-01,2027-06-01\nbc,2027-03-01,"
    assert "'TBD'" in faults_of(import_text, f"{works}TBD", "closures")[0]
    assert "for one day only" in str(import_text(works, "closures")[1])
    assert import_text(f"{works}9999-12-31", "closures")[0][1]["until"].startswith("2199")
    rows, _ = import_text(works, "closures", replacements={"until:": "2027-12-31"})
    assert rows[1]["until"].startswith("2027-12-31")


def test_a_class_of_street_that_marks_expressways_closes_them_to_walkers(import_text):
    layer = """id,CLASS,geometry
a,LOCAL,"LINESTRING (0 0, 500 0)"
b,EXPRESSWAY,"LINESTRING (500 0, 500 500)"
"""
    streets, _ = import_text(layer, "streets")
    assert [street["access"] for street in streets] == ["all", "drive"]


def test_a_file_with_no_header_is_refused_until_it_has_one(import_text):
    meters = "m1,-71.1,42.37\nm2,-71.101,42.371"
    assert "it has no header" in faults_of(import_text, meters)[0]
    imported, _ = import_text(f"id,lon,lat\n{meters}")
    assert [meter["id"] for meter in imported] == ["m1", "m2"]


@pytest.mark.parametrize(
    ("written", "hours"),
    [
        ("$1.25/hr  2 hr 9a-6p MON-SAT", "Mo-Sa 09:00-18:00"),
        ("Mon-Sat 8am-6pm 2 hours max", "Mo-Sa 08:00-18:00"),
        ("1.20 €/h 9-14 hrs 16-20 hrs", "09:00-14:00,16:00-20:00"),
        ("Not Posted, Both Sides Odd Month 4th Wed", "Jan,Mar,May,Jul,Sep,Nov We[4] 00:00-24:00"),
        ("Lundi au Samedi, de 9h à 17h - max. 3h", "Mo-Sa 09:00-17:00"),
        ("Mo-Sa_9-18h;1,00€/h", "Mo-Sa 09:00-18:00"),
        ("Mo.-Fr. (w.) v. 8-18h, Sa. (w.) v. 8-12h", "Mo-Fr 08:00-18:00; Sa 08:00-12:00"),
        ("2 hr", ""),
        ("Mon-Fri 08.00 hours to 18.00 hours", ""),
        ("Mon-Fri until 1800 hrs", ""),
        ("Sun $0", ""),
        ("Not posted Sunday", ""),
    ],
)
def test_a_price_and_a_time_limit_are_no_part_of_the_hours(import_text, written, hours):
    rows, _ = import_text(meters("hours", f'"{written}"', "24/7"))
    assert rows[0]["hours"] == hours


@pytest.mark.parametrize(
    ("header", "ids"),
    [
        ("OBJECTID,nNoBorne,Zone code", ["7", "8"]),
        ("_id,terminal_id,Zone code", ["7", "8"]),
        ("Ref,Machine No,Zone code", ["7", "8"]),
        ("OBJECTID,Phone number,Zone code", ["row-2", "row-3"]),
    ],
)
def test_the_number_of_a_meter_is_found_by_its_values(import_text, header, ids):
    rows, _ = import_text(f"{header}\n1,7,Z1\n2,8,Z1")
    assert [row["id"] for row in rows] == ids


def test_works_in_unknown_words_are_asked_about_with_their_columns(import_text):
    works = "street,alku,loppu,haitta\nab,2026-03-02,2026-03-09,suljettu\nbc,2026-03-02,,kavennus"
    summary = str(import_text(works, "closures")[1])
    assert "These columns may say: 'haitta' with 'suljettu' (1), 'kavennus' (1)" in summary
    assert "not used: 'alku' with '2026-03-02' (2); 'loppu' with '2026-03-09' (1)" in summary


@pytest.mark.parametrize(
    ("header", "cells", "access"),
    [
        ("TYPE", ["Walkway", "Local"], "walk"),
        ("TYPE", ["Walkway", "St"], None),
        ("sidewalk_type", ["Footpath", "None"], None),
    ],
)
def test_a_class_closes_footways_to_vehicles_and_an_ending_does_not(
    import_text, header, cells, access
):
    rows, _ = import_text(layer(header, *cells), "streets")
    assert rows[0].get("access") == access


def test_a_column_that_may_keep_trucks_out_is_asked_about_and_can_be_used(import_text):
    streets = layer("Restriction", "T", "F")
    assert "Does 'Restriction' keep trucks out" in str(import_text(streets, "streets")[1])
    tonnes = {"max_weight_t:T": "2.5", "max_weight_t:F": ""}
    rows, _ = import_text(
        streets, "streets", columns={"max_weight_t": "Restriction"}, replacements=tonnes
    )
    assert [row["max_weight_t"] for row in rows] == ["2.5", ""]


@pytest.mark.parametrize(
    "content",
    [
        '[{"recordid": "ab", "fields": {"id": "m1", "lon": -1.12, "lat": 46.16}}]',
        '{"total_count": 1, "results": [{"id": "m1", "lon": -1.12, "lat": 46.16}]}',
        '[{"id": "m1", "point": {"longitude": -1.12, "latitude": 46.16}}]',
        '[{"id": "m1", "lon": -1.12, "lat": 46.16, "attributes": {"id": "model"}}]',
        '{"Bornes": {"Borne": [{"id": "m1", "lon": -1.12, "lat": 46.16}]}}',
        '{"result": {"fields": [{}], "records": [{"id": "m1", "lon": -1.12, "lat": 46.16}]}}',
    ],
)
def test_the_records_in_a_portals_json_are_found(tmp_path, content):
    (tmp_path / "export.json").write_text(content)
    import_table(tmp_path / "export.json", tmp_path / "case", "meters")
    assert rows_of(tmp_path / "case", "meters") == [{"id": "m1", "lon": "-1.12", "lat": "46.16"}]


def test_the_names_of_streets_are_the_column_with_the_most_different_words(import_text):
    cells = [
        f"ZONA {letter * 2 if letter < 'c' else 'SUR'},SAN {letter}"
        for letter in "abcdefghijklmnopqrstuv"
    ]
    rows, _ = import_text(layer("BAR,NONCLLMG", *cells), "streets")
    assert rows[1]["name"] == "SAN b"


def test_a_column_of_dates_that_is_mostly_empty_is_not_the_first_day(import_text):
    works = "street,START,ALT_START\na,2026-03-02,\nb,2026-03-03,\nc,2026-03-04,2026-05-01"
    assert import_text(works, "closures")[0][2]["date"].startswith("2026-03-04")


def test_a_name_is_joined_to_its_ending_and_its_quadrant(import_text):
    rows, _ = import_text(layer("name,TYPE,QUADRANT", "14TH,ST,NW", "FLORIDA,AVE,"), "streets")
    assert [row["name"] for row in rows] == ["14TH ST NW", "FLORIDA AVE"]


@pytest.mark.parametrize(
    ("header", "day_count", "month"), [("DAY", 5, "01"), ("Due date", 5, "02"), ("DAY", 2, "02")]
)
def test_times_that_all_bear_one_date_take_the_rows_own(import_text, header, day_count, month):
    lines = [("k", f"2016-01-2{day}", f"2016-02-20T14:3{day}") for day in range(day_count)]
    rows, _ = import_text(as_csv(f"kerb,{header},TIME", lines), "offences")
    assert rows[0]["time"] == f"2016-{month}-20 14:30"


@pytest.mark.parametrize(("node", "kept"), [("SOUTHSIDE", None), ("n7", "n7")])
def test_a_column_called_node_that_names_no_junction_is_passed_over(import_text, node, kept):
    rows, _ = import_text(meters("node,lon,lat", f"{node},-79.92,40.46"))
    assert rows[0].get("node") == kept


def test_a_line_wins_over_its_middle_in_an_earlier_column(import_text):
    line = '"LINESTRING (11.367664 44.464713, 11.367591 44.464323)"'
    rows, _ = import_text(f'Geo Point,Geo Shape\n"44.464492, 11.367623",{line}', "streets")
    assert float(rows[0]["length_m"]) == pytest.approx(44, abs=1)


def test_works_that_end_in_a_far_year_are_said_to_close_for_ever(import_text):
    _, summary = import_text("street,date,until\na,2026-03-02,3000-01-01", "closures")
    assert "with 1 row closed for ever" in str(summary)


def test_a_count_of_spaces_among_words_is_asked_about_and_can_be_taken_out(import_text):
    bays = "id,street,pattern,Info\nk1,s,either,2 Behindertenparkplatz"
    assert "Does 'Info' begin with the number of spaces?" in str(import_text(bays, "kerbs")[1])
    rows, _ = import_text(bays, "kerbs", columns={"spaces": "Info"}, parts={"spaces": "{} *"})
    assert rows[0]["spaces"] == "2"


def test_streets_with_neither_lines_nor_junctions_are_told_so(import_text):
    assert "no lines are found in 'Tram'" in faults_of(import_text, "Tram\n1", "streets")[0]


@pytest.mark.parametrize("content", ["m1,2026-03-02\nm2,2026-03-03", "m1,Alder St\nm2,Alder St"])
def test_a_first_row_with_a_date_or_a_usual_value_is_no_header(import_text, content):
    assert "it has no header" in faults_of(import_text, content)[0]


def test_a_spreadsheets_day_numbers_are_the_days_of_a_closure(import_text):
    (row,), _ = import_text("street,WORK_START_DATE,WORK_END_DATE\na,46097,46108", "closures")
    assert (row["date"][:10], row["until"][:10]) == ("2026-03-16", "2026-03-27")


def test_one_bad_cell_does_not_hide_a_column_of_longitudes(import_text):
    content = meters("nlongitude,nlatitude", "-73.57,45.49", "oops,45.48")
    rows, summary = import_text(content)
    assert [row["lon"] for row in rows] == ["-73.57"]
    assert summary.dropped == {"rows with no place": 1}


@pytest.mark.parametrize(
    ("header", "cells", "name"),
    [
        ("name,street", "Oak St,Oak St from Main St to High St", "Oak St"),
        ("name,street", "Oak,Oak St from Main St to High St", "Oak"),
        ("name,owner_type", "Oak,ST", "Oak"),
    ],
)
def test_a_name_is_not_replaced_by_a_description(import_text, header, cells, name):
    assert import_text(layer(header, cells), "streets")[0][0]["name"] == name


def test_a_header_that_is_also_a_value_is_no_fault_beside_a_place(import_text):
    content = "Machine,WKT,Covered\n7,POINT (-8.61234 41.15123),Covered"
    assert import_text(content)[0][0]["id"] == "7"


@pytest.mark.parametrize(
    ("table", "content", "column"),
    [
        ("kerbs", "id,street,pattern,occupied_spaces\nk,s,either,3", "spaces"),
        ("closures", "street,date,last_inspected\na,2026-03-02,2026-03-05", "until"),
        ("meters", "meter_model_no,zone_id\n7,1\n8,2", "id"),
    ],
)
def test_a_column_about_something_else_is_not_taken(import_text, table, content, column):
    assert column not in import_text(content, table)[1].columns


def test_a_closure_that_ends_before_it_begins_is_left_out(import_text):
    works = "street,date,until\na,2027-06-01,2027-04-01\nb,2027-06-01,2027-06-02T10:00:00.4000"
    rows, summary = import_text(works, "closures")
    assert [row["until"][:10] for row in rows] == ["2027-06-02"]
    assert summary.dropped == {"rows that end before they begin": 1}


def test_meters_with_0_for_a_number_do_not_hide_the_others_numbers(import_text):
    rows, _ = import_text(as_csv("NUMERO,Zone code", [(n, "Z") for n in (201, 209, 211, 0, 0)]))
    assert rows[0]["id"] == "201"


def test_a_pair_of_metres_in_one_cell_is_a_place(import_text):
    rows, _ = import_text(meters("geometry", "676200.75 4613253.5"), crs="EPSG:25830")
    assert float(rows[0]["lat"]) == pytest.approx(41.65, abs=0.01)


def test_a_refusal_says_if_the_encoding_may_be_its_cause(tmp_path):
    (tmp_path / "theirs.csv").write_bytes(
        "단속일시,단속장소\n2023-01-02 10:00,구의동".encode("cp949")
    )
    faults = faults_of(import_table, tmp_path / "theirs.csv", tmp_path / "case", "offences")
    assert "set encoding" in faults[-1]


def test_kinds_of_row_in_unknown_words_are_shown_until_a_filter_settles_them(import_text):
    content = meters("Widmung,Editor", *["privat,ana"] * 3, *["offen,rui"] * 4)
    summary = str(import_text(content)[1])
    assert "they differ under: 'Widmung' with 'offen' (4), 'privat' (3)." in summary
    assert "ana" not in summary
    assert "differ" not in str(import_text(content, where=["Widmung!=other"])[1])


def test_a_closure_with_no_date_among_dated_ones_is_said_to_hold_every_day(import_text):
    summary = str(import_text("street,date,until\na,2026-03-02,2026-03-03\nb,,", "closures")[1])
    assert "closed on every day by 1 row with no date" in summary
    assert "one day only" not in summary
