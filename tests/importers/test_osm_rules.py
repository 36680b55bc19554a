"""Test a map's parking rules, limits, barriers and via-way bans, and their effect on plans."""

import datetime
import math

import pytest

from kerbwork import Budget, collect, cover
from kerbwork._tables.hours.holidays import HolidayCalendar
from kerbwork._tables.hours.schedules import open_spans
from tests.cases import rows_of, write_case
from tests.importers.maps import ARMS, CROSS, DEGREES_PER_M, LINE

QUICK = Budget(iterations=300, threads=1)


def tags_of(text, prefix=""):
    """Parse tags that are written like `a=1|b=2`, and put a prefix on each key."""
    return dict(f"{prefix}{tag}".split("=", 1) for tag in text.split("|") if tag)


def new_scheme(text):
    """Return the tags of parking on the right, with these rules, in the current scheme."""
    return {"parking:right": "lane"} | tags_of(text, "parking:right:")


def old_scheme(text):
    """Return the tags of parking on the right, with these conditions, in the old scheme."""
    return {"parking:lane:right": "parallel"} | tags_of(text, "parking:condition:right")


DAY = "Mo-Sa 09:00-19:00"
RUSH = "Mo-Fr 07:00-09:00"


@pytest.mark.parametrize(
    ("tags", "hours", "no_parking"),
    [
        (new_scheme(f"fee=no|fee:conditional=yes @ ({DAY})"), DAY, ""),
        (old_scheme(f"=ticket|:time_interval={DAY}|:default=free"), DAY, ""),
        (old_scheme(f":conditional=ticket @ ({DAY})|=free"), DAY, ""),
        (new_scheme(f"maxstay:conditional=2 hours @ ({DAY})"), DAY, ""),
        (new_scheme(f"access:conditional=private @ ({DAY})|zone=A"), DAY, ""),
        (
            new_scheme(f"restriction=no_parking|restriction:conditional=none @ ({DAY})|fee=yes"),
            DAY,
            "",
        ),
        (old_scheme(f"=ticket|:time_interval={DAY}|:default=no_stopping"), DAY, ""),
        (new_scheme("fee=yes|fee:conditional=no @ Su"), "Mo-Sa 00:00-24:00", ""),
        (new_scheme(f"fee=yes|restriction:conditional=no_stopping @ ({RUSH})"), "", RUSH),
        (old_scheme(f"=no_parking|:time_interval={RUSH}"), "", RUSH),
        (
            old_scheme(f"=ticket|:time_interval={DAY}|:2=no_parking|:2:time_interval={RUSH}"),
            "Mo-Fr 07:00-19:00; Sa 09:00-19:00",
            RUSH,
        ),
        (new_scheme("fee:conditional=yes @ (stay > 1 hour)"), "", ""),
        (new_scheme("access=private|zone=B"), "", ""),
        (old_scheme("=residents|:residents=A"), "", ""),
        (new_scheme("access=no|disabled=designated"), "", ""),
        (old_scheme("=disabled"), "", ""),
        (new_scheme("restriction=loading_only"), "", ""),
    ],
)
def test_both_schemes_give_a_kerb_its_hours(import_map, tags, hours, no_parking):
    rows = import_map(LINE, [([1, 2], tags)]).rows("kerbs", "spaces", "hours", "no_parking")
    assert rows == [("20", hours, no_parking)]


@pytest.mark.parametrize(
    ("tags", "why"),
    [
        (new_scheme("access=private"), "with private bays"),
        (old_scheme("=private"), "with private bays"),
        (new_scheme("restriction=no_stopping"), "with a ban at all times"),
        (old_scheme("=no_parking"), "with a ban at all times"),
        ({"parking:right": "no"}, "with no parking"),
        ({"parking:right": "sideways"}, "whose parking tag is not understood"),
    ],
)
def test_every_side_that_is_left_out_is_counted(import_map, tags, why):
    case = import_map(LINE, [([1, 2], tags)])
    assert case.rows("kerbs") == []
    assert case.summary.dropped == {f"sides of roads {why}": 1}


NIGHTS = "Mo-Sa 00:00-09:00,20:00-24:00; Su"
SWEPT = "restriction:conditional=no_parking @ (We[1] 06:00-08:00)"


