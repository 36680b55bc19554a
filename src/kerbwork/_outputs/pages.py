"""Fill in the templates in `page/`. Each page is one file, which loads nothing from the network."""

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

_REPORT_PARTS = re.compile(
    r'<h1>(.*?)</h1>\n +<p class="subtitle">(.*?)</p>\n {6}(.*?</dl>\n)\n {6}(.*)'
    r"\n {4}</div>\n {2}</div>\n {2}(<section.*)\n</main>",
    re.DOTALL,
)
"""This follows the layout of page.html, and captures the first five fields of a `View`."""
_MAP_SCRIPTS = ("routes.js", "districts.js")


class View(NamedTuple):
    """A `View` is a result as pieces of HTML, for a page of its own or for a page of the app."""

    title: str
    """The title, as translated plain text."""
    subtitle: str
    """The subtitle, as translated plain text."""
    figures: str
    """The HTML of the key figures."""
    lists: str
    """The HTML of the lists and tables under them."""
    stage: str
    """The HTML of the main pane, which holds the map or the charts."""
    script: str = ""
    """The name of the script that draws on the map, or '' if there is no map."""


def template_environment(package: str, folder: str, translator: Translator) -> Environment:
    """Return a Jinja environment for the templates in a package's folder, in one language.

    In a template, `_("...")` and `{% trans %}` are translated, and so is any phrase that is shown.
    """
    environment = Environment(
        loader=PackageLoader(package, folder),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        extensions=["jinja2.ext.i18n"],
        # Without `pass_context`, Jinja would escape constants first, and so lose their phrases.
        finalize=pass_context(lambda _, value: translator.translated(value)),
    )
    environment.install_gettext_translations(translator.catalogue, newstyle=True)  # type: ignore[attr-defined]
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.globals["language"] = translator.language
    environment.filters |= {
        "clock": format_clock,
        "colour": colour,
        "figure": format_number,
        "translated": translator.translated,  # A phrase that goes into `_("...")` needs this.
    }
    return environment


def render_view(
    template: str, translate: Translator, title: str, subtitle: str, **values: Any
) -> View:
    """Render a template's macros `figures`, `lists` and `stage`, with `values` as its variables."""
    macros: Any = _page_templates(translate.language).get_template(template).make_module(values)
    return View(
        title=translate(title),
        subtitle=translate(subtitle),
        figures=str(macros.figures()),
        lists=str(macros.lists()),
        stage=str(macros.stage()),
        script=getattr(macros, "script", ""),
    )


def render_page(view: View, translate: Translator) -> str:
    """Return a view as a whole HTML page, with its styles and scripts inside it."""
    template = _page_templates(translate.language).get_template("page.html")
    return template.render(view=view, asset=read_asset, leaflet=read_leaflet_file)


def recover_view(page: str, translate: Translator) -> View | None:
    """Recover the view from which a report was made.

    The result is None unless this version would render that view as exactly the same page.
    """
    parts = _REPORT_PARTS.search(page)
    if not parts:
        return None
    title, subtitle, figures, lists, stage = parts.groups()
    for script in _MAP_SCRIPTS:
        view = View(html.unescape(title), html.unescape(subtitle), figures, lists, stage, script)
        if render_page(view, translate) == page:
            return view
    return None


def read_asset(name: str) -> Markup:
    """Return the text of a script or a style sheet in `page/`."""
    return Markup((files("kerbwork._outputs") / "page" / name).read_text(encoding="utf-8"))


def read_leaflet_file(name: str) -> Markup:
    """Return one of Leaflet's files, without its links to images and source maps, which we lack."""
    text = (files("js_lib_leaflet") / "static" / "js_lib_leaflet" / name).read_text("utf-8")
    if name.endswith(".css"):
        return Markup(re.sub(r"[\w-]+: url\(.*?\);", "", text))
    return Markup(re.sub(r"//# sourceMappingURL=.*", "", text))


@cache
def _page_templates(language: str) -> Environment:
    return template_environment("kerbwork._outputs", "page", Translator(language))
