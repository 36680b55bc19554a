"""Making a page in the visitor's language."""

import datetime
from functools import cache
from typing import Any

from babel import Locale, negotiate_locale
from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment

from kerbwork._base.languages import ENGLISH, Translator, languages
from kerbwork._base.mentions import mentions_in, reword_options
from kerbwork._base.text import format_date, format_short_date
from kerbwork._outputs.pages import templates
from kerbwork._web import forms
from kerbwork._workspace import words
from kerbwork._workspace.editing.changes import UNKNOWN_AUTHOR

LANGUAGE_COOKIE = "kerbwork_language"
AUTHOR_COOKIE = "kerbwork_author"


class Visitor:
    def __init__(self, request: Request) -> None:
        self.request = request
        accepted = request.headers.get("accept-language", "").split(",")
        wishes = [request.cookies.get(LANGUAGE_COOKIE, ""), *accepted]
        codes = [wish.partition(";")[0].strip().lower() for wish in wishes]
        self.language = negotiate_locale(codes, languages(), sep="-", aliases={}) or ENGLISH
        self.translate = Translator(self.language)

    @property
    def is_script(self) -> bool:
        """Whether a page's script is asking, and the browser stays where it is."""
        return "kerbwork-script" in self.request.headers

    @property
    def author(self) -> str:
        """Return the id by which this browser's changes are told from other people's."""
        return self.request.cookies.get(AUTHOR_COOKIE, UNKNOWN_AUTHOR)[:32]

    def html(self, template: str, **values: Any) -> str:
        url = self.request.url
        here = f"{url.path}?{url.query}" if self.request.method == "GET" else "/"
        case = getattr(self.request.state, "case", None)
        shared = {"here": here, "case": case, "tab": ""}
        return _templates(self.language).get_template(template).render(shared | values)

    def page(self, template: str, status: int = 200, **values: Any) -> HTMLResponse:
        return HTMLResponse(self.html(template, **values), status)


@cache
def _templates(language: str) -> Environment:
    environment = templates("kerbwork._web", "templates", Translator(language))
    environment.globals |= {
        "PLANNER_PAGES": words.PLANNER_PAGES,
        "LANGUAGES": {code: Locale(code).language_name for code in languages()},
        "ONE_DAY": datetime.timedelta(1),
        "OPTIONS": words.OPTIONS,
        "TABLES": words.TABLE_TITLES,
        "mends": forms.mends,
        "own_fields": forms.own_fields,
    }
    environment.filters |= {
        "briefly_dated": format_short_date,
        "choices": forms.choices,
        "column_title": words.column_title,
        "dated": format_date,
        "input_type": forms.input_type,
        "mentioned": lambda text: [own.option for own in mentions_in(text)],
        "run_title": words.run_title,
        "worded": lambda text: reword_options(text, words.as_field),
    }
    return environment