@pytest.mark.parametrize(
    ("tags", "hours_by_date"),
    [
        (f"fee=yes|fee:conditional=no @ ({NIGHTS}; Aug)", {"06-02": [(9, 20)], "08-04": []}),
        ("fee=yes|fee:conditional=no @ (Oct-Apr 00:00-24:00)", {"06-02": [(0, 24)], "01-06": []}),
        ("fee=yes|fee:conditional=no @ Aug", {"06-02": [(0, 24)], "08-04": []}),
        (
            "fee=yes|fee:conditional=no @ (Su; Dec 24 14:00-24:00)",
            {"06-02": [(0, 24)], "06-07": [], "12-24": [(0, 14)]},
        ),
        (
            "fee=Apr-Sep 08:00-20:00|fee:conditional=no @ (Su; Sa 13:00-24:00)",
            {"06-02": [(8, 20)], "06-06": [(8, 13)], "06-07": [], "01-06": []},
        ),
        (
            f"fee=no|fee:conditional=yes @ (Apr-Sep Mo-Fr 09:00-18:00)|{SWEPT}",
            {"06-03": [(6, 8), (9, 18)], "06-10": [(9, 18)], "01-07": [(6, 8)], "01-14": []},
        ),
        (
            f"fee:conditional=yes @ (Mo-Fr 09:00-18:00; Sa 09:00-13:00)|{SWEPT}",
            {"06-03": [(6, 8), (9, 18)], "06-10": [(9, 18)], "06-06": [(9, 13)]},
        ),
    ],
)
def test_a_rule_for_some_dates_holds_on_those_alone(import_map, tags, hours_by_date):
    ((hours,),) = import_map(LINE, [([1, 2], new_scheme(tags))]).rows("kerbs", "hours")
    for day, expected in hours_by_date.items():
        spans = open_spans(hours, HolidayCalendar(), datetime.date.fromisoformat(f"2026-{day}"))
        assert [(start / 60, end / 60) for start, end in spans] == expected, (hours, day)


def test_staggered_cars_fill_one_side_between_them(import_map):
    tags = {"parking:both": "lane", "parking:both:staggered": "yes"}
    assert import_map(LINE, [([1, 2], tags)]).rows("kerbs", "spaces") == [("10",), ("10",)]


@pytest.mark.parametrize(
    ("extra_tags", "spaces", "hours"), [(f"capacity=7|fee={DAY}", "7", DAY), ("", "12", "")]
)
def test_bays_drawn_as_an_area_replace_the_guess(import_map, extra_tags, spaces, hours):
    corners = {5: (20, -4), 6: (50, -4), 7: (50, -9), 8: (20, -9)}
    area = {"highway": "", "amenity": "parking", "parking": "street_side", **tags_of(extra_tags)}
    case = import_map(
        LINE | corners, [([1, 2], {"parking:right": "separate"}), ([5, 6, 7, 8, 5], area)]
    )
    assert case.rows("kerbs", "side", "spaces", "hours") == [("right", spaces, hours)]


@pytest.mark.parametrize(
    ("tags", "limits"),
    [
        ("hgv=no", ("", "3.5", "")),
        ("hgv=no;destination", ("", "", "")),
        ("maxheight:forward=2.8|maxheight:backward=3", ("2.8", "", "")),
        ("maxweight:backward=3.5|oneway=yes", ("", "", "")),
        ("maxweight:backward=3.5|oneway=-1", ("", "3.5", "")),
        ("maxweightrating:goods=7.5|maxweight:bus=5|maxweight=0", ("", "7.5", "")),
        ("hgv:conditional=no @ (weight>7.5)", ("", "7.5", "")),
        ("motor_vehicle:conditional=no @ weight > 12 t; no @ (width>=2)", ("", "12", "2")),
        ("hgv:conditional=no @ (weight>7.5 AND 22:00-06:00); yes @ (weight>3)", ("", "", "")),
        ("hgv:forward=no", ("", "3.5", "")),
        ("maxheight=2,1|maxweight=7.5 t|maxwidth=2 m", ("2.1", "7.5", "2")),
        ("maxheight=12'6\"|maxweight=10000 lbs", ("3.81", "4.54", "")),
        ("maxheight=default|maxheight:physical=3.2|maxweight=5 st", ("3.2", "4.54", "")),
    ],
)
def test_limits_are_kept(import_map, tags, limits):
    case = import_map(LINE, [([1, 2], tags_of(tags))])
    assert case.rows("streets", "max_height_m", "max_weight_t", "max_width_m") == [limits]


