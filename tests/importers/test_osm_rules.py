"""Parking rules, limits, barriers and long turn bans from a map, and what plans make of them."""

import math

import pytest

from kerbwork import Budget, collect, cover
from tests.cases import rows_of, write_case
from tests.importers.maps import ARMS, CROSS, LINE, METRE

QUICK = Budget(iterations=300, threads=1)


def tags_of(text, prefix=""):
    return dict(f"{prefix}{tag}".split("=", 1) for tag in text.split("|") if tag)


def new(text):
    return {"parking:right": "lane"} | tags_of(text, "parking:right:")


def old(text):
    return {"parking:lane:right": "parallel"} | tags_of(text, "parking:condition:right")


DAY, RUSH = "Mo-Sa 09:00-19:00", "Mo-Fr 07:00-09:00"


@pytest.mark.parametrize(
    ("tags", "hours", "no_parking"),
    [
        (new(f"fee=no|fee:conditional=yes @ ({DAY})"), DAY, ""),
        (old(f"=ticket|:time_interval={DAY}|:default=free"), DAY, ""),
        (old(f":conditional=ticket @ ({DAY})|=free"), DAY, ""),
        (new(f"maxstay:conditional=2 hours @ ({DAY})"), DAY, ""),
        (new(f"access:conditional=private @ ({DAY})|zone=A"), DAY, ""),
        (new(f"restriction=no_parking|restriction:conditional=none @ ({DAY})|fee=yes"), DAY, ""),
        (old(f"=ticket|:time_interval={DAY}|:default=no_stopping"), DAY, ""),
        (new("fee=yes|fee:conditional=no @ Su"), "Mo-Sa 00:00-24:00", ""),
        (new(f"fee=yes|restriction:conditional=no_stopping @ ({RUSH})"), "", RUSH),
        (old(f"=no_parking|:time_interval={RUSH}"), "", RUSH),
        (
            old(f"=ticket|:time_interval={DAY}|:2=no_parking|:2:time_interval={RUSH}"),
            "Mo-Fr 07:00-19:00; Sa 09:00-19:00",
            RUSH,
        ),
        (new("fee:conditional=yes @ (stay > 1 hour)"), "", ""),
        (new("access=private|zone=B"), "", ""),
        (old("=residents|:residents=A"), "", ""),
        (new("access=no|disabled=designated"), "", ""),
        (old("=disabled"), "", ""),
        (new("restriction=loading_only"), "", ""),
    ],
)
def test_both_schemes_give_a_kerb_its_hours(imported, tags, hours, no_parking):
    rows = imported(LINE, [([1, 2], tags)]).rows("kerbs", "spaces", "hours", "no_parking")
    assert rows == [("20", hours, no_parking)]


@pytest.mark.parametrize(
    ("tags", "why"),
    [
        (new("access=private"), "with private bays"),
        (old("=private"), "with private bays"),
        (new("restriction=no_stopping"), "with a ban at all times"),
        (old("=no_parking"), "with a ban at all times"),
        ({"parking:right": "no"}, "with no parking"),
        ({"parking:right": "sideways"}, "whose parking tag is not understood"),
    ],
)
def test_every_side_that_is_left_out_is_counted(imported, tags, why):
    case = imported(LINE, [([1, 2], tags)])
    assert (case.rows("kerbs"), case.summary.dropped) == ([], {f"sides of roads {why}": 1})


def test_staggered_cars_fill_one_side_between_them(imported):
    tags = {"parking:both": "lane", "parking:both:staggered": "yes"}
    assert imported(LINE, [([1, 2], tags)]).rows("kerbs", "spaces") == [("10",), ("10",)]


@pytest.mark.parametrize(
    ("more", "spaces", "hours"), [(f"capacity=7|fee={DAY}", "7", DAY), ("", "12", "")]
)
def test_bays_drawn_as_an_area_replace_the_guess(imported, more, spaces, hours):
    corners = {5: (20, -4), 6: (50, -4), 7: (50, -9), 8: (20, -9)}
    area = {"highway": "", "amenity": "parking", "parking": "street_side", **tags_of(more)}
    case = imported(
        LINE | corners, [([1, 2], {"parking:right": "separate"}), ([5, 6, 7, 8, 5], area)]
    )
    assert case.rows("kerbs", "side", "spaces", "hours") == [("right", spaces, hours)]


@pytest.mark.parametrize(
    ("tags", "limits"),
    [
        ("hgv=no", ("", "3.5", "")),
        ("hgv=no;destination", ("", "", "")),
        ("maxheight=2,1|maxweight=7.5 t|maxwidth=2 m", ("2.1", "7.5", "2")),
        ("maxheight=12'6\"|maxweight=10000 lbs", ("3.81", "4.54", "")),
        ("maxheight=default|maxheight:physical=3.2|maxweight=5 st", ("3.2", "4.54", "")),
    ],
)
def test_limits_are_kept(imported, tags, limits):
    case = imported(LINE, [([1, 2], tags_of(tags))])
    assert case.rows("streets", "max_height_m", "max_weight_t", "max_width_m") == [limits]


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
def test_a_barrier_stops_vehicles_unless_it_lets_them_by(imported, barrier, access):
    nodes = {1: (0, 0), 2: (100, 0, tags_of(f"barrier={barrier}")), 3: (105, 0), 4: (200, 0)}
    streets = imported(nodes, [([1, 2, 3, 4], {})]).rows("streets", "to", "access")
    assert dict(streets).get("n3", "all" if len(streets) == 1 else None) == access


