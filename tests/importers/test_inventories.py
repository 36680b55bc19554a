"""Test that bays, meters and kerb regulations become one kerb for each side of a block."""

import datetime
import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pytest

from kerbwork import Budget, cover, patrol
from kerbwork._base import clock
from kerbwork._importers.kerb_rules.cds import read_cds
from kerbwork._importers.kerb_rules.rules import Inventory
from tests.cases import as_csv, faults_of, rows_of, write_case

M_PER_DEGREE = 111_195
QUICK = Budget(iterations=200, threads=1)


def degrees(*metres):
    """Convert coordinates from metres to degrees, near the point 0, 0."""
    return [round(value / M_PER_DEGREE, 7) for value in metres]


@pytest.fixture
def town(tmp_path):
    """Write a case in which Alder runs east in two pieces to 200 m, then unbroken for 1,300 m."""
    nodes = {
        "a": (0, 0),
        "m": (100, 0),
        "b": (200, 0),
        "c": (1500, 0),
        "n": (200, 100),
        "s": (1500, 100),
    }
    return write_case(
        tmp_path / "case",
        nodes=as_csv("id,lon,lat", [(name, *degrees(*point)) for name, point in nodes.items()]),
        streets="id,from,to,length_m,name,note\nam,a,m,100,Alder,\nbm,b,m,100,Alder,\n"
        "long,b,c,1300,Alder,steep\nbn,b,n,100,Birch,\ncs,c,s,100,Cedar,",
        bases="node\nb",
        shifts="officer,start,end\nana,10:00,10:30",
    )


def cells_of(rows, *names):
    """Return some columns of these rows, as sorted tuples."""
    return sorted(tuple(row[name] for name in names) for row in rows)


def test_bays_along_a_side_are_one_kerb_and_records_may_name_them(town, import_text):
    bays = [
        (f"bay-{x}", *degrees(x, -4), "Mo-Fr 9:00-12:00" if x < 50 else "Mo-Fr 12:00-18:00")
        for x in (20, 26, 60, 130)
    ]
    rows, _ = import_text(
        as_csv("id,lon,lat,hours", [*bays, ("lone", *degrees(50, 4), "")]), "kerbs"
    )
    assert cells_of(rows, "id", "side", "spaces", "hours", "bay_ids") == [
        ("amR", "right", "4", "Mo-Fr 09:00-18:00", "bay-20;bay-26;bay-60;bay-130"),
        ("lone", "left", "1", "", ""),
    ]
    _, summary = import_text(
        "kerb,time\nbay-26,2026-03-02 10:05\nbay-130,2026-03-02 10:20", "offences"
    )
    assert summary.found["rows that match a kerb"] == 2
    table = patrol.criticality(town, date=datetime.date(2026, 3, 3))
    most_critical = max(table, key=lambda row: row.criticality)
    assert most_critical.kerb == "amR"
    assert most_critical.hour == 10


def test_a_meter_at_a_corner_goes_to_the_street_that_it_names(town, import_text):
    meters = [("named", *degrees(195, 20), "ALDER ST", "NONE"), ("not", *degrees(205, 20), "", "0")]
    rows, _ = import_text(as_csv("id,lon,lat,street,no_parking", meters), "kerbs")
    assert cells_of(rows, "id", "street") == [("named", "bm"), ("not", "bn")]
    assert not any(row.get("no_parking") for row in rows)


BAYS = as_csv("lon,lat", [degrees(x, -4) for x in range(220, 251, 6)])


def test_a_long_street_is_split_and_its_turns_and_tasks_follow(town, import_text):
    turns = "from_street,via,to_street,through\nbn,b,long,\ncs,c,bn,long"
    write_case(
        town,
        turns=turns,
        tasks="id,street,direction,demand\nt,long,either,130",
        depots="id,node\nyard,a",
    )
    before = cover.solve(cover.load(town), QUICK).objective
    far_side = '\n"LINESTRING ({} {}, {} {})"'.format(*degrees(200, 4, 1500, 4))
    points = "".join(f'\n"POINT ({line.replace(",", " ")})"' for line in BAYS.splitlines()[1:])
    rows, _ = import_text(f"geometry{points}{far_side}", "kerbs", crs="EPSG:4326")
    assert cells_of(rows, "street", "side", "spaces") == [
        ("long/1", "left", "10"),
        ("long/1", "right", "6"),
        ("long/2", "left", "225"),
    ]
    assert cells_of(rows_of(town, "streets")[2:4], "length_m", "note") == [
        ("1240", "steep"),
        ("60", "steep"),
    ]
    assert cells_of(rows_of(town, "turns"), "through", "to_street") == [
        ("", "long/1"),
        ("long/2;long/1", "bn"),
    ]
    assert cells_of(rows_of(town, "tasks"), "street", "demand") == [
        ("long/1", "6"),
        ("long/2", "124"),
    ]
    assert cover.solve(cover.load(town), QUICK).objective == pytest.approx(before, abs=0.01)
    assert len(cover.load(town, closed_streets=["long"]).left_out) == 2


