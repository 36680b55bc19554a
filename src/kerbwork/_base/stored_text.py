"""Convert phrases to and from JSON, so that a stored message can be translated and reworded."""

import datetime
from decimal import Decimal
from typing import Any

from kerbwork._base import mentions
from kerbwork._base.mentions import Mention, mention
from kerbwork._base.text import CountedPhrase, FormattedValue, Phrase


def phrase_to_json(text: object) -> Any:
    """Return a phrase, with its template and parts, as data that JSON can hold.

    A list or tuple becomes a list, a number stays as it is, and anything else becomes plain text.
    """
    if isinstance(text, list | tuple):
        return list(map(phrase_to_json, text))
    if isinstance(text, int | float):
        return text
    if isinstance(text, Mention):
        is_scalar = isinstance(text.value, bool | int | float | str)
        return {"option": text.option, "value": text.value if is_scalar else None}
    if isinstance(text, FormattedValue):
        kind = "date" if isinstance(text.value, datetime.date) else "number"
        return {"text": str(text), kind: str(text.value), "form": text.form}
    if isinstance(text, Phrase):
        data: dict[str, object] = {"template": text.template, "parts": phrase_to_json(text.parts)}
        if isinstance(text, CountedPhrase):
            data |= {"plural": text.plural, "count": text.number}
        return data
    return str(text)


def phrase_from_json(data: Any) -> Any:
    """Rebuild a phrase, or a list of them, from the data that `phrase_to_json` returned."""
    match data:
        case {"option": mentions.TABLE_MENTION, "value": name}:
            return mentions.table_mention(name)
        case {"option": option, "value": value}:
            return mention(option, value)
        case {"text": text, "date": date, "form": form}:
            return FormattedValue.of(text, datetime.date.fromisoformat(date), form)
        case {"text": text, "number": number, "form": form}:
            return FormattedValue.of(text, Decimal(number), form)
        case {"template": singular, "plural": plural, "count": count}:
            return CountedPhrase.from_count(count, singular, plural)
        case {"template": template, "parts": parts}:
            return Phrase.of(template, *map(phrase_from_json, parts))
        case list():
            return list(map(phrase_from_json, data))
    return data
