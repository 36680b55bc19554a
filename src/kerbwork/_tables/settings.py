"""Read and edit a case's settings.toml, which holds options that flags can also give."""

import json
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import decode
from kerbwork._base.text import phrase

SETTINGS_FILE_NAME = "settings.toml"
NEW_CASE_SETTINGS = "dead_end_min = 1\n"
"""A newly imported case starts with these lines. The options' defaults keep older plans valid."""


def settings_file(folder: Path) -> Path | None:
    """Return a folder's settings file, whatever the letter case of its name, or None."""
    matches = (path for path in folder.glob("*.*") if path.name.lower() == SETTINGS_FILE_NAME)
    return min(matches, default=None)


def read_settings(folder: Path) -> dict[str, Any]:
    """Return the unchecked values in a folder's settings file, or none if it has no such file."""
    path = settings_file(folder)
    if path is None:
        return {}
    try:
        # Latin-1 can read any bytes, which is enough to see which code page the file itself names.
        text, is_legacy = decode(path, "latin-1")
        if is_legacy:
            encoding = _legacy_encoding(tomllib.loads(text))
            with suppress(LookupError):
                text, _ = decode(path, encoding)
        return tomllib.loads(text)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        remedy = 'Write one setting on each line, like seconds = 10 or holidays = "PT"'
        raise InputError(
            Fault(SETTINGS_FILE_NAME, phrase("it is not TOML: {}", error), remedy)
        ) from None


def edited_settings_file(folder: Path, changes: Mapping[str, str]) -> dict[str, str]:
    """Return the settings file's new text, keyed by its name, ready to be written.

    Each of the `changes` sets a setting, or removes it if the value is empty. The file's other
    lines stay as they are.
    """
    path = settings_file(folder)
    text = ""
    if path:
        text, _ = decode(path, _legacy_encoding(read_settings(folder)))
    changed_line = re.compile(rf"\s*[\"']?({'|'.join(changes)})[\"']?\s*=")
    kept_lines = [line for line in text.splitlines() if not changed_line.match(line)]
    new_lines = [
        f"{name} = {json.dumps(value, ensure_ascii=False)}"
        for name, value in changes.items()
        if value
    ]
    # The new lines go first, since a line below a [table] would belong to that table.
    return {path.name if path else SETTINGS_FILE_NAME: "\n".join([*new_lines, *kept_lines, ""])}


def _legacy_encoding(settings: Mapping[str, Any]) -> str:
    return str(settings.get("encoding") or "cp1252")