def test_no_street_is_split_without_overwrite(town, import_text):
    streets = (town / "streets.csv").read_bytes()
    _, summary = import_text(BAYS, "kerbs", overwrite=False)
    assert "Short kerbs lie on 1 long street" in str(summary)
    assert (town / "streets.csv").read_bytes() == streets


WEEKDAYS = {"daysOfWeek": {"days": ["mo", "tu", "we", "th", "fr"]}}
DAYTIME = {**WEEKDAYS, "timesOfDay": [{"from": "08:00", "to": "18:00"}]}
RUSH = {**WEEKDAYS, "timesOfDay": [{"from": "07:00", "to": "09:00"}]}
EARLY = {"daysOfWeek": {"days": ["tu"]}, "timesOfDay": [{"from": "06:00", "to": "08:00"}]}
SNOW = {"designatedPeriods": [{"name": "snow emergency", "apply": "only during"}]}
SUMMER = {**DAYTIME, "effectiveDates": [{"from": "04-01", "to": "09-30"}]}
PAST = {"effectiveDates": [{"from": "2019-01-01", "to": "2019-02-01"}]}
CATEGORIES = ["no standing", "loading", "paid parking", "free parking"]


class Feature(NamedTuple):
    """A `Feature` is one CurbLR regulation on the first 100 m of Alder."""

    category: str
    start_m: int
    end_m: int
    time_span: dict | None = None
    side: str = "left"
    is_westward: bool = False
    user_classes: Sequence[str] = ()

    def to_geojson(self, offset_m):
        """Return the feature, with its line drawn `offset_m` north of the centre line."""
        activity = "parking" if self.category.endswith("parking") else self.category
        location = {
            "shstRefId": str(self.is_westward),
            "sideOfStreet": self.side,
            "shstLocationStart": self.start_m,
            "shstLocationEnd": self.end_m,
        }
        regulation = {
            "rule": {"activity": activity, "priorityCategory": self.category},
            "timeSpans": [self.time_span] if self.time_span else [],
            "userClasses": [{"classes": self.user_classes}],
        }
        line = [
            degrees(100 - along_m if self.is_westward else along_m, offset_m)
            for along_m in (self.start_m, self.end_m)
        ]
        return {
            "type": "Feature",
            "geometry": {"type": "LineString", "coordinates": line},
            "properties": {"location": location, "regulations": [regulation]},
        }


def curblr(*features, offset_m=0):
    """Return the text of a CurbLR feed with these features."""
    return json.dumps(
        {
            "manifest": {"priorityHierarchy": CATEGORIES},
            "type": "FeatureCollection",
            "features": [feature.to_geojson(offset_m) for feature in features],
        }
    )


PAID = Feature("paid parking", 10, 66, DAYTIME)
FREE = Feature("free parking", 10, 66)
HOURS = "Mo-Fr 08:00-18:00"