def test_a_path_at_a_bollard_lets_no_van_through_and_a_bar_limits_the_height(imported):
    nodes = {**CROSS, 1: (0, 0, {"barrier": "bollard"}), 6: (0, 200), 7: (0, 300)}
    nodes[6] = (0, 200, {"barrier": "height_restrictor", "maxheight": "2"})
    case = imported(nodes, [*ARMS[:2], ([1, 4], {"highway": "footway"}), ([4, 6, 7], {})])
    assert [row[1:] for row in case.rows("streets", "id", "access", "max_height_m")] == [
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
def test_tags_for_one_kind_of_vehicle_or_with_several_values(imported, tags, expected):
    assert imported(LINE, [([1, 2], tags_of(tags))]).rows("streets", "oneway", "access") == [
        expected
    ]


def driven(plan):
    return [" ".join(passing.street for passing in route.path) for route in plan.routes]


# A dual carriageway, eastwards along the south and back along the north, with a gap from 2 to 5.
DUAL = {1: (0, 0), 2: (100, 0), 3: (400, 0), 4: (400, 20), 5: (100, 20), 6: (0, 20), 7: (100, 10)}
ONE_WAY = {"oneway": "yes"}
CARRIAGEWAYS = [
    (ends, {**ONE_WAY, "name": str(n)}) for n, ends in enumerate(([1, 2], [2, 3], [4, 5], [5, 6]))
]
ENDS = [([3, 4], {**ONE_WAY, "name": "east"}), ([6, 1], {**ONE_WAY, "name": "west"})]


@pytest.mark.parametrize("gap", [[[2, 5]], [[7, 2], [7, 5]]])
def test_a_ban_through_ways_binds_vans_and_trucks(imported, gap):
    ways = [*CARRIAGEWAYS, *ENDS, *((nodes, {"name": "gap"}) for nodes in gap)]
    vias = (("via", "way", 7 + n) for n in range(len(gap)))
    members = [("from", "way", 1), *vias, ("to", "way", 4)]
    case = imported(
        DUAL, ways, [(members, {"type": "restriction", "restriction": "no_u_turn"})]
    ).folder
    more = {"depots": "id,node\nyard,n1", "vans": "van,start,end\nv,9:00,10:00"}
    write_case(case, meters="id,node,cash\nm,n6,5", **more)
    (case / "turns.csv").rename(case / "aside")
    short_cut = cover.solve(cover.load(case, streets="west"), QUICK)
    assert "w7.1" in driven(short_cut)[0]

    (case / "aside").rename(case / "turns.csv")
    problem, the_long_way = cover.load(case, streets="west"), ["w1.1 w2.1 w5.1 w3.1 w4.1 w6.1"]
    assert [violation.rule for violation in cover.check(problem, short_cut).violations] == ["turn"]
    assert driven(cover.solve(problem, QUICK)) == the_long_way
    assert driven(collect.solve(collect.load(case), QUICK)) == the_long_way
    # The gap itself can still be served, from the other side.
    assert not cover.solve(cover.load(case, streets="gap"), QUICK).partial


def test_an_only_rule_through_a_way_bans_every_other_way_on(imported):
    members = [("from", "way", 1), ("via", "way", 7), ("to", "way", 4)]
    rule = (members, {"type": "restriction", "restriction": "only_u_turn"})
    case = imported(DUAL, [*CARRIAGEWAYS, *ENDS, ([2, 5], {})], [rule])
    assert case.rows("turns", "from_street", "through", "to_street") == [
        ("w1.1", "", "w2.1"),
        ("w1.1", "w7.1", "w7.1"),
    ]


def test_an_only_rule_that_points_into_a_bus_street_leaves_no_way_on(imported):
    arms = [([2, 1], {}), ([1, 3], {"motor_vehicle": "no"}), ([1, 4], {}), ([5, 1], {})]
    members = [("from", "way", 1), ("via", "node", 1), ("to", "way", 2)]
    rule = (members, {"type": "restriction", "restriction": "only_straight_on"})
    assert imported(CROSS, arms, [rule]).rows("turns", "from_street", "to_street") == [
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
    assert (driven(plan), plan.objective) == (["in mid long"], 7)


ARCH = {**LINE, 5: (110, 330), 6: (220, 330)}
ARCH_WAYS = [
    ([1, 2], {"name": "Yard"}),
    ([2, 3], {"name": "Arch", "maxheight": "2.1", "hgv": "no"}),
    ([3, 4], {"name": "Market"}),
    ([2, 5, 6, 3], {"name": "Long"}),
]


def test_a_truck_that_states_its_size_goes_round_and_another_is_told(imported, tmp_path):
    case = write_case(imported(ARCH, ARCH_WAYS).folder, depots="id,node\nyard,n1")
    unstated = cover.load(case, streets="Market")
    under = cover.solve(unstated, QUICK)
    cover.write(unstated, under, tmp_path / "out", formats=["csv"])
    assert "limit: height 2.1 m, weight 3.5 t" in (tmp_path / "out" / "routes.csv").read_text(
        "utf-8"
    )
    for size in ({"height_m": 3}, {"weight_t": 7.5}):
        problem = cover.load(case, streets="Market", **size)
        assert driven(cover.solve(problem, QUICK)) == ["w1.1 w4.1 w3.1 w3.1 w4.1 w1.1"]
        assert {violation.rule for violation in cover.check(problem, under).violations} == {"size"}
    assert "small enough" in cover.load(case, streets="Arch,Yard", height_m=3).left_out["w2.1"]


def test_in_a_mixed_fleet_the_small_truck_takes_the_low_street(imported):
    tasks = "id,street,direction,demand\narch,w2.1,either,1\nmarket,w3.1,either,5"
    trucks = "truck,capacity,height_m\nlarge,9,3.5\nsmall,2,2"
    case = write_case(
        imported(ARCH, ARCH_WAYS).folder, depots="id,node\nyard,n1", tasks=tasks, trucks=trucks
    )
    plan = cover.solve(cover.load(case), QUICK)
    assert {route.truck: [s.task for s in route.tasks] for route in plan.routes} == {
        "small": ["arch"],
        "large": ["market"],
    }
    assert plan.bound <= plan.objective


def test_a_ban_for_lorries_spares_vans(imported):
    members = [("from", "way", 1), ("via", "node", 1), ("to", "way", 3)]
    case = imported(
        CROSS, ARMS, [(members, {"type": "restriction", "restriction:hgv": "no_left_turn"})]
    ).folder
    write_case(case, depots="id,node\nyard,n2", tasks="id,street,direction\nt,w3.1,forward")
    paths = [driven(cover.solve(cover.load(case, weight_t=t), QUICK))[0] for t in (2, 12, None)]
    assert ["w1.1 w3.1" in path for path in paths] == [True, False, False]


BOX = [metres * METRE for metres in (-100, -100, 230, 200)]


def test_a_cut_is_not_a_dead_end(imported):
    nodes = {1: (0, 0), 2: (220, 0), 3: (660, 0), 4: (1100, 0), 5: (1100, 110), 6: (660, 110)}
    roads = (
        [nodes, {"highway": "primary", "name": str(nodes)}]
        for nodes in ([2, 3], [3, 4, 5], [5, 6, 3])
    )
    case = write_case(
        imported(nodes, [([1, 2], {}), *roads], box=BOX).folder, depots="id,node\nyard,n1"
    )
    (path,) = driven(cover.solve(cover.load(case, streets="residential"), QUICK))
    assert sorted(path.split()) == ["w1.1", "w1.1", "w2.1", "w2.1", "w3.1", "w4.1"]


def test_nor_is_the_edge_of_the_extract(imported):
    case = write_case(
        imported(LINE, [([2, 3, 99], {"name": "cut"}), ([1, 2], {"name": "whole"})]).folder,
        depots="id,node\nyard,n2",
    )
    assert list(cover.load(case).left_out) == ["w1.1"]
    assert not cover.load(case, u_turn_min=1).left_out


def test_the_margin_is_driven_but_not_served(imported):
    nodes = {1: (0, 0), 2: (220, 0), 3: (440, 0), 4: (440, 110), 5: (220, 110), 6: (0, 110)}
    case = imported(nodes, [([1, 2], {}), ([2, 3, 4, 5], {}), ([5, 6], {})], box=BOX).folder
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
    imported, lon, lat, turning, side
):
    angles = {n: (turning or 1) * n * math.tau / 6 for n in range(1, 7)}
    ring = {
        n: (lon / METRE + 30 * math.cos(a), lat / METRE + 30 * math.sin(a))
        for n, a in angles.items()
    }
    case = imported(ring, [([*ring, 1], {"junction": "roundabout"} if turning else {})])
    assert f'traffic = "{side}"' in (case.folder / "settings.toml").read_text("utf-8")


def test_water_parks_and_railways_are_kept_for_maps(imported):
    square = {5: (0, 50), 6: (100, 50), 7: (100, 150), 8: (0, 150), 9: (50, 50)}
    others = [
        ([5, 9, 6, 7], {}),
        ([7, 8, 5], {}),
        ([5, 6, 7, 5], {"leisure": "park"}),
        ([3, 4], {"railway": "rail"}),
    ]
    lake = [("outer", "way", 2), ("outer", "way", 3)], {"type": "multipolygon", "natural": "water"}
    case = imported(
        LINE | square, [([1, 2], {}), *((n, {"highway": "", **tags}) for n, tags in others)], [lake]
    )
    shapes = {row["kind"]: row["geometry"] for row in rows_of(case.folder, "scenery")}
    assert {kind: (wkt.split()[0], wkt.count(",") + 1) for kind, wkt in shapes.items()} == {
        "water": ("POLYGON", 5),
        "park": ("POLYGON", 4),
        "railway": ("LINESTRING", 2),
    }
