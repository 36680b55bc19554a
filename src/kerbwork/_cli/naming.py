"""What the terminal calls the options that messages mention."""

from kerbwork._base.mentions import Mention

_SPELLED = {
    "resume_at": "--from",
    "columns": "--column",
    "values": "--set",
    "import_osm": "`kerbwork import`",
    "import_table": "--as",
}


def as_flag(mention: Mention) -> str:
    flag = _SPELLED.get(mention.option) or f"--{mention.option.replace('_', '-')}"
    if (mention.option, mention.value) == ("day_first", False):
        return "--month-first"
    if isinstance(mention.value, dict):
        return " ".join(f"{flag} {name}={value}" for name, value in mention.value.items())
    return flag if mention.value in (None, True) else f"{flag} {mention.value}"
