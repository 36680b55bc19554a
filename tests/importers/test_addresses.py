"""Test the geocoding of rows that have only an address, in a made-up town.

Avenues run north at x = 0, 100, 200 and 300, and streets east at y = 0, 100 and 200. On Birch
Street, odd numbers are on the north side, and each block has its hundred.
"""

import itertools
import json
from collections import Counter

import pytest

from kerbwork import import_osm, import_table
from tests.cases import as_csv, faults_of, rows_of

M_PER_DEGREE = 111_195
STREETS = ["Alder Street", "Birch Street", "Rua de São João Baptista"]
AVENUES = ["North 1st Avenue", "North 2nd Avenue", "Front Street", "Calle del Doctor Núñez"]
# Each house is its number, and its x and y in metres.
HOUSES = {
    "Birch Street": [
        (101, 10, 112),
        (199, 90, 112),
        (201, 110, 112),
        (299, 190, 112),
        (100, 10, 88),
        (198, 90, 88),
        (200, 110, 88),
        (298, 190, 88),
    ],
    "Rua de São João Baptista": [(1, 10, 190), (41, 90, 190), (2, 10, 210), (42, 90, 210)],
    "Calle del Doctor Núñez": [(1, 290, 10), (9, 290, 90), (2, 310, 10), (10, 310, 90)],
}


def node(node_id, x, y, **tags):
    """Return an Overpass node at a point that is given in metres."""
    return {
        "type": "node",
        "id": node_id,
        "lon": x / M_PER_DEGREE,
        "lat": y / M_PER_DEGREE,
        "tags": tags,
    }


def way(way_id, name, nodes):
    """Return an Overpass way for a street that is parked on both sides."""
    tags = {"highway": "residential", "name": name, "parking:both": "lane"}
    if name == "Alder Street":
        tags["old_name"] = "Mill Lane"
    return {"type": "way", "id": way_id, "nodes": nodes, "tags": tags}


def town(extra_streets=()):
    """Return the town as Overpass JSON. Each extra street is a name, a start and an end."""

    def junction(x, y):
        return 10 * x + y + 1

    elements = [node(junction(x, y), 100 * x, 100 * y) for x in range(4) for y in range(3)]
    for y, name in enumerate(STREETS):
        elements.append(way(y + 1, name, [junction(x, y) for x in range(4)]))
    for x, name in enumerate(AVENUES):
        elements.append(way(x + 5, name, [junction(x, y) for y in range(3)]))
    for way_id, (name, start, end) in enumerate(extra_streets, start=10):
        elements += [node(10 * way_id, *start), node(10 * way_id + 1, *end)]
        elements.append(way(way_id, name, [10 * way_id, 10 * way_id + 1]))
    house_ids = itertools.count(1000)
    for street, houses in HOUSES.items():
        for number, x, y in houses:
            tags = {"addr:street": street, "addr:housenumber": str(number)}
            elements.append(node(next(house_ids), x, y, **tags))
    return json.dumps({"elements": elements})


@pytest.fixture
def import_town(tmp_path):
    """Import the town, with any extra streets, and return the folder of the case."""

    def run_import(*extra_streets):
        (tmp_path / "town.json").write_text(town(extra_streets))
        import_osm(tmp_path / "town.json", tmp_path / "case", overwrite=True)
        return tmp_path / "case"

    return run_import


@pytest.fixture
def geocode(import_text):
    """Import meters at addresses, and return the point of each that is kept, and the summary."""

    def run_import(*addresses, **options):
        address_by_id = {f"m{index}": address for index, address in enumerate(addresses)}
        cells = [(meter, f'"{address}"') for meter, address in address_by_id.items()]
        rows, summary = import_text(
            as_csv("id,address", cells), columns={"address": "address"}, **options
        )
        return {address_by_id[row["id"]]: metres(row) for row in rows}, summary

    return run_import