@pytest.mark.parametrize(
    ("features", "expected"),
    [
        (
            [
                PAID,
                FREE,
                Feature("no standing", 66, 90),
                Feature("no standing", 10, 90, side="right"),
            ],
            ("10", HOURS, ""),
        ),
        ([FREE], ("10", "", "")),
        ([PAID, FREE, Feature("no standing", 44, 90)], ("6", HOURS, "")),
        ([PAID, Feature("loading", 55, 77, DAYTIME)], ("12", HOURS, "")),
        (
            [PAID, FREE, Feature("no standing", 10, 66, RUSH)],
            ("10", "Mo-Fr 07:00-18:00", "Mo-Fr 07:00-09:00"),
        ),
        (
            [PAID, Feature("no standing", 10, 66, SNOW), Feature("no standing", 10, 66, PAST)],
            ("10", HOURS, ""),
        ),
        *(
            ([PAID, Feature("no standing", 10, 66, snow)], ("10", HOURS, ""))
            for snow in (
                {
                    "designatedPeriods": [{"name": "Snow", "apply": "Only During"}],
                    "daysOfWeek": None,
                },
                {"designatedPeriod": {"name": "snow", "apply": "only during"}},
                {"designated_period": {"name": "snow", "apply": "only during"}},
            )
        ),
        (
            [Feature("loading", 10, 66, DAYTIME, user_classes=["truck"]), FREE],
            ("10", HOURS, ""),
        ),
        *(
            ([PAID, Feature("no standing", 10, 66, sweeping)], ("10", f"{HOURS}, {ban}", ban))
            for sweeping, ban in (
                (
                    {
                        **EARLY,
                        "daysOfWeek": {"days": ["tu"], "occurrencesInMonth": ["2nd", "Last"]},
                    },
                    "Tu[2,-1] 06:00-08:00",
                ),
                (
                    {**EARLY, "effectiveDates": [{"from": "04-01", "to": "11-30"}]},
                    "Apr 01-Nov 30 Tu 06:00-08:00",
                ),
            )
        ),
        ([PAID, Feature("no standing", 10, 66, user_classes=["truck"])], ("10", HOURS, "")),
        ([Feature("paid parking", 10, 66, SUMMER)], ("10", f"Apr 01-Sep 30 {HOURS}", "")),
        (
            [PAID, Feature("paid parking", 34, 90, DAYTIME, side="right", is_westward=True)],
            ("10", HOURS, ""),
        ),
    ],
)
@pytest.mark.parametrize("offset_m", [0, -3])
def test_curblr_is_read_by_side_priority_and_time(town, import_text, features, expected, offset_m):
    rows, _ = import_text(curblr(*features, offset_m=offset_m), "kerbs")
    found = [
        (row["street"], row["side"], row["spaces"], row.get("hours", ""), row.get("no_parking", ""))
        for row in rows
    ]
    assert found == [("am", "left", *expected)]


def test_a_curblr_rule_for_everyone_leaves_out_those_whom_its_equal_names(town, import_text):
    feed = json.loads(curblr(PAID._replace(time_span=None, user_classes=["permit"])))
    ban = {"rule": {"activity": "No Parking", "priorityCategory": "Paid Parking"}}
    feed["features"][0]["properties"]["regulations"].insert(0, ban)
    (row,), _ = import_text(json.dumps(feed), "kerbs")
    assert (row["spaces"], row.get("hours", ""), row.get("no_parking", "")) == ("10", "", "")


def test_a_broken_rule_is_reported_with_its_row(town, import_text):
    broken = Feature("paid parking", 70, 80, {"timesOfDay": [{"from": "noon"}]})
    (fault,) = faults_of(import_text, curblr(PAID, broken), "kerbs")
    assert "row 2: it does not keep to its specification ('noon' is not a time of day)" in fault


def test_cds_zones_take_their_policies_from_the_file_beside_them(town, import_text, tmp_path):
    def zone(name, start_m, end_m, *policies, **extra_fields):
        ring = [
            degrees(x, y)
            for x, y in ((start_m, 3), (end_m, 3), (end_m, 5), (start_m, 5), (start_m, 3))
        ]
        return {
            "curb_zone_id": name,
            "geometry": {"type": "Polygon", "coordinates": [ring]},
            "curb_policy_ids": policies,
            **extra_fields,
        }

    zones = [
        zone("marked", 10, 40, "paid", "free", num_spaces=4),
        zone("measured", 40, 62, "paid"),
        zone("hydrant", 62, 70, "ban", "paid"),
        zone("gone", 70, 90, "paid", end_date=1_500_000_000_000),
    ]
    content = json.dumps({"version": "1.0", "data": {"zones": zones}})
    assert "policies that are not at hand" in faults_of(import_text, content, "kerbs")[0]

    span = {
        "days_of_week": ["mon", "tue", "wed", "thu", "fri"],
        "time_of_day_start": "08:00",
        "time_of_day_end": "18:00",
    }
    policies = [
        {"curb_policy_id": "ban", "priority": 1, "rules": [{"activity": "no stopping"}]},
        {
            "curb_policy_id": "paid",
            "priority": 2,
            "time_spans": [span],
            "rules": [{"activity": "parking", "max_stay": 120}],
        },
        {"curb_policy_id": "free", "priority": 3, "rules": [{"activity": "parking"}]},
    ]
    (tmp_path / "policies.json").write_text(json.dumps({"data": {"policies": policies}}))
    rows, summary = import_text(content, "kerbs")
    assert cells_of(rows, "side", "spaces", "hours", "bay_ids") == [
        ("left", "8", HOURS, "marked;measured")
    ]
    assert sorted(summary.dropped.values()) == [1, 1]


