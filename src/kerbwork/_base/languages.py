"""Translation, by gettext and Babel. Each language but English is a catalogue in `locale/`."""

import datetime
import gettext
import io
import re
from functools import cache
from pathlib import Path

from kerbwork._base.text import CountedPhrase, FormattedValue, Phrase, phrase

ENGLISH = "en"
CATALOGUES = Path(__file__).with_name("locale")
# XML has no way to write these.
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def languages() -> list[str]:
    return [ENGLISH, *sorted(path.stem for path in CATALOGUES.glob("*.po"))]


class Translator:
    """What a catalogue lacks stays in English."""

    def __init__(self, language: str = ENGLISH) -> None:
        self.language, self.catalogue = language, gettext.NullTranslations()
        if language != ENGLISH:
            self.catalogue = _compiled(CATALOGUES / f"{language}.po")
        # Numbers and dates follow the region that the catalogue names, such as pt_PT.
        self.locale = self.catalogue.info().get("language", language)

    def __call__(self, text: object) -> str:
        """Any text, translated and fit to print on one line."""
        return _UNPRINTABLE.sub(" ", str(self.translated(text)))

    def phrase(self, template: str, *parts: object) -> str:
        return self(phrase(template, *parts))

    def translated(self, text: object) -> object:
        """Users' text, and anything that is not text, comes back as it is."""
        if self.language == ENGLISH:
            return text
        if isinstance(text, FormattedValue):
            from babel import Locale, dates, numbers

            if isinstance(text.value, datetime.date):
                return dates.format_date(text.value, text.form, self.locale)
            if text.form:
                whole = (
                    Locale.parse(self.locale)
                    .currency_formats["standard"]
                    .pattern.replace(".00", "")
                )
                return numbers.format_currency(
                    text.value, text.form, whole, self.locale, currency_digits=False
                )
            return numbers.format_decimal(text.value, locale=self.locale)
        if isinstance(text, CountedPhrase):
            template = self.catalogue.ngettext(text.template, text.plural, text.number)
        elif isinstance(text, Phrase) and text:
            template = self.catalogue.gettext(text.template)
        else:
            return text
        return template.format(*map(self.translated, text.parts))


@cache
def _compiled(path: Path) -> gettext.NullTranslations:
    """In memory, so that a translator's file is all that a language needs."""
    from babel.messages import mofile, pofile

    compiled = io.BytesIO()
    mofile.write_mo(compiled, pofile.read_po(io.BytesIO(path.read_bytes())))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))