def metres(row):
    """Return the x and y of an imported row, in whole metres."""
    return tuple(round(float(row[axis]) * M_PER_DEGREE) for axis in ("lon", "lat"))


# These are the y of Birch Street's two kerbs, and of its centre line.
NORTH = 104
SOUTH = 96
MIDDLE = 100
ADDRESSES_BY_POINT = {
    (10, NORTH): [
        "101 BIRCH ST",
        "101A Birch St.",
        "Birch Street 101",
        "101-105 birch",
        "OPP 100 BIRCH ST",
        "Birch St ggü. Haus-Nr. 100",
        "Birch St in Höhe Haus-Nr. 101",
        "Birch St neben Nr. 101",
        "101 FRONT BIRCH ST",
        "IN FRONT OF 101 BIRCH STREET NORTH S",
        "OPPOSITE NUMBER 100 BIRCH STREET SOU",
        "IN FRONT OF 101 BIRCH ST NORTH SIDE*",
    ],
    (151, NORTH): [
        "FRONT OF 251 BIRCH STREET",
        "F/O 251 BRICH ST",
        "251 Birch St Apt 4",
        "251 Birch St, Springfield, OH 43215",
        "251 BIRCH ST & FRONT ST",
        "251 1/2 E BIRCH ST",
    ],
    (51, SOUTH): ["150 Birch St.", "NR 150 BIRCH STR", "#150 birch street"],
    (150, MIDDLE): [
        "200 BLK BIRCH ST",
        "200 block of Birch Street",
        "2XX BIRCH ST",
        "200-299 BIRCH ST",
        "BIRCH ST between N SECOND AVE and FRONT ST",
        "Birch St btwn Front & 2nd",
        "BIRCH ST between FRONT ST - 02ND AVE N",
        "Birch Street (2nd Ave to Front St)",
        "BIRCH ST from 2 AVE to FRONT ST",
    ],
    (150, NORTH): ["N/S BIRCH ST between 2ND AVE and FRONT ST", "200 BLK BIRCH ST (odd side)"],
    (150, SOUTH): ["south side of Birch St between 2nd Ave and Front St"],
    (107, MIDDLE): [
        "BIRCH ST & N 02ND AVE",
        "Birch and Second",
        "corner of Birch St at 2nd Ave",
        "BIRCH/2ND",
        "Birch St, Ecke 2nd Ave",
    ],
    (75, MIDDLE): ["BIRCH ST W/O 2ND AVE", "Birch St west of 2nd Ave"],
    (109, MIDDLE): ["EB BIRCH ST 300 FT W/O FRONT ST"],
    (175, MIDDLE): ["BIRCH ST S/W C/O FRONT ST"],
    (200, 107): ["FRONT ST & BIRCH ST", "Front & Birch"],
    (200, 50): ["FRONT ST between MILL LN and BIRCH ST"],
    (50, 196): [
        "Rua de São João Baptista, 21",
        "R. S. JOAO BATISTA nº 21, 3º Esq",
        "em frente ao n.º 21 da Rua São João Baptista",
        "Rua Sao Joao Baptista, junto ao nº 21",
        "Rua São João Baptista 21, 4000-123 Porto",
        "R JOAO BAPTISTA 21",
        "R JOAO BAPTISTA, OPOSTO AO NUMERO 22",
        "R JOAO BAPTISTA (CENTRO/BAIRRO), N. 21",
    ],
    (250, 200): ["Rua de São João Baptista entre Front St e a Calle Dr. Núñez"],
    (296, 50): [
        "C/ Dr. Nuñez, 5",
        "DOCTOR NUÑEZ, CALLE, DEL, 5",
        "CL DOCTOR NUNEZ 5 B",
        "frente al 6 de la calle Doctor Núñez",
    ],
    (300, 107): ["Calle Doctor Núñez esquina con Birch St", "C/ Dr Núñez con Birch"],
    (304, 50): ["Calle Dr Núñez entre Alder y Birch, lado par"],
}


