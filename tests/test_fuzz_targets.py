"""The fuzzer's targets still run, on their seeds and on inputs that once broke a parser."""

import pytest

from fuzz.targets import TARGETS

FOUND = {
    "hours": ["24-0"],
    "map-tags": [
        "parking:both=lane\nparking:both:restriction:conditional=no_stopping @ 24:00-9:00"
    ],
}


@pytest.mark.parametrize("name", TARGETS)
def test_what_a_target_asserts_holds(name):
    target = TARGETS[name]
    assert target.seeds
    for text in (*target.seeds, *FOUND.get(name, ())):
        target.read(text)