@pytest.mark.parametrize(
    ("tags", "access", "is_named"),
    [
        ("motor_vehicle=permit", "walk", False),
        ("motor_vehicle=licence", "walk", True),
        ("motor_vehicle=licence;destination", "all", False),
        ("motor_vehicle=licence|motorcar=Yes", "all", False),
        ("access=customers|foot=use_sidepath", "all", False),
        ("motorcar=unknown|vehicle=no", "walk", False),
        ("foot=sometimes", "drive", True),
    ],
)
def test_access_that_is_not_known_is_closed_and_named(import_map, tags, access, is_named):
    case = import_map(LINE, [([1, 2], {"name": "Open"}), ([2, 3], tags_of(f"name=Odd|{tags}"))])
    assert ("Odd", access) in case.rows("streets", "name", "access")
    assert (f"taken as closed: '{tags}' (1)" in str(case.summary)) == is_named


@pytest.mark.parametrize("dates", ["2126 Jan 05-Dec 17", "2126-01-05 - 2126-12-17"])
def test_a_street_that_the_map_closes_for_some_dates_is_closed_then_or_named(import_map, dates):
    conditions = {"Works Lane": dates, "Old": "2019 May 01", "Pass": "Nov-Mar"}
    ways = [
        ([node, node + 1], {"name": name, "access:conditional": f"no @ ({condition})"})
        for node, (name, condition) in enumerate(conditions.items(), start=1)
    ]
    case = import_map(LINE, ways)
    assert case.rows("closures", "street", "date", "until") == [
        ("w1.1", "2126-01-05", "2126-12-17")
    ]
    assert "add them to closures: Pass (Nov-Mar)." in str(case.summary)
    write_case(case.folder, closures="street\nPass")
    again = import_map(LINE, ways, overwrite=True)
    assert again.rows("closures", "street") == [("Pass",)]
    assert "add them to closures: Works Lane" in str(again.summary)


def test_a_limit_for_one_direction_is_counted_among_the_assumptions(import_map):
    ways = [([1, 2], tags_of("maxweight:forward=3.5")), ([2, 3], tags_of("maxweight=3.5"))]
    assert import_map(LINE, ways).summary.assumed["limits for one direction, applied to both"] == 1


@pytest.mark.parametrize(
    "tags",
    [
        "maxweight=7.5|maxweight:conditional=none @ destination",
        "maxweightrating:hgv=7.5|maxweightrating:hgv:conditional=none @ (delivery)",
        "hgv:conditional=destination @ (weight>7.5)",
    ],
)
def test_a_heavy_truck_serves_an_area_that_is_only_for_access_and_cuts_through_none(
    import_map, tags
):
    nodes = LINE | {5: (110, 300), 6: (440, 0)}
    ways = [
        ([1, 2], {"name": "Yard Road"}),
        ([2, 3], {"name": "Way In", **tags_of(tags)}),
        ([3, 4], {"name": "Estate", **tags_of(tags)}),
        ([4, 6], {"name": "Far Road"}),
        ([2, 5, 4], {"name": "Bypass"}),
    ]
    case = import_map(nodes, ways)
    assert ("Estate", "", "7.5") in case.rows(
        "streets", "name", "max_weight_t", "max_through_weight_t"
    )
    write_case(case.folder, depots="id,node\nyard,n1")

    def minutes_to_serve(street, weight_t):
        problem = cover.load(case.folder, streets=street, weight_t=weight_t)
        return cover.solve(problem, QUICK).objective

    assert minutes_to_serve("Estate", 18) == minutes_to_serve("Estate", 7)
    assert minutes_to_serve("Far Road", 18) > minutes_to_serve("Far Road", 7)
    short_cut = cover.solve(cover.load(case.folder, streets="Far Road"), QUICK)
    verdict = cover.check(cover.load(case.folder, streets="Far Road", weight_t=18), short_cut)
    assert not verdict.valid


def test_a_stored_column_of_a_newer_name_that_holds_something_else_is_passed_over(case):
    streets = "id,from,to,length_m,max_through_weight_t\nab,a,b,90,ask Roads\nbc,b,c,90,3"
    problem = cover.load(case(streets=streets, depots="id,node\nyard,a"))
    assert any("row 2" in notice and "is not used" in notice for notice in problem.notices)
    assert [street.max_through_weight_t for street in problem.roads.network.streets] == [None] * 2


