"""Split the values of OpenStreetMap's conditional tags, whose keys end in `:conditional`."""

import re
from collections.abc import Iterator

_CONDITIONAL_VALUE = re.compile(r"([^;@]+?) *@ *(?:\(([^()]*)\)|([^;]*))")
"""This matches `value @ (condition)` or `value @ condition`."""


def conditional_values(text: str) -> Iterator[tuple[str, str]]:
    """Yield each value in a text like `yes @ (Mo-Fr 09:00-19:00); no @ Su`, with its condition."""
    for value, bracketed, bare in _CONDITIONAL_VALUE.findall(text):
        yield value.strip(), (bracketed or bare).strip()
