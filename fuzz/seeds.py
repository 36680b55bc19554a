"""List the made-up, valid inputs from which the fuzzer starts, for each target."""

NUMBERS = ["12.5\n1,234\n-3", "1.234,50 €\n(12)\nR$ -", "1 200 m\n45%\n1e3", "1'000.000\n.5"]
TIMES = [
    "2026-03-04 15:00\n2026-03-04T15:00:00Z\n2026-03-04T01:00:00+01:00",
    "04/03/2026 3:05 PM\n25/03/26\nWed, 4 de março de 2026 15h05",
    "20260304\n0837A\n905\n1305\n202603041500",
    "46085.5\n1772636400000\n13.5\n9.45\n1899-12-30 09:00",
]
HOURS = [
    "Mo-Fr 09:00-19:00; Sa 09:00-13:00; PH off",
    "8 AM - 6 PM Mon-Sat",
    "2ª a 6ª 9h-19h | sábados 9h às 13h",
    "Apr-Sep Mo[1] sunrise-(sunset+01:00); PH -1 day 09:00-12:00; PH Sa off",
    '2026 Dec 24-2027 Jan 02 22:00-06:00, easter +1 day 10:00+ || 24/7 "always"',
    "lunes a viernes de 9:00 a 14:00 y 16:00 a 21:00",
]
ADDRESSES = [
    "FRONT OF 151 Birch St, north side",
    "100 BLK BIRCH ST",
    "Birch St between N 1st Ave and North 2nd Avenue",
    "R. S. João Baptista, nº 21-23 (par)",
    "Alder St & Front St",
    "Birch St 50 ft east of 2nd Ave",
    "C/ Dr. Núñez esquina con Alder",
]
BENCHMARK_FILES = [
    "n 4\nm 1\ntmax 9\n0 0 0\n1 1 5\n2 1 3\n3 0 0",
    "3 2 1\n1 2 5\n2 3 4",
    "1\n1 9\n2 1 10\n1 0 0 3\n2 1 1 4",
    "2 1\n0 0 10 3\n1 1 10 4",
    "CAPACITY : 5\nDEPOT : 1\nDUMPING_SITES : 2\nMAX_TRIP : 50\nREQ_EDGES : 1\nLIST_REQ_EDGES :\n"
    "(1, 2) serv_cost 3 trav_cost 2 demand 1\nLIST_NOREQ_ARCS :\n(2, 1) cost 4",
]
MAP_TAGS = [
    "parking:left=lane\nparking:left:fee=no\n"
    "parking:left:fee:conditional=yes @ (Mo-Fr 09:00-19:00)",
    "parking:lane:both=parallel\nparking:condition:both=ticket\n"
    "parking:condition:both:time_interval=Mo-Sa 08:00-20:00\nparking:lane:both:capacity=12",
    "parking:both=lane\n"
    "parking:both:restriction:conditional=no_stopping @ (07:00-09:00); none @ Su",
    "maxheight=6'6\"\nmaxweight=3.5 t\nhgv=no\noneway=-1\naccess=no;destination\nbarrier=gate",
]
KERB_RULES = [
    'days=["mo"]\nfrom="22:00"\nto="06:00"',
    'activity="loading"\npriority=2\nshstLocationEnd=5',
    'effectiveDates=[{"from":"2090-04-01","to":"2091-09-30"}]\nmonths=[1,12]',
    'start_date=0\nend_date=4000000000000\ndays_of_week=["sun"]\ntime_of_day_end="23:59"',
    'coordinates=[[0,0],[1,1]]\ntype="LineString"\nnum_spaces=3\nlength=1',
]
"""Changes to the two feeds below, with a line for each key whose value is replaced."""

_LINE = {"type": "LineString", "coordinates": [[0, 0], [0.001, 0]]}
_PLACE = {"shstRefId": "a", "sideOfStreet": "left", "shstLocationStart": 0, "shstLocationEnd": 50}
_WEEKDAYS = {"daysOfWeek": {"days": ["mo", "fr"]}, "timesOfDay": [{"from": "08:00", "to": "18:00"}]}
_REGULATIONS = [
    {"rule": {"activity": "parking", "priorityCategory": "paid"}, "timeSpans": [_WEEKDAYS]},
    {"rule": {"activity": "no parking"}, "timeSpans": [_WEEKDAYS | {"effectiveDates": []}]},
]
CURBLR = {
    "manifest": {"priorityHierarchy": ["paid"]},
    "features": [
        {"geometry": _LINE, "properties": {"location": _PLACE, "regulations": [regulation]}}
        for regulation in _REGULATIONS
    ],
}
"""A small feed of kerb rules in the CurbLR format."""

_SPAN = {"days_of_week": ["mon"], "time_of_day_start": "08:00", "time_of_day_end": "18:00"}
_SIZE = {"num_spaces": None, "parking_angle": "parallel", "length": 5000}
CURB_DATA = {
    "zones": [{"curb_zone_id": "z", "curb_policy_ids": ["p"], "geometry": _LINE, **_SIZE}],
    "policies": [
        {
            "curb_policy_id": "p",
            "priority": 1,
            "rules": [{"activity": "parking", "max_stay": 60, "user_classes": []}],
            "time_spans": [_SPAN | {"months": [], "start_date": 0, "end_date": None}],
        }
    ],
}
"""A small feed of kerb rules in the format of the Curb Data Specification."""
