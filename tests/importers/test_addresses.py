"""Rows that have only an address, in a made-up town.

Avenues run north at x = 0, 100, 200 and 300, and streets east at y = 0, 100 and 200. On Birch
Street, odd numbers are on the north side, and each block has its hundred.
"""

import json

import pytest

from kerbwork import import_osm, import_table
from tests.cases import as_csv, faults_of, rows_of

DEGREE_M = 111_195
ACROSS = ["Alder Street", "Birch Street", "Rua de São João Baptista"]
ALONG = ["North 1st Avenue", "North 2nd Avenue", "Front Street", "Calle del Doctor Núñez"]
HOUSES = [
    *(("Birch Street", n, x, 112) for n, x in ((101, 10), (199, 90), (201, 110), (299, 190))),
    *(("Birch Street", n, x, 88) for n, x in ((100, 10), (198, 90), (200, 110), (298, 190))),
    *(
        (ACROSS[2], n, x, y)
        for n, x, y in ((1, 10, 190), (41, 90, 190), (2, 10, 210), (42, 90, 210))
    ),
    *((ALONG[3], n, x, y) for n, x, y in ((1, 290, 10), (9, 290, 90), (2, 310, 10), (10, 310, 90))),
]


def node(number, x, y, **tags):
    return {"type": "node", "id": number, "lon": x / DEGREE_M, "lat": y / DEGREE_M, "tags": tags}


def town(more=()):
    def way(number, name, nodes):
        tags = {"highway": "residential", "name": name, "parking:both": "lane"}
        old = {"old_name": "Mill Lane"} if name == "Alder Street" else {}
        return {"type": "way", "id": number, "nodes": nodes, "tags": tags | old}

    elements = [node(10 * x + y + 1, 100 * x, 100 * y) for x in range(4) for y in range(3)]
    elements += [
        way(y + 1, own, [10 * x + y + 1 for x in range(4)]) for y, own in enumerate(ACROSS)
    ]
    elements += [way(x + 5, own, [10 * x + y + 1 for y in range(3)]) for x, own in enumerate(ALONG)]
    for at, (name, start, end) in enumerate(more, start=10):
        elements += [node(10 * at, *start), node(10 * at + 1, *end)]
        elements.append(way(at, name, [10 * at, 10 * at + 1]))
    for at, (street, number, x, y) in enumerate(HOUSES, start=1000):
        elements.append(node(at, x, y, **{"addr:street": street, "addr:housenumber": str(number)}))
    return json.dumps({"elements": elements})


@pytest.fixture
def mapped(tmp_path):
    def make(*more):
        (tmp_path / "town.json").write_text(town(more))
        import_osm(tmp_path / "town.json", tmp_path / "case", overwrite=True)
        return tmp_path / "case"

    return make


@pytest.fixture
def placed(take):
    """Import meters at these addresses, and give the places of those that are kept."""

    def places(*addresses, **options):
        text = as_csv("id,address", [(f"m{n}", f'"{own}"') for n, own in enumerate(addresses)])
        rows, summary = take(text, columns={"address": "address"}, **options)
        return {addresses[int(row["id"][1:])]: metres(row) for row in rows}, summary

    return places


def metres(row):
    return tuple(round(float(row[axis]) * DEGREE_M) for axis in ("lon", "lat"))


