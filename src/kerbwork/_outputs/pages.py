"""Filling in the templates in `page/`. Each result is one file that asks nothing of the network."""

import re
from collections.abc import Callable, Mapping
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from markupsafe import Markup

from kerbwork._base.languages import Translator
from kerbwork._base.text import clock, figure
from kerbwork._outputs.colours import colour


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
    environment.globals["language"] = translator.language
    environment.filters |= {"clock": clock, "colour": colour, "figure": figure}
    return environment


def render(template: str, filters: Mapping[str, Callable[..., Any]], **values: Any) -> str:
    environment = templates("kerbwork._outputs", "page", Translator())
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters |= filters
    return environment.get_template(template).render(asset=asset, leaflet=leaflet, **values)


def asset(name: str) -> Markup:
    return Markup((files("kerbwork._outputs") / "page" / name).read_text(encoding="utf-8"))


def leaflet(name: str) -> Markup:
    """One of Leaflet's files, less its pointers to images and source maps that are not here."""
    text = (files("js_lib_leaflet") / "static" / "js_lib_leaflet" / name).read_text("utf-8")
    if name.endswith(".css"):
        return Markup(re.sub(r"[\w-]+: url\(.*?\);", "", text))
    return Markup(re.sub(r"//# sourceMappingURL=.*", "", text))