@pytest.mark.parametrize(
    ("barrier", "access"),
    [
        *(
            (kind, "walk")
            for kind in ("bus_trap", "chain", "guard_rail", "stile", "debris", "kerb")
        ),
        *(
            (kind, "all")
            for kind in ("gate", "toll_booth", "kerb|kerb=lowered", "chain|motorcar=yes")
        ),
        *((kind, None) for kind in ("wall", "fence", "gate|locked=yes", "gate|access=private")),
        ("gate|locked=yes|foot=yes", "walk"),
    ],
)
def test_a_barrier_stops_vehicles_unless_it_lets_them_by(import_map, barrier, access):
    nodes = {1: (0, 0), 2: (100, 0, tags_of(f"barrier={barrier}")), 3: (105, 0), 4: (200, 0)}
    streets = import_map(nodes, [([1, 2, 3, 4], {})]).rows("streets", "to", "access")
    # The barrier acts on the short segment from n2 to n3, which is missing if nobody may pass.
    is_one_street = len(streets) == 1
    assert dict(streets).get("n3", "all" if is_one_street else None) == access


def test_a_path_at_a_bollard_lets_no_van_through_and_a_bar_limits_the_height(import_map):
    nodes = {
        **CROSS,
        1: (0, 0, {"barrier": "bollard"}),
        6: (0, 200, {"barrier": "height_restrictor", "maxheight": "2"}),
        7: (0, 300),
    }
    case = import_map(nodes, [*ARMS[:2], ([1, 4], {"highway": "footway"}), ([4, 6, 7], {})])
    streets = case.rows("streets", "id", "access", "max_height_m")
    assert [(access, max_height_m) for _, access, max_height_m in streets] == [
        ("walk", ""),
        ("all", ""),
        ("walk", ""),
        ("all", "2"),
    ]


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("tunnel=yes", ("0", "drive")),
        ("tunnel=yes|sidewalk=right", ("0", "all")),
        ("tunnel=building_passage", ("0", "all")),
        ("motor_vehicle=agricultural;forestry", ("0", "walk")),
        ("motor_vehicle=private; delivery", ("0", "all")),
        ("goods=no", ("0", "walk")),
        ("oneway:motorcar=yes", ("1", "all")),
        ("oneway=yes|oneway:bus=no", ("1", "all")),
        ("oneway=yes;yes", ("1", "all")),
    ],
)
def test_tags_for_one_kind_of_vehicle_or_with_several_values(import_map, tags, expected):
    case = import_map(LINE, [([1, 2], tags_of(tags))])
    assert case.rows("streets", "oneway", "access") == [expected]


def streets_driven(plan):
    """Return the ids of the streets that each route drives along, joined by spaces."""
    return [" ".join(passing.street for passing in route.path) for route in plan.routes]


# A dual carriageway, eastwards along the south and back along the north, with a gap from 2 to 5.
DUAL = {1: (0, 0), 2: (100, 0), 3: (400, 0), 4: (400, 20), 5: (100, 20), 6: (0, 20), 7: (100, 10)}
ONE_WAY = {"oneway": "yes"}
CARRIAGEWAYS = [
    (ends, {**ONE_WAY, "name": str(index)})
    for index, ends in enumerate(([1, 2], [2, 3], [4, 5], [5, 6]))
]
ENDS = [([3, 4], {**ONE_WAY, "name": "east"}), ([6, 1], {**ONE_WAY, "name": "west"})]


@pytest.mark.parametrize("gap", [[[2, 5]], [[7, 2], [7, 5]]])
def test_a_ban_through_ways_binds_vans_and_trucks(import_map, gap):
    ways = [*CARRIAGEWAYS, *ENDS, *((nodes, {"name": "gap"}) for nodes in gap)]
    vias = (("via", "way", 7 + index) for index in range(len(gap)))
    members = [("from", "way", 1), *vias, ("to", "way", 4)]
    ban = (members, {"type": "restriction", "restriction": "no_u_turn"})
    case = import_map(DUAL, ways, [ban]).folder
    write_case(
        case,
        meters="id,node,cash\nm,n6,5",
        depots="id,node\nyard,n1",
        vans="van,start,end\nv,9:00,10:00",
    )
    (case / "turns.csv").rename(case / "aside")
    short_cut = cover.solve(cover.load(case, streets="west"), QUICK)
    assert "w7.1" in streets_driven(short_cut)[0]

    (case / "aside").rename(case / "turns.csv")
    problem = cover.load(case, streets="west")
    the_long_way = ["w1.1 w2.1 w5.1 w3.1 w4.1 w6.1"]
    assert [violation.rule for violation in cover.check(problem, short_cut).violations] == ["turn"]
    assert streets_driven(cover.solve(problem, QUICK)) == the_long_way
    assert streets_driven(collect.solve(collect.load(case), QUICK)) == the_long_way
    # The gap itself can still be served, from the other side.
    assert not cover.solve(cover.load(case, streets="gap"), QUICK).partial


