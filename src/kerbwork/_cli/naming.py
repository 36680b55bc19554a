"""Word the options that messages mention as the flags that a user would type."""

import re

from kerbwork._base.mentions import COLUMN_MENTION, TABLE_MENTION, Mention
from kerbwork._base.options import Option
from kerbwork._cli.flags import flag_of
from kerbwork._importers.options import MapOptions, TableOptions
from kerbwork._jobs.options import JobOptions
from kerbwork._planners.registry import Settings

_WORDS_FOR_FUNCTION = {"import_osm": "`kerbwork import`", "import_table": "--as"}
"""What stands on the command line for each Python function that a message may mention."""
_NEEDS_NO_QUOTES = re.compile(r"[\w=:,./+{}-]*")


def as_flag(mention: Mention) -> str:
    """Return a mentioned option as it is typed, like `--crs EPSG:4326` or `--month-first`."""
    if mention.option in (COLUMN_MENTION, TABLE_MENTION):
        return str(mention.value)
    if mention.option in _WORDS_FOR_FUNCTION:
        return _WORDS_FOR_FUNCTION[mention.option]
    flag, _, opposite_flag = flag_of(_declaration(mention.option)).partition("/")
    if isinstance(mention.value, dict):
        arguments = [_quoted_for_shell(f"{name}={value}") for name, value in mention.value.items()]
        return " ".join(f"{flag} {argument}" for argument in arguments)
    if isinstance(mention.value, list):
        return " ".join(f"{flag} {_quoted_for_shell(item)}" for item in mention.value)
    if mention.value is False and opposite_flag:
        return opposite_flag
    if mention.value is None or mention.value is True:
        return flag
    return f"{flag} {mention.value}"


def _declaration(name: str) -> Option:
    """Return the declaration of the option with this name, whichever command it belongs to."""
    for options in (Settings, JobOptions, MapOptions, TableOptions):
        if name in options.declared():
            return options.declared()[name]
    raise KeyError(name)


def _quoted_for_shell(text: str) -> str:
    return text if _NEEDS_NO_QUOTES.fullmatch(text) else f'"{text}"'
