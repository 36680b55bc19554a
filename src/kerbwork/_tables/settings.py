"""A case's settings.toml, which holds what flags can also say."""

import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import decode
from kerbwork._base.text import phrase

FILE_NAME = "settings.toml"


def settings_file(folder: Path) -> Path | None:
    """Whatever the letter case of its name."""
    return min(
        (path for path in folder.glob("*.*") if path.name.lower() == FILE_NAME), default=None
    )


def read_settings(folder: Path) -> dict[str, Any]:
    path = settings_file(folder)
    if path is None:
        return {}
    try:
        text, is_legacy = decode(path, "latin-1")
        if is_legacy:  # The file itself may say which code page it is in.
            named = str(tomllib.loads(text).get("encoding") or "cp1252")
            with suppress(LookupError):
                text, _ = decode(path, named)
        return tomllib.loads(text)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        remedy = 'Write one setting on each line, like seconds = 10 or holidays = "PT"'
        raise InputError(Fault(FILE_NAME, phrase("it is not TOML: {}", error), remedy)) from None