def test_an_only_rule_through_a_way_bans_every_other_way_on(import_map):
    members = [("from", "way", 1), ("via", "way", 7), ("to", "way", 4)]
    rule = (members, {"type": "restriction", "restriction": "only_u_turn"})
    case = import_map(DUAL, [*CARRIAGEWAYS, *ENDS, ([2, 5], {})], [rule])
    assert case.rows("turns", "from_street", "through", "to_street") == [
        ("w1.1", "", "w2.1"),
        ("w1.1", "w7.1", "w7.1"),
    ]


def test_an_only_rule_that_points_into_a_bus_street_leaves_no_way_on(import_map):
    arms = [([2, 1], {}), ([1, 3], {"motor_vehicle": "no"}), ([1, 4], {}), ([5, 1], {})]
    members = [("from", "way", 1), ("via", "node", 1), ("to", "way", 2)]
    rule = (members, {"type": "restriction", "restriction": "only_straight_on"})
    assert import_map(CROSS, arms, [rule]).rows("turns", "from_street", "to_street") == [
        ("w1.1", "w1.1"),
        ("w1.1", "w3.1"),
        ("w1.1", "w4.1"),
    ]


def test_work_can_be_done_on_a_street_that_is_reached_only_by_starting_a_ban(cover_case):
    tables = {
        "streets": "id,from,to,drive_min,oneway\nin,a,b,1,1\n"
        "mid,b,c,1,1\nshort,c,a,1,1\nlong,c,a,5,1",
        "turns": "from_street,via,to_street,through\nin,b,short,mid",
        "tasks": "id,street,direction\nt,mid,forward",
        "depots": "id,node\nyard,a",
    }
    plan = cover.solve(cover_case(tables), QUICK)
    assert streets_driven(plan) == ["in mid long"]
    assert plan.objective == 7


ARCH = {**LINE, 5: (110, 330), 6: (220, 330)}
ARCH_WAYS = [
    ([1, 2], {"name": "Yard"}),
    ([2, 3], {"name": "Arch", "maxheight": "2.1", "hgv": "no"}),
    ([3, 4], {"name": "Market"}),
    ([2, 5, 6, 3], {"name": "Long"}),
]


def test_a_truck_that_states_its_size_goes_round_and_one_that_does_not_is_warned(
    import_map, tmp_path
):
    case = write_case(import_map(ARCH, ARCH_WAYS).folder, depots="id,node\nyard,n1")
    without_size = cover.load(case, streets="Market")
    under_the_arch = cover.solve(without_size, QUICK)
    cover.write(without_size, under_the_arch, tmp_path / "out", formats=["csv"])
    routes_csv = (tmp_path / "out" / "routes.csv").read_text("utf-8")
    assert "limit: height 2.1 m, weight 3.5 t" in routes_csv
    for size in ({"height_m": 3}, {"weight_t": 7.5}):
        problem = cover.load(case, streets="Market", **size)
        assert streets_driven(cover.solve(problem, QUICK)) == ["w1.1 w4.1 w3.1 w3.1 w4.1 w1.1"]
        violations = cover.check(problem, under_the_arch).violations
        assert {violation.rule for violation in violations} == {"size"}
    assert "small enough" in cover.load(case, streets="Arch,Yard", height_m=3).left_out["w2.1"]


def test_in_a_mixed_fleet_the_small_truck_takes_the_low_street(import_map):
    tasks = "id,street,direction,demand\narch,w2.1,either,1\nmarket,w3.1,either,5"
    trucks = "truck,capacity,height_m\nlarge,9,3.5\nsmall,2,2"
    case = write_case(
        import_map(ARCH, ARCH_WAYS).folder, depots="id,node\nyard,n1", tasks=tasks, trucks=trucks
    )
    plan = cover.solve(cover.load(case), QUICK)
    assert {route.truck: [service.task for service in route.tasks] for route in plan.routes} == {
        "small": ["arch"],
        "large": ["market"],
    }
    assert plan.bound <= plan.objective


