"""A typed street name finds its streets, or gets suggestions."""

import pytest

from kerbwork._jobs.case_map import CaseMap
from kerbwork._jobs.plan import open_case
from tests.cases import as_csv, faults_of

NAMES = ["Rua de São João", "Rua de São Bento", "Avenida da Boavista", "High Street", "High Street"]


@pytest.fixture
def case_map(case):
    streets = [(f"s{index}", index, index + 1, 100, name) for index, name in enumerate(NAMES)]
    return CaseMap(open_case(case(streets=as_csv("id,from,to,length_m,name", streets))))


def names_found(case_map, typed):
    """Return the name of each street that a typed text finds."""
    return [case_map.network.streets[street].name for street in case_map.find_streets(typed)]


def test_an_id_a_name_or_a_part_of_one_name_finds_its_streets(case_map):
    assert names_found(case_map, "s2") == ["Avenida da Boavista"]
    assert names_found(case_map, "high street") == ["High Street", "High Street"]
    assert names_found(case_map, "rua de sao joao") == ["Rua de São João"]
    assert names_found(case_map, "boav") == ["Avenida da Boavista"]


def test_a_part_of_several_names_is_not_guessed(case_map):
    (fault,) = faults_of(case_map.find_streets, "sao")
    assert "several streets have such a name. Try Rua de São Bento, Rua de São João." in fault


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("Hihg Street", "High Street"),
        ("HIHG STREET", "High Street"),
        ("R. SAO JOAO", "Rua de São João"),
        ("av boavsita", "Avenida da Boavista"),
    ],
)
def test_a_misspelling_is_only_suggested_with_the_likeliest_first(case_map, typed, meant):
    (fault,) = faults_of(case_map.find_streets, typed)
    assert f"no street has this name. Try {meant}" in fault


@pytest.mark.parametrize("typed", ["Kaivokatu", "", "?"])
def test_nothing_is_suggested_for_a_name_like_no_other(case_map, typed):
    assert "Click the street on the map" in faults_of(case_map.find_streets, typed)[0]
