"""Translate the names and credits that Kerbwork itself writes into a new case."""

import re
from pathlib import Path

from kerbwork._base.files import read_text
from kerbwork._base.languages import Translator
from kerbwork._base.saving import write_files
from kerbwork._base.text import phrase
from kerbwork._tables.settings import edited_settings_file, read_settings

_NAMES = {
    "shifts.csv": [phrase("officer-{}", "")],
    "vans.csv": [phrase("van-{}", "")],
    "trucks.csv": [phrase("sweeper-{}", "")],
    "depots.csv": [phrase("depot"), phrase("tip")],
}
"""For each file: the generated names, or their prefixes, that can start a line."""
_CREDITS = (
    phrase("© OpenStreetMap contributors, ODbL"),
    phrase("Map data © OpenStreetMap contributors, ODbL. Demand, cash and fleets are made up."),
    phrase(
        "Kerbs from M. A. V. Capri, Otimização no Serviço do Estacionamento Rotativo "
        "Regulamentado, UFPR, 2005."
    ),
)


def translate_generated_names(tables: Path, translate: Translator) -> None:
    """Put the generated names and the credit of a case into the user's language.

    Use this only on a demo or a fresh import of a map, where no name is yet the user's.
    """
    files = {file: read_text(tables / file) for file in _NAMES if (tables / file).exists()}
    for file in files:
        for name in _NAMES[file]:
            files[file] = re.sub(f"(?m)^{name}", translate(name), files[file])
    for credit in _CREDITS:
        if credit == read_settings(tables).get("credit"):
            files |= edited_settings_file(tables, {"credit": translate(credit)})
    write_files(tables, files)