@pytest.mark.parametrize(
    "tags",
    [
        {"restriction:hgv": "no_left_turn"},
        {"restriction:conditional": "no_left_turn @ (weight>7.5)"},
    ],
)
def test_a_ban_for_lorries_spares_vans(import_map, tags):
    members = [("from", "way", 1), ("via", "node", 1), ("to", "way", 3)]
    ban = (members, {"type": "restriction", **tags})
    case = import_map(CROSS, ARMS, [ban]).folder
    write_case(case, depots="id,node\nyard,n2", tasks="id,street,direction\nt,w3.1,forward")

    def turns_left(weight_t):
        plan = cover.solve(cover.load(case, weight_t=weight_t), QUICK)
        return "w1.1 w3.1" in streets_driven(plan)[0]

    assert turns_left(weight_t=2)
    assert not turns_left(weight_t=12)
    assert not turns_left(weight_t=None)


BOX = [metres * DEGREES_PER_M for metres in (-100, -100, 230, 200)]


def test_a_clipped_road_is_not_a_dead_end(import_map):
    nodes = {1: (0, 0), 2: (220, 0), 3: (660, 0), 4: (1100, 0), 5: (1100, 110), 6: (660, 110)}
    roads = (
        (way_nodes, {"highway": "primary", "name": str(way_nodes)})
        for way_nodes in ([2, 3], [3, 4, 5], [5, 6, 3])
    )
    case = write_case(
        import_map(nodes, [([1, 2], {}), *roads], box=BOX).folder, depots="id,node\nyard,n1"
    )
    (path,) = streets_driven(cover.solve(cover.load(case, streets="residential"), QUICK))
    assert sorted(path.split()) == ["w1.1", "w1.1", "w2.1", "w2.1", "w3.1", "w4.1"]


def test_the_edge_of_the_extract_is_not_a_dead_end(import_map):
    case = write_case(
        import_map(LINE, [([2, 3, 99], {"name": "cut"}), ([1, 2], {"name": "whole"})]).folder,
        depots="id,node\nyard,n2",
    )
    assert list(cover.load(case).left_out) == ["w1.1"]
    assert not cover.load(case, u_turn_min=1).left_out


def test_the_margin_is_driven_but_not_served(import_map):
    nodes = {1: (0, 0), 2: (220, 0), 3: (440, 0), 4: (440, 110), 5: (220, 110), 6: (0, 110)}
    case = import_map(nodes, [([1, 2], {}), ([2, 3, 4, 5], {}), ([5, 6], {})], box=BOX).folder
    (route,) = cover.solve(cover.load(write_case(case, depots="id,node\nyard,n1")), QUICK).routes
    assert sorted(service.task for service in route.tasks) == ["w1.1", "w3.1"]
    assert "w2.1" in {passing.street for passing in route.path}


@pytest.mark.parametrize(
    ("lon", "lat", "turning", "side"),
    [
        (-0.1, 51.5, 0, "left"),
        (139.7, 35.7, 0, "left"),
        (-9.1, 38.7, 0, "right"),
        (-30, 38, -1, "left"),
        (-30, 38, 1, "right"),
    ],
)
def test_the_side_of_the_road_follows_from_roundabouts_or_the_place(
    import_map, lon, lat, turning, side
):
    # `turning` is -1 for a clockwise roundabout, 1 for an anticlockwise one, and 0 for none.
    angles = {node: (turning or 1) * node * math.tau / 6 for node in range(1, 7)}
    ring = {
        node: (
            lon / DEGREES_PER_M + 30 * math.cos(angle),
            lat / DEGREES_PER_M + 30 * math.sin(angle),
        )
        for node, angle in angles.items()
    }
    case = import_map(ring, [([*ring, 1], {"junction": "roundabout"} if turning else {})])
    assert f'traffic = "{side}"' in (case.folder / "settings.toml").read_text("utf-8")


def test_water_parks_and_railways_are_kept_for_maps(import_map):
    square = {5: (0, 50), 6: (100, 50), 7: (100, 150), 8: (0, 150), 9: (50, 50)}
    others = [
        ([5, 9, 6, 7], {}),
        ([7, 8, 5], {}),
        ([5, 6, 7, 5], {"leisure": "park"}),
        ([3, 4], {"railway": "rail"}),
    ]
    lake = [("outer", "way", 2), ("outer", "way", 3)], {"type": "multipolygon", "natural": "water"}
    not_roads = [(nodes, {"highway": "", **tags}) for nodes, tags in others]
    case = import_map(LINE | square, [([1, 2], {}), *not_roads], [lake])
    shapes = {row["kind"]: row["geometry"] for row in rows_of(case.folder, "scenery")}
    assert {kind: (wkt.split()[0], wkt.count(",") + 1) for kind, wkt in shapes.items()} == {
        "water": ("POLYGON", 5),
        "park": ("POLYGON", 4),
        "railway": ("LINESTRING", 2),
    }
