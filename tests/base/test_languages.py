import datetime
import json
from string import Formatter

import pytest
from babel.messages import pofile

from kerbwork import InputError, patrol
from kerbwork._base.languages import CATALOGUES, Translator, languages
from kerbwork._base.mentions import mention, mentions_in
from kerbwork._base.stored_text import phrase_from_json, phrase_to_json
from kerbwork._base.text import (
    comma_list,
    counted,
    format_date,
    format_money,
    format_number,
    phrase,
)
from kerbwork._outputs.pages import template_environment
from scripts.update_catalogues import messages_in_use


def catalogue(language):
    """Return the messages in a language's catalogue, without its header."""
    with (CATALOGUES / f"{language}.po").open("rb") as file:
        return [message for message in pofile.read_po(file) if message.id]


def forms(text):
    """Return a message's one text, or its singular and plural, as a list."""
    return [text] if isinstance(text, str) else list(text)


def count_placeholders(template):
    """Return how many `{}` a template has."""
    return sum(name is not None for _, name, _, _ in Formatter().parse(template))


def test_every_message_has_its_portuguese():
    """Run `make catalogues` if this fails, and translate what it adds."""
    translated = {message.id for message in catalogue("pt") if all(forms(message.string))}
    assert translated == {message.id for message in messages_in_use() if message.id}


@pytest.mark.parametrize("language", languages()[1:])
def test_a_translation_has_the_blanks_of_its_english(language):
    for message in catalogue(language):
        for text in filter(None, forms(message.string)):
            assert count_placeholders(text) == count_placeholders(forms(message.id)[0]), text


@pytest.mark.parametrize(
    ("text", "english", "portuguese"),
    [
        (counted(1, "kerb"), "1 kerb", "1 segmento"),
        (counted(0, "copy"), "0 copies", "0 cópias"),
        (counted(12_345, "kerb"), "12,345 kerbs", "12\xa0345 segmentos"),
        (format_number(-2.5), "-2.5", "-2,5"),
        (
            format_date(datetime.date(2026, 3, 4)),
            "Wednesday 4 March 2026",
            "quarta-feira, 4 de março de 2026",
        ),
        (comma_list(["Start", "{0}", "End"], 2), "Start, {0} and 1 more", "Start, {0} e mais 1"),
        (comma_list([]), "", ""),
    ],
)
def test_our_words_are_translated_and_users_text_is_not(text, english, portuguese):
    assert Translator()(text) == english
    assert Translator("pt")(text) == portuguese


def test_a_page_translates_its_own_words_and_the_phrases_that_it_shows():
    pages = template_environment("kerbwork._web", "templates", Translator("pt"))
    page = pages.from_string('{{ language }} {{ _("Routes") }} {{ step }} {{ 1.5|figure }}')
    assert page.render(step=phrase("Meter {}", "<b>")) == "pt Percursos Parquímetro &lt;b&gt; 1,5"


def test_a_fault_is_translated_around_the_users_own_words(case):
    with pytest.raises(InputError) as caught:
        patrol.load(case(shifts="officer,start,end\nana,soon,13:00"))
    assert Translator("pt")(caught.value.message) == (
        "shifts.csv, linha 2: start não é uma hora do dia ('soon'). "
        "Escreva-a como 09:00, de 00:00 a 24:00."
    )


def test_a_phrase_that_has_been_stored_is_still_translated():
    date = datetime.date(2026, 3, 4)
    text = comma_list(
        [
            counted(2, "kerb"),
            format_date(date),
            format_money(6420, "EUR"),
            mention("partial", True),
            "{0}",
        ]
    )
    restored = phrase_from_json(json.loads(json.dumps(phrase_to_json(text))))
    assert restored == "2 kerbs, Wednesday 4 March 2026, €6,420, `partial=True`, {0}"
    assert Translator("pt")(restored) == Translator("pt")(text)
    assert "6\xa0420\xa0€" in Translator("pt")(restored)
    assert [mentioned.option for mentioned in mentions_in(restored)] == ["partial"]