def test_an_address_is_read_in_each_way_that_people_write_it(import_town, geocode):
    import_town()
    expected = {
        address: point for point, addresses in ADDRESSES_BY_POINT.items() for address in addresses
    }
    found, _ = geocode(*expected)
    assert found == expected


@pytest.mark.parametrize(
    ("address", "why"),
    [
        ("12 WILLOW ST", "no street has this name"),
        ("BIRCH ST & 3RD AVE", "no street has this name"),
        ("150 BIRCH AVE", "may be another"),
        ("Travessa de São João Baptista, 21", "may be another"),
        ("950 BIRCH ST", "no house number near"),
        ("Birch Street, 950", "no house number near"),
        ("R. São João Baptista, 1.021", "no house number near"),
        ("Rua de São João Baptista, 3º Esq", "no house number or crossing"),
        ("Rua de São João Baptista, 0", "no house number near"),
        ("S 2ND AVE & BIRCH ST", "do not meet"),
        ("BIRCH ST N/O 2ND AVE", "do not mark off"),
        ("15 ALDER ST", "no house number near"),
        ("ALDER ST & BIRCH ST", "do not meet"),
        ("BIRCH ST", "no house number or crossing"),
        ("PARK RD & FRONT ST", "several places"),
    ],
)
def test_an_uncertain_address_is_left_out_with_its_reason(import_town, geocode, address, why):
    case = import_town(("Park Road", (190, 5), (210, 5)), ("Park Road", (190, 195), (210, 195)))
    found, _ = geocode("101 Birch St", address)
    assert list(found) == ["101 Birch St"]
    (row,) = rows_of(case, "meters-unplaced")
    assert why in row["why"]
    assert address in rows_of(case, "meters-left-out")[0].values()


def test_a_number_is_left_out_if_another_street_of_that_name_could_have_it(import_town, geocode):
    import_town(("Birch Street", (5000, 0), (5300, 0)))
    found, _ = geocode("150 Birch St", "Birch & 2nd")
    assert list(found) == ["Birch & 2nd"]


def test_a_block_with_one_end_on_the_map_is_placed_there_and_counted(import_town, geocode):
    import_town()
    found, summary = geocode("BIRCH ST between 2ND AVE and I-70 RAMP")
    assert list(found.values()) == [(107, MIDDLE)]
    assert list(summary.assumed.values()) == [1]


def test_one_correction_places_all_such_rows_now_and_later(import_town, geocode):
    case = import_town()
    addresses = "101 Birch St", "Town Hall", "150 BEECH ST", "251 Beech Street", "Beech St & 2nd"
    found, summary = geocode(*addresses)
    assert len(found) == 1
    first, second = rows_of(case, "meters-unplaced")
    assert first["text"] == "BEECH ST"
    assert first["rows"] == "3"
    assert second["text"] == "Town Hall"
    assert first["candidates"].startswith("Birch Street")
    assert "'BEECH ST' (3 rows, like '150 BEECH ST')" in str(summary)

    listing = case / "meters-unplaced.csv"
    header, beech, hall = listing.read_text("utf-8").splitlines()
    listing.write_text("\n".join([header, f"{beech}Birch Street", hall]), "utf-8")
    found, _ = geocode(*addresses, corrections={"town hall": "0.0009, 0.0018"})
    assert found["150 BEECH ST"] == (51, SOUTH)
    assert found["Town Hall"] == (200, 100)
    assert len(found) == 5
    assert not listing.exists()
    found, _ = geocode("101 BEECH ST", "TOWN HALL")
    assert found == {"101 BEECH ST": (10, NORTH), "TOWN HALL": (200, 100)}