NORTH, SOUTH, MIDDLE = 104, 96, 100
MEANT = {
    (10, NORTH): [
        "101 BIRCH ST",
        "101A Birch St.",
        "Birch Street 101",
        "101-105 birch",
        "OPP 100 BIRCH ST",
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


def test_an_address_is_read_in_each_habit(mapped, placed):
    mapped()
    wanted = {address: point for point, addresses in MEANT.items() for address in addresses}
    assert placed(*wanted)[0] == wanted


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
def test_what_is_doubtful_is_left_out_with_its_reason(mapped, placed, address, why):
    case = mapped(("Park Road", (190, 5), (210, 5)), ("Park Road", (190, 195), (210, 195)))
    assert list(placed("101 Birch St", address)[0]) == ["101 Birch St"]
    (row,) = rows_of(case, "meters-unplaced")
    assert why in row["why"]
    assert address in rows_of(case, "meters-left-out")[0].values()


def test_a_number_is_doubtful_where_a_namesake_could_have_it(mapped, placed):
    mapped(("Birch Street", (5000, 0), (5300, 0)))
    assert list(placed("150 Birch St", "Birch & 2nd")[0]) == ["Birch & 2nd"]


def test_a_block_with_one_end_on_the_map_is_placed_there_and_counted(mapped, placed):
    mapped()
    found, summary = placed("BIRCH ST between 2ND AVE and I-70 RAMP")
    assert list(found.values()) == [(107, MIDDLE)]
    assert list(summary.assumed.values()) == [1]


def test_one_correction_places_all_such_rows_now_and_later(mapped, placed):
    case = mapped()
    addresses = "101 Birch St", "Town Hall", "150 BEECH ST", "251 Beech Street", "Beech St & 2nd"
    found, summary = placed(*addresses)
    assert len(found) == 1
    first, second = rows_of(case, "meters-unplaced")
    assert (first["text"], first["rows"], second["text"]) == ("BEECH ST", "3", "Town Hall")
    assert first["candidates"].startswith("Birch Street")
    assert "'BEECH ST' (3 rows, like '150 BEECH ST')" in str(summary)

    listing = case / "meters-unplaced.csv"
    header, beech, hall = listing.read_text("utf-8").splitlines()
    listing.write_text("\n".join([header, f"{beech}Birch Street", hall]), "utf-8")
    found, _ = placed(*addresses, corrections={"town hall": "0.0009, 0.0018"})
    assert (found["150 BEECH ST"], found["Town Hall"]) == ((51, SOUTH), (200, 100))
    assert len(found) == 5
    assert not listing.exists()
    assert placed("101 BEECH ST", "TOWN HALL")[0] == {
        "101 BEECH ST": (10, NORTH),
        "TOWN HALL": (200, 100),
    }


@pytest.mark.parametrize("with_a_map", [False, True])
def test_rows_with_coordinates_help_to_place_the_others(mapped, take, with_a_map):
    if with_a_map:
        mapped()
    known = [("10 Alder St", 10, -4), ("30 ALDER STREET", 90, -4), ("The Old Mill", 250, 50)]
    rows = [(f"k{x}", address, x / DEGREE_M, y / DEGREE_M) for address, x, y in known]
    rows += [("a", "20 Alder St", "", ""), ("b", "the old mill", 0, 0)]
    found = {row["id"]: metres(row) for row in take(as_csv("id,location,lon,lat", rows))[0]}
    assert (found["a"], found["b"]) == ((50, -4), (250, 50))


def test_a_citys_address_file_adds_house_numbers(mapped, take, placed):
    mapped()
    houses = [(number, "ALDER ST", x / DEGREE_M, 9 / DEGREE_M) for number, x in ((1, 10), (9, 90))]
    take(as_csv("HOUSE_NUMBER,STREET_NAME,lon,lat", houses), "addresses", append=True)
    assert list(placed("5 Alder St", "101 Birch St")[0].values()) == [(50, 4), (10, NORTH)]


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
def test_each_table_finds_its_addresses(mapped, take, table, header, row, columns):
    mapped()
    ((kept,), _) = take(f"{header}\n{row}", table, columns=columns)
    assert metres(kept) == (10, NORTH)


def test_addresses_need_a_map_unless_the_table_needs_no_places(take, tmp_path):
    (fault,) = faults_of(take, "time,address\n2026-03-04 10:00,1 High St", "offences")
    assert "Import a map into it first" in fault
    assert take("id,address\nm1,1 High St")[0] == [{"id": "m1"}]


def test_the_terminal_takes_a_correction(mapped, run, tmp_path):
    (file := tmp_path / "t.csv").write_text("time,address\n2026-03-04 10:00,101 Beech St")
    command = "import", file, "-o", mapped(), "--as", "offences"
    status, _, told = run(*command)
    assert status == 2
    assert '--correct "Beech St=' in told
    assert run(*command, "--correct", "Beech St=Birch St")[0] == 0
    assert import_table(file, tmp_path / "case", "offences").found["rows kept"] == 1


def test_a_located_row_does_not_place_the_rest_of_its_street(mapped, take):
    mapped()
    rows, _ = take("id,address,lon,lat\na,BIRCH ST,0.0001,0.0009\nb,BIRCH ST,,")
    assert [row["id"] for row in rows] == ["a"]


def test_a_bare_street_may_be_said_to_mean_an_address_on_it(mapped, placed):
    mapped()
    found, _ = placed("Birch St", "251 Birch St", corrections={"Birch St": "Birch St 251"})
    assert found["Birch St"] == found["251 Birch St"]


def test_a_correction_that_leads_nowhere_is_named(mapped, placed):
    mapped()
    _, summary = placed("101 Birch St", "1 Beech St", corrections={"Beech St": "Oak Road"})
    assert "it is said to mean 'Oak Road', but no street has this name" in str(summary)


def test_a_ticket_is_not_appended_again_when_its_address_has_moved_a_little(mapped, take):
    mapped()
    first = "time,address,lon,lat\n2026-03-04 10:00,251 Birch St,,"
    take(first, "offences")
    more = f"{first}\n2026-03-05 10:00,241 Birch St,{130 / DEGREE_M},{105 / DEGREE_M}"
    assert len(take(more, "offences", append=True)[0]) == 2
