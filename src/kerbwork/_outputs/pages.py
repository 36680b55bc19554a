"""Filling in the templates in `page/`. Each result is one file that asks nothing of the network."""

import html
import re
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from markupsafe import Markup

from kerbwork._base.languages import Translator
from kerbwork._base.text import format_clock, format_number
from kerbwork._outputs.colours import colour

_PARTS_OF_A_PAGE = re.compile(
    r'<h1>(.*?)</h1>\n +<p class="subtitle">(.*?)</p>\n {6}(.*?</dl>\n)\n {6}(.*)'
    r"\n {4}</div>\n {2}</div>\n {2}(<section.*)\n</main>",
    re.DOTALL,
)


class View(NamedTuple):
    """A result as pieces of HTML, which a page of its own or a page of the app puts together."""

    title: str
    subtitle: str
    figures: str
    lists: str
    stage: str
    """The map, or the charts."""
    script: str = ""
    """The name of the one that draws on the map."""


def templates(package: str, folder: str, translator: Translator) -> Environment:
    """In a template, `_("...")` and `{% trans %}` are translated, and so is any phrase shown."""
    environment = Environment(
        loader=PackageLoader(package, folder),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        extensions=["jinja2.ext.i18n"],
        # With a context, or Jinja would escape constants first, and so lose their phrases.
        finalize=pass_context(lambda _, value: translator.translated(value)),
    )
    environment.install_gettext_translations(translator.catalogue, newstyle=True)  # type: ignore[attr-defined]
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.globals["language"] = translator.language
    environment.filters |= {
        "clock": format_clock,
        "colour": colour,
        "figure": format_number,
        "translated": translator.translated,  # for a phrase that goes into `_("...")`
    }
    return environment


def view_of(template: str, translate: Translator, title: str, subtitle: str, **values: Any) -> View:
    """From the template's macros of the same names as a view's parts."""
    filled = _own_templates(translate.language).get_template(template).make_module(values)
    parts = (str(getattr(filled, name)()) for name in ("figures", "lists", "stage"))
    figures, lists, stage = parts
    script = getattr(filled, "script", "")
    return View(translate(title), translate(subtitle), figures, lists, stage, script)


def page_of(view: View, translate: Translator) -> str:
    page = _own_templates(translate.language).get_template("page.html")
    return page.render(view=view, asset=asset, leaflet=leaflet)


def view_in_page(page: str, translate: Translator) -> View | None:
    """Return the view of which a report was made, unless this version would write it
    differently.
    """
    if not (parts := _PARTS_OF_A_PAGE.search(page)):
        return None
    title, subtitle, figures, lists, stage = parts.groups()
    for script in ("routes.js", "districts.js"):
        view = View(html.unescape(title), html.unescape(subtitle), figures, lists, stage, script)
        if page_of(view, translate) == page:
            return view
    return None


@cache
def _own_templates(language: str) -> Environment:
    return templates("kerbwork._outputs", "page", Translator(language))


def asset(name: str) -> Markup:
    return Markup((files("kerbwork._outputs") / "page" / name).read_text(encoding="utf-8"))


def leaflet(name: str) -> Markup:
    """One of Leaflet's files, less its pointers to images and source maps that are not here."""
    text = (files("js_lib_leaflet") / "static" / "js_lib_leaflet" / name).read_text("utf-8")
    if name.endswith(".css"):
        return Markup(re.sub(r"[\w-]+: url\(.*?\);", "", text))
    return Markup(re.sub(r"//# sourceMappingURL=.*", "", text))