@pytest.mark.parametrize("with_a_map", [False, True])
def test_rows_with_coordinates_help_to_place_the_others(import_town, import_text, with_a_map):
    if with_a_map:
        import_town()
    known = [("10 Alder St", 10, -4), ("30 ALDER STREET", 90, -4), ("The Old Mill", 250, 50)]
    rows = [(f"k{x}", address, x / M_PER_DEGREE, y / M_PER_DEGREE) for address, x, y in known]
    rows += [("a", "20 Alder St", "", ""), ("b", "the old mill", 0, 0)]
    kept, _ = import_text(as_csv("id,location,lon,lat", rows))
    found = {row["id"]: metres(row) for row in kept}
    assert found["a"] == (50, -4)
    assert found["b"] == (250, 50)


def test_a_citys_address_file_adds_house_numbers(import_town, import_text, geocode):
    import_town()
    houses = [
        (number, "ALDER ST", x / M_PER_DEGREE, 9 / M_PER_DEGREE) for number, x in ((1, 10), (9, 90))
    ]
    import_text(as_csv("HOUSE_NUMBER,STREET_NAME,lon,lat", houses), "addresses", append=True)
    found, _ = geocode("5 Alder St", "101 Birch St")
    assert list(found.values()) == [(50, 4), (10, NORTH)]


@pytest.mark.parametrize(
    ("table", "header", "row", "columns"),
    [
        ("offences", "time,House Number,Street Name", "2026-03-04 10:00,101,BIRCH ST", None),
        ("meters", "POST_ID,STREET_NAME,STREET_NUM,lon,lat", "m,BIRCH ST,101,99999,99999", None),
        ("bases", "location1,location2,location3,location4", "OPP,100 BIRCH ST,,", None),
        (
            "bases",
            "Violation In Front Of Or Opposite,House Number,Street Name,Intersecting Street",
            "O,100,BIRCH ST,",
            None,
        ),
        ("bases", "Morada", "Birch Street 101", None),
        ("depots", "id,a,b", "yard,BIRCH,101.0", {"address": "{b} {a} ST"}),
        ("meters", "id,X,Y,address", "m,,,101 Birch St", None),
    ],
)
def test_each_table_finds_its_addresses(import_town, import_text, table, header, row, columns):
    import_town()
    (kept,), _ = import_text(f"{header}\n{row}", table, columns=columns)
    assert metres(kept) == (10, NORTH)


def test_addresses_need_a_map_unless_the_table_needs_no_places(import_text, tmp_path):
    (fault,) = faults_of(import_text, "time,address\n2026-03-04 10:00,1 High St", "offences")
    assert "Import a map into it first" in fault
    meters, _ = import_text("id,address\nm1,1 High St")
    assert meters == [{"id": "m1"}]


def test_the_command_line_takes_a_correction(import_town, run, tmp_path):
    file = tmp_path / "t.csv"
    file.write_text("time,address\n2026-03-04 10:00,101 Beech St")
    command = "import", file, "-o", import_town(), "--as", "offences"
    status, _, stderr = run(*command)
    assert status == 2
    assert '--correct "Beech St=' in stderr
    status, _, _ = run(*command, "--correct", "Beech St=Birch St")
    assert status == 0
    assert import_table(file, tmp_path / "case", "offences").found["rows kept"] == 1


def test_a_located_row_does_not_place_the_rest_of_its_street(import_town, import_text):
    import_town()
    rows, _ = import_text("id,address,lon,lat\na,BIRCH ST,0.0001,0.0009\nb,BIRCH ST,,")
    assert [row["id"] for row in rows] == ["a"]


def test_a_bare_street_may_be_corrected_to_an_address_on_it(import_town, geocode):
    import_town()
    found, _ = geocode("Birch St", "251 Birch St", corrections={"Birch St": "Birch St 251"})
    assert found["Birch St"] == found["251 Birch St"]


def test_a_correction_that_cannot_be_found_is_reported(import_town, geocode):
    import_town()
    _, summary = geocode("101 Birch St", "1 Beech St", corrections={"Beech St": "Oak Road"})
    assert "it is said to mean 'Oak Road', but no street has this name" in str(summary)


