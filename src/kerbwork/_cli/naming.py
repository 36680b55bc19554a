"""What the terminal calls the options that messages mention."""

from kerbwork._base.mentions import COLUMN, TABLE, Mention
from kerbwork._cli.flags import flag_of
from kerbwork._importers.options import MapOptions, TableOptions
from kerbwork._jobs.options import JobOptions
from kerbwork._planners.registry import Settings

_FUNCTIONS = {"import_osm": "`kerbwork import`", "import_table": "--as"}


def as_flag(mention: Mention) -> str:
    if mention.option in (COLUMN, TABLE):
        return str(mention.value)
    if mention.option in _FUNCTIONS:
        return _FUNCTIONS[mention.option]
    groups = Settings, JobOptions, MapOptions, TableOptions
    option = next(own[mention.option] for g in groups if mention.option in (own := g.declared()))
    flag, _, opposite = flag_of(option).partition("/")
    if isinstance(mention.value, dict):
        return " ".join(
            f"{flag} {_as_word(f'{name}={value}')}" for name, value in mention.value.items()
        )
    if mention.value is False and opposite:
        return opposite
    return flag if mention.value is None or mention.value is True else f"{flag} {mention.value}"


def _as_word(text: str) -> str:
    return f'"{text}"' if " " in text else text
