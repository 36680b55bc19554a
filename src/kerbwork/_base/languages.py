"""Translate phrases with gettext, and write numbers and dates for a region with Babel.

Each language other than English is a catalogue in `locale/`.
"""

import datetime
import gettext
import io
import re
from functools import cache
from pathlib import Path

from kerbwork._base.text import CountedPhrase, FormattedValue, Phrase, phrase

ENGLISH = "en"
CATALOGUES = Path(__file__).with_name("locale")
"""The folder of the catalogues, which are named like pt.po."""
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
"""Control characters, and the others that XML has no way to write."""


def languages() -> list[str]:
    """Return the codes of the available languages, with English first."""
    return [ENGLISH, *sorted(path.stem for path in CATALOGUES.glob("*.po"))]


class Translator:
    """Translate phrases into one language. A phrase that its catalogue lacks stays in English."""

    def __init__(self, language: str = ENGLISH) -> None:
        self.language = language
        self.catalogue = gettext.NullTranslations()
        if language != ENGLISH:
            self.catalogue = _load_catalogue(CATALOGUES / f"{language}.po")
        # Numbers and dates follow the region that the catalogue names, such as pt_PT.
        self.locale = self.catalogue.info().get("language", language)

    def __call__(self, text: object) -> str:
        """Return any value as translated text that is fit to print on one line."""
        return _UNPRINTABLE.sub(" ", str(self.translated(text)))

    def phrase(self, template: str, *parts: object) -> str:
        """Make a phrase, and return its translation."""
        return self(phrase(template, *parts))

    def translated(self, text: object) -> object:
        """Return the translation of a phrase, or of a formatted number or date.

        Users' text, and anything that is not text, is returned as it is.
        """
        if self.language == ENGLISH:
            return text
        if isinstance(text, FormattedValue):
            return self._format_for_locale(text)
        if isinstance(text, CountedPhrase):
            template = self.catalogue.ngettext(text.template, text.plural, text.number)
        elif isinstance(text, Phrase) and text:
            template = self.catalogue.gettext(text.template)
        else:
            return text
        return template.format(*map(self.translated, text.parts))

    def _format_for_locale(self, formatted: FormattedValue) -> str:
        """Return a date, a sum of money or a plain number as the catalogue's region writes it."""
        from babel import Locale, dates, numbers

        if isinstance(formatted.value, datetime.date):
            return dates.format_date(formatted.value, formatted.form, self.locale)
        if currency := formatted.form:
            usual_pattern = Locale.parse(self.locale).currency_formats["standard"].pattern
            whole_units_pattern = usual_pattern.replace(".00", "")
            return numbers.format_currency(
                formatted.value, currency, whole_units_pattern, self.locale, currency_digits=False
            )
        return numbers.format_decimal(formatted.value, locale=self.locale)


@cache
def _load_catalogue(path: Path) -> gettext.NullTranslations:
    """Compile a .po file in memory, so that a translator's file is all that a language needs."""
    from babel.messages import mofile, pofile

    compiled = io.BytesIO()
    mofile.write_mo(compiled, pofile.read_po(io.BytesIO(path.read_bytes())))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))
