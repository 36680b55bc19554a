"""A message names an option as an argument in Python, and as a flag in the terminal."""

import pickle

import pytest

from kerbwork import Fault, InputError
from kerbwork._base.languages import Translator
from kerbwork._base.mentions import mention, reword_options
from kerbwork._base.text import phrase
from kerbwork._cli.naming import as_flag


@pytest.mark.parametrize(
    ("option", "value", "argument", "flag"),
    [
        ("max_load", None, "`max_load`", "--max-load"),
        ("resume_at", None, "`resume_at`", "--from"),
        ("partial", True, "`partial=True`", "--partial"),
        ("day_first", False, "`day_first=False`", "--month-first"),
        ("crs", "EPSG:4326", "`crs='EPSG:4326'`", "--crs EPSG:4326"),
        (
            "columns",
            {"x": "A", "y": "B"},
            "`columns={'x': 'A', 'y': 'B'}`",
            "--column x=A --column y=B",
        ),
    ],
)
def test_python_and_the_terminal_word_a_remedy_differently(option, value, argument, flag):
    fault = Fault("{0}.csv", "it is odd", phrase("Give {}", mention(option, value)), (2,))
    error = pickle.loads(pickle.dumps(InputError(fault)))  # as it comes back from a cluster
    assert str(error) == f"{{0}}.csv, row 2: it is odd. Give {argument}."
    assert reword_options(error.message, as_flag) == f"{{0}}.csv, row 2: it is odd. Give {flag}."
    assert Translator("pt")(reword_options(fault.remedy, as_flag)) == f"Indique {flag}"


def test_the_terminal_names_flags(run, case, tmp_path):
    status, _, messages = run("sectors", case(shifts=None), "-o", tmp_path)
    assert status == 2
    assert "Give --count, or a --max-load that it follows from" in messages
