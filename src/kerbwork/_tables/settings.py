"""A case's settings.toml, which holds what flags can also say."""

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


def settings_with(folder: Path, changes: Mapping[str, str]) -> dict[str, str]:
    """The file with these set, or taken out if they are empty. Its other lines stay as they are."""
    path = settings_file(folder)
    text = decode(path, str(read_settings(folder).get("encoding") or "cp1252"))[0] if path else ""
    changed = re.compile(rf"\s*[\"']?({'|'.join(changes)})[\"']?\s*=")
    kept = [line for line in text.splitlines() if not changed.match(line)]
    # They go first, since a line below a [table] would belong to that.
    added = [
        f"{name} = {json.dumps(value, ensure_ascii=False)}"
        for name, value in changes.items()
        if value
    ]
    return {path.name if path else FILE_NAME: "\n".join([*added, *kept, ""])}
