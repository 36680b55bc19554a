"""Fill in templates in the visitor's language."""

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
from kerbwork._outputs.pages import template_environment
from kerbwork._web import forms
from kerbwork._web.identity import user_of
from kerbwork._workspace import labels
from kerbwork._workspace.access.audit import THE_APP, account_name_in, author_of
from kerbwork._workspace.access.passwords import MIN_PASSWORD_LENGTH
from kerbwork._workspace.access.rights import ALL_CASES, User
from kerbwork._workspace.editing.changes import UNKNOWN_AUTHOR

LANGUAGE_COOKIE = "kerbwork_language"
AUTHOR_COOKIE = "kerbwork_author"


class Visitor:
    """A `Visitor` is whoever sent a request, with the language in which to answer them."""

    def __init__(self, request: Request) -> None:
        """Take the language from the visitor's cookie, or else from their browser's wishes."""
        self.request = request
        self.user = user_of(request) or User("", {})
        """Who they are. A crew or a stranger has no rights."""
        accepted = request.headers.get("accept-language", "").split(",")
        wishes = [request.cookies.get(LANGUAGE_COOKIE, ""), *accepted]
        codes = [wish.partition(";")[0].strip().lower() for wish in wishes]
        self.language = negotiate_locale(codes, languages(), sep="-", aliases={}) or ENGLISH
        self.translate = Translator(self.language)

    @property
    def is_script(self) -> bool:
        """Return whether a page's script sent the request, with the browser staying put."""
        return "kerbwork-script" in self.request.headers

    @property
    def author(self) -> str:
        """Return the id that separates this visitor's changes from other people's."""
        browser_id = self.request.cookies.get(AUTHOR_COOKIE, UNKNOWN_AUTHOR)[:32]
        return author_of(self.user.name, browser_id)

    @property
    def here(self) -> str:
        """Return the address that a form should come back to."""
        url = self.request.url
        return f"{url.path}?{url.query}" if self.request.method == "GET" else "/"

    def html(self, template: str, **values: Any) -> str:
        """Fill in a template.

        Besides `values`, it gets the address `here`, the `user`, and the open `case`.
        """
        case = getattr(self.request.state, "case", None)
        has_provider = self.request.app.state.services.provider is not None
        shared = {
            "has_provider": has_provider,
            "here": self.here,
            "user": self.user,
            "case": case,
            "tab": "",
        }
        return _templates(self.language).get_template(template).render(shared | values)

    def page(self, template: str, status: int = 200, **values: Any) -> HTMLResponse:
        """Return a response with a filled-in template."""
        return HTMLResponse(self.html(template, **values), status)


@cache
def _templates(language: str) -> Environment:
    """Return the app's templates in one language, with their global names and filters."""
    environment = template_environment("kerbwork._web", "templates", Translator(language))
    environment.globals |= {
        "ALL_CASES": ALL_CASES,
        "MIN_PASSWORD_LENGTH": MIN_PASSWORD_LENGTH,
        "THE_APP": THE_APP,
        "ROLE_TITLES": labels.ROLE_TITLES,
        "describe_grant": labels.describe_grant,
        "describe_grants": labels.describe_grants,
        "PLANNER_PAGES": labels.PLANNER_PAGES,
        "LANGUAGES": {code: Locale(code).language_name for code in languages()},
        "ONE_DAY": datetime.timedelta(1),
        "OPTIONS": labels.OPTIONS,
        "TABLES": labels.TABLE_TITLES,
        "advised_answers": forms.advised_answers,
        "advised_boxes": forms.advised_boxes,
        "planner_fields": forms.planner_fields,
    }
    environment.filters |= {
        "account_name": account_name_in,
        "short_date": format_short_date,
        "choices": forms.choices,
        "column_title": labels.column_title,
        "long_date": format_date,
        "input_type": forms.input_type,
        "options_mentioned": lambda text: [mention.option for mention in mentions_in(text)],
        "run_title": labels.run_title,
        "with_labels": lambda text: reword_options(text, labels.label_of_mention),
    }
    return environment