def test_a_ticket_is_not_appended_again_when_its_address_has_moved_a_little(
    import_town, import_text
):
    import_town()
    first = "time,address,lon,lat\n2026-03-04 10:00,251 Birch St,,"
    import_text(first, "offences")
    both = f"{first}\n2026-03-05 10:00,241 Birch St,{130 / M_PER_DEGREE},{105 / M_PER_DEGREE}"
    rows, _ = import_text(both, "offences", append=True)
    assert len(rows) == 2


def test_tickets_that_name_only_a_street_are_shared_among_its_kerbs(import_town, import_text):
    import_town()
    tickets = [
        (f"2026-03-{day:02} {hour}:15", "Birch Street (Centre)")
        for day in range(1, 21)
        for hour in range(10, 16)
    ]
    rows, summary = import_text(as_csv("time,location", tickets), "offences")
    assert summary.assumed["tickets that name only a street, shared among its kerbs"] == 120
    assert summary.found["rows that match a kerb"] == 120
    counts = Counter(map(metres, rows))
    assert set(counts) == set(itertools.product((50, 150, 250), (NORTH, SOUTH)))
    assert min(counts.values()) >= 10
    again, _ = import_text(
        as_csv("time,location", tickets[60:]), "offences", append=True, overwrite=False
    )
    assert len(again) == 120


def test_a_correction_that_places_nothing_is_named_and_not_kept(import_town, geocode):
    folder = import_town()
    corrections = {"BEECH ST": "Quay Road", "OAK ST": "Birch Street"}
    points, summary = geocode("150 BEECH ST", "150 OAK ST", corrections=corrections)
    assert list(points) == ["150 OAK ST"]
    assert "place nothing, and are not kept: 'BEECH ST'" in str(summary)
    assert rows_of(folder, "corrections") == [{"text": "OAK ST", "means": "Birch Street"}]


MISNAMED = "time,address\n2026-03-04 10:00,151 Beech St\n2026-03-04 10:00,251 Birch St"


@pytest.mark.parametrize("is_edited_in_the_table", [False, True])
def test_a_mended_correction_moves_the_tickets_of_each_file_that_is_added_again(
    import_town, import_text, is_edited_in_the_table
):
    case = import_town()
    april = MISNAMED.replace("-03-", "-04-")
    import_text(MISNAMED, "offences", corrections={"151 Beech St": "251 Birch St"})
    import_text(april, "offences", append=True)
    mended = {"151 Beech St": "151 Birch St"}
    if is_edited_in_the_table:
        (case / "corrections.csv").write_text(as_csv("text,means", mended.items()))
        mended = {}
    _, summary = import_text(MISNAMED, "offences", append=True, corrections=mended)
    assert summary.assumed["tickets that a correction moves"] == 1
    for _ in range(2):
        rows, _ = import_text(april, "offences", append=True)
        assert Counter(metres(row)[0] for row in rows) == {51: 2, 151: 2}


def test_a_first_correction_moves_a_ticket_even_across_the_street(import_town, import_text):
    import_town()
    tickets = "time,address\n2026-03-04 10:00,151 Birch St"
    import_text(tickets, "offences")
    corrections = {"151 Birch St": "150 Birch St"}
    rows, _ = import_text(tickets, "offences", append=True, corrections=corrections)
    assert list(map(metres, rows)) == [(51, SOUTH)]


def test_a_correction_leaves_another_files_ticket_of_the_same_minute(import_town, import_text):
    import_town()
    import_text("time,address\n2026-03-04 10:00,101 Birch St", "offences")
    corrections = {"Beech St": "Birch St"}
    tickets = "time,address\n2026-03-04 10:00,299 Beech St"
    rows, _ = import_text(tickets, "offences", append=True, corrections=corrections)
    assert [metres(row)[0] for row in rows] == [10, 190]
