"""Options inside messages. Each face words them its own way: as a flag, an argument or a field."""

from collections.abc import Callable

from kerbwork._base.text import Phrase

COLUMN = "column"
TABLE = "table"


class Mention(str):
    """An `option`, and maybe a `value` to give it. As text it is Python's argument."""

    option: str
    value: object


OptionNaming = Callable[[Mention], str]


def mention(option: str, value: object = None) -> Mention:
    """To be a part of a `phrase`."""
    made = Mention(f"`{option}`" if value is None else f"`{option}={value!r}`")
    made.option, made.value = option, value
    return made


def column_mention(name: str) -> Mention:
    """One of our columns, which the app calls by a title. As text it is its name."""
    made = Mention(name)
    made.option, made.value = COLUMN, name
    return made


def table_mention(name: str) -> Mention:
    """Return the name of one of our tables, which the app calls by its title instead."""
    made = Mention(name)
    made.option = TABLE
    made.value = name
    return made


def reword_options(text: str, naming: OptionNaming) -> str:
    """With each option that it mentions named in a face's way. It can still be translated."""
    if isinstance(text, Mention):
        return naming(text)
    if type(text) is not Phrase:
        return text
    parts = (reword_options(part, naming) if isinstance(part, str) else part for part in text.parts)
    return Phrase.of(text.template, *parts)


def mentions_in(text: object) -> list[Mention]:
    if isinstance(text, Mention):
        return [text]
    parts = text.parts if isinstance(text, Phrase) else ()
    return [found for part in parts for found in mentions_in(part)]
