"""Mark the options, columns and tables that a message names, so that they can be reworded.

Each interface names an option in its own way: the command line as a flag, Python as an argument,
and the app by the label of its field.
"""

from collections.abc import Callable

from kerbwork._base.text import Phrase

COLUMN_MENTION = "column"
"""The `option` of a mention whose `value` is the name of a column."""
TABLE_MENTION = "table"
"""The `option` of a mention whose `value` is the name of a table."""


class Mention(str):
    """A `Mention` is the part of a message that names an option, a column or a table.

    Until it is reworded, an option reads as Python's keyword argument, such as `partial=True`.
    """

    option: str
    """The option's name, or else `COLUMN_MENTION` or `TABLE_MENTION`."""
    value: object
    """The value that the user should give the option, or None to name the option alone."""


OptionNaming = Callable[[Mention], str]
"""A function that returns one interface's words for a mention."""


def mention(option: str, value: object = None) -> Mention:
    """Return a mention of an option, and perhaps of a value for it, as a part for a `phrase`."""
    text = f"`{option}`" if value is None else f"`{option}={value!r}`"
    return _make_mention(text, option, value)


def column_mention(name: str) -> Mention:
    """Return a mention that reads as a column's name, for which the app shows a title."""
    return _make_mention(name, COLUMN_MENTION, name)


def table_mention(name: str) -> Mention:
    """Return a mention that reads as a table's name, for which the app shows a title."""
    return _make_mention(name, TABLE_MENTION, name)


def reword_options(text: str, naming: OptionNaming) -> str:
    """Return a message with each mention replaced by `naming`. It can still be translated."""
    if isinstance(text, Mention):
        return naming(text)
    if type(text) is not Phrase:  # A `CountedPhrase` holds no mention, and must keep its type.
        return text
    parts = (reword_options(part, naming) if isinstance(part, str) else part for part in text.parts)
    return Phrase.of(text.template, *parts)


def mentions_in(text: object) -> list[Mention]:
    """Return all the mentions in a message, however deeply its phrases are nested."""
    if isinstance(text, Mention):
        return [text]
    parts = text.parts if isinstance(text, Phrase) else ()
    return [found for part in parts for found in mentions_in(part)]


def _make_mention(text: str, option: str, value: object) -> Mention:
    result = Mention(text)
    result.option = option
    result.value = value
    return result
