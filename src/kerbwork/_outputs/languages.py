"""Crews' sheets in English or Portuguese."""

import re

from kerbwork._base.text import NUMBER, Phrase, phrase
from kerbwork._outputs.portuguese import PORTUGUESE

_MARKS = str.maketrans(",.", "\xa0,")
# XML has no way to write these.
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Language:
    def __init__(self, code: str) -> None:
        self.code = code

    def __call__(self, text: object) -> str:
        """Any text of a drawing, fit to print."""
        if isinstance(text, Phrase) and self.code == "pt":
            if text.template == NUMBER:
                return text.translate(_MARKS)
            own = PORTUGUESE.get(text.template, text.template)
            return own.format(*map(self, text.parts))
        return _UNPRINTABLE.sub(" ", str(text))

    def word(self, template: str, *parts: object) -> str:
        return self(phrase(template, *parts))