def test_a_layers_code_for_a_closed_street_is_respected(import_text):
    def access(*codes):
        lines = [
            (f'"LINESTRING ({index}00 0, {index + 1}00 0)"', code)
            for index, code in enumerate(codes)
        ]
        rows, _ = import_text(as_csv("geometry,oneway", lines), "streets")
        return [row.get("access", "all") for row in rows]

    assert access("FT", "", "N") == ["all", "all", "walk"]
    assert access("Y", "N", "N") == ["all", "all", "all"]
    assert access("FT", "N", "N") == ["all", "all", "all"]


def test_an_osmnx_layer_has_openstreetmaps_access_values_and_lists_of_them(import_text):
    expected = {
        ("residential", "permissive"): "all",
        ("service", "customers"): "all",
        ("service", "['private', 'permissive']"): "walk",
        ("residential", "permit"): "walk",
        ("footway", ""): "walk",
        ("footway", "yes"): "walk",
        ("['residential', 'steps']", ""): "walk",
        ("motorway", ""): "drive",
        ("footway", "all"): "all",
    }

    def layer(streets):
        lines = [
            (f'"LINESTRING ({index}00 0, {index + 1}00 0)"', f'"{kind}"', f'"{access}"')
            for index, (kind, access) in enumerate(streets)
        ]
        return as_csv("geometry,highway,access", lines)

    rows, _ = import_text(layer(expected), "streets")
    assert [row["access"] for row in rows] == list(expected.values())
    assert "access is unknown" in faults_of(import_text, layer([("road", "B2")]), "streets")[0]


def milliseconds(year, month, day):
    return 1000 * datetime.datetime(year, month, day, tzinfo=datetime.UTC).timestamp()


@pytest.mark.parametrize(
    ("activity", "dates", "hours", "no_parking"),
    [
        ("no parking", {"end_date": milliseconds(2040, 1, 1)}, "", "Mo-Su 09:00-17:00"),
        (
            "no parking",
            {"end_date": milliseconds(2026, 5, 1)},
            "",
            "2026 Mar 04-2026 Apr 30 Mo-Su 09:00-17:00",
        ),
        ("loading", {"start_date": None}, "Mo-Su 09:00-17:00", ""),
        (
            "loading",
            {"months": [6, 7], "end_date": milliseconds(2040, 1, 1)},
            "Jun,Jul Mo-Su 09:00-17:00",
            "",
        ),
        (
            "loading",
            {"months": [4, 7], "end_date": milliseconds(2026, 7, 11)},
            "2026 Apr 01-2026 Apr 30,2026 Jul 01-2026 Jul 10 Mo-Su 09:00-17:00",
            "",
        ),
    ],
)
def test_the_dates_of_a_cds_rule_keep_its_ban_and_its_months(
    monkeypatch, activity, dates, hours, no_parking
):
    monkeypatch.setattr(clock, "now", lambda: datetime.datetime(2026, 3, 4, tzinfo=datetime.UTC))
    span = {"time_of_day_start": "09:00", "time_of_day_end": "17:00", **dates}
    policy = {
        "curb_policy_id": "p",
        "priority": 1,
        "time_spans": [span],
        "rules": [{"activity": activity}],
    }
    point = {"type": "Point", "coordinates": [0, 0]}
    zone = {"curb_zone_id": "z", "geometry": point, "curb_policy_ids": ["p"]}
    inventory = Inventory()
    read_cds(Path("zones.json"), {"zones": [zone], "policies": [policy]}, inventory)
    (record,) = inventory.records
    assert record["hours"] == hours
    assert record["no_parking"] == no_parking


