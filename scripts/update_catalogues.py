"""Bring the translators' catalogues up to date with the source.

python scripts/update_catalogues.py          # update every catalogue
python scripts/update_catalogues.py es_ES    # and also start es.po, with Spain's formats
"""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, Message, extract, pofile

import kerbwork
from kerbwork._base.languages import CATALOGUES
from kerbwork._base.text import plural_of

SOURCE = Path(kerbwork.__file__).parent
_PHRASE_MODULES = {SOURCE / "_base" / "text.py", SOURCE / "_base" / "languages.py"}
"""The modules that may make phrases from variables, since they pass on their callers' templates."""
_FAULT_MAKER = re.compile(r"Fault|.*(faults|warnings)\)?\.add|(draft|self)\.drop")
"""The callables whose second and third arguments are text for the user."""


def messages_in_use() -> Catalog:
    """Return a catalogue of every message in the package's code and templates."""
    catalogue = Catalog(project="Kerbwork")
    for path in sorted(SOURCE.rglob("*.py")):
        for message in _messages_in_python(path):
            catalogue.add(message)
    for path in sorted(SOURCE.rglob("*.html")):
        for _line, message, *_ in extract.extract_from_file("jinja2.ext:babel_extract", path):
            catalogue.add(message)
    return catalogue


def _messages_in_python(path: Path) -> Iterator[str | tuple[str, str]]:
    """Yield a module's messages, with each counted noun as its singular and its plural.

    Babel's own extractor takes no noun from `counted`, and misses calls inside f-strings.
    """
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Call):
            _, _, function_name = ast.unparse(node.func).rpartition(".")
            if function_name == "phrase":
                yield from _required_literals(node.args[0], path)
            elif function_name == "counted":
                for noun in _required_literals(node.args[1], path):
                    yield f"{{}} {noun}", f"{{}} {plural_of(noun)}"
        for expression in _implicit_phrases(node):
            yield from _string_literals(expression)


def _implicit_phrases(node: ast.AST) -> list[ast.expr]:
    """Return the expressions in a node that are always Kerbwork's own words, and need no `phrase`.

    Those are a cause, a remedy, and the name of something that an import counts.
    """
    match node:
        case ast.Call(function, args) if _FAULT_MAKER.fullmatch(ast.unparse(function)):
            return args[1:3]
        case ast.Call(ast.Name("BadValueError"), args):
            return args
        case ast.Subscript(ast.Attribute(_, "found" | "assumed" | "dropped"), key):
            return [key]
        case ast.Assign([ast.Name("cause" | "remedy")], value):
            return [value]
        case ast.Assign([ast.Tuple([ast.Name("cause"), ast.Name("remedy")])], ast.Tuple(values)):
            return values
    return []


def _string_literals(node: ast.expr) -> list[str]:
    """Return the text of a literal, or of the literals that a conditional chooses between."""
    match node:
        case ast.IfExp(_, if_true, if_false):
            return _string_literals(if_true) + _string_literals(if_false)
        case ast.Constant(str(text)) if text:
            return [text]
    return []


def _required_literals(node: ast.expr, path: Path) -> list[str]:
    """Return the literals of a template or a noun, and exit if it is anything but literals."""
    if isinstance(node, ast.Constant):
        return [node.value]
    if isinstance(node, ast.IfExp):
        return _required_literals(node.body, path) + _required_literals(node.orelse, path)
    if path in _PHRASE_MODULES:
        return []
    raise SystemExit(f"{path}, line {node.lineno}: write the text out, or no translator sees it")


def _is_translated(message: Message) -> bool:
    return all(message.string) if message.pluralizable else bool(message.string)


def main(new_locales: list[str]) -> None:
    """Update every catalogue, and start one for each of the new locales, such as es_ES."""
    catalogues = {}
    for locale in new_locales:
        language, _, _region = locale.partition("_")
        catalogues[CATALOGUES / f"{language}.po"] = Catalog(locale, fuzzy=False)
    for path in CATALOGUES.glob("*.po"):
        with path.open("rb") as file:
            catalogues[path] = pofile.read_po(file)
    template = messages_in_use()
    for path, catalogue in catalogues.items():
        catalogue.update(template, no_fuzzy_matching=True, update_creation_date=False)
        with path.open("wb") as file:
            pofile.write_po(file, catalogue, width=100, sort_output=True, ignore_obsolete=True)
        missing_count = sum(not _is_translated(message) for message in catalogue)
        print(f"{path.name}: {len(catalogue)} messages, {missing_count} to translate")


if __name__ == "__main__":
    main(sys.argv[1:])