def times_under(*policies):
    """Return the hours and bans of a CDS zone with these policies, or None if it is left out."""
    numbered = [{"curb_policy_id": f"P{n}", **policy} for n, policy in enumerate(policies)]
    ids = [policy["curb_policy_id"] for policy in numbered]
    point = {"type": "Point", "coordinates": [0, 0]}
    zone = {"curb_zone_id": "z", "geometry": point, "curb_policy_ids": ids, "end_date": None}
    inventory = Inventory()
    read_cds(Path("zones.json"), {"zones": [zone], "policies": numbered}, inventory)
    (record,) = inventory.records
    return None if inventory.left_out else (record["hours"], record["no_parking"])


def policy(priority, *rules, **span):
    return {"priority": priority, "rules": list(rules), "time_spans": [span]}


RESIDENTS_ONLY = {"activity": "no parking", "user_classes_except": ["permit"]}
ANYONE_PARKS = policy(99, {"activity": "parking", "user_classes": None, "rate": [None]})
TRUCKS_LOAD = {"activity": "loading", "user_classes": ["truck"]}
NO_STOPPING = {"activity": "no stopping"}


@pytest.mark.parametrize(
    ("policies", "expected"),
    [
        ([policy(1, RESIDENTS_ONLY), ANYONE_PARKS], ("", "")),
        (
            [policy(1, RESIDENTS_ONLY, {"activity": "parking", "user_classes": ["permit"]})],
            ("", ""),
        ),
        (
            [policy(1, RESIDENTS_ONLY, time_of_day_start="18:00", end_date=None), ANYONE_PARKS],
            ("Mo-Su 18:00-24:00", ""),
        ),
        ([policy(1, NO_STOPPING), policy(1, TRUCKS_LOAD)], ("", "")),
        ([policy(1, NO_STOPPING), policy(2, TRUCKS_LOAD)], None),
        ([policy(1, NO_STOPPING | {"user_classes_except": []}), ANYONE_PARKS], None),
    ],
)
def test_a_cds_kerb_that_is_reserved_for_some_is_enforced_and_has_no_ban(policies, expected):
    assert times_under(*policies) == expected


@pytest.mark.parametrize(
    ("dates", "ban"),
    [
        ({"days_of_month": [*range(8, 15), *range(22, 29)]}, "Tu[2,4] 06:00-08:00"),
        ({"months": [4, 5]}, "Apr,May Tu 06:00-08:00"),
        ({"designated_period": "snow emergency"}, ""),
    ],
)
def test_a_cds_ban_for_sweeping_keeps_its_weeks_and_its_months(dates, ban):
    paid = policy(5, {"activity": "parking", "max_stay": 60}, time_of_day_start="09:00")
    early = {"days_of_week": ["tue"], "time_of_day_start": "06:00", "time_of_day_end": "08:00"}
    hours = ", ".join(filter(None, ("Mo-Su 09:00-24:00", ban)))
    assert times_under(paid, policy(1, NO_STOPPING, **early, **dates)) == (hours, ban)


def cars_by_hour(folder, hours):
    """Return the value of the one kerb at some hours of a Monday, in a case with no records."""
    write_case(folder, shifts="officer,start,end\nana,06:00,20:00", criticality=None)
    problem = patrol.load(folder, date=datetime.date(2026, 3, 2))
    return (problem.criticality * problem.is_enforced[:, :24])[0, hours].round().tolist()


LOADING = Feature("loading", 55, 66)


@pytest.mark.parametrize("features", [[PAID, LOADING], [LOADING, PAID]])
def test_one_loading_bay_does_not_make_a_paid_side_count_at_all_hours(town, import_text, features):
    write_case(town, bases="node\na")
    import_text(curblr(*features), "kerbs")
    assert cars_by_hour(town, [7, 8, 17, 18]) == [2, 10, 10, 2]


def test_a_maps_kerb_counts_the_spaces_that_are_enforced_in_each_hour(import_map):
    paid = {"name": "Elm", "parking:right": "lane", "parking:right:fee": HOURS}
    loading = {"name": "Elm", "parking:right": "lane", "parking:right:restriction": "loading_only"}
    folder = import_map(
        {1: (0, 0), 2: (99, 0), 3: (110, 0)}, [([1, 2], paid), ([2, 3], loading)]
    ).folder
    assert cars_by_hour(folder, [7, 8]) == [2, 20]
    (kerb,) = rows_of(folder, "kerbs")
    write_case(folder, inspections=f"kerb,time\n{kerb['id']},2026-02-27 10:00")
    check_min = patrol.load(folder, date=datetime.date(2026, 3, 2)).check_min[0]
    assert check_min[7] == pytest.approx(check_min[8] / 10, abs=0.01)
