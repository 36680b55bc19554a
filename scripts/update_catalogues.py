"""Bring the translators' catalogues up to date with the source.

python scripts/update_catalogues.py          # all that there are
python scripts/update_catalogues.py es_ES    # and start es.po, with Spain's formats
"""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, extract, pofile

import kerbwork
from kerbwork._base.languages import CATALOGUES
from kerbwork._base.text import plural_of

SOURCE = Path(kerbwork.__file__).parent
# These two make phrases out of the templates that their callers give.
_MAKERS = {SOURCE / "_base" / "text.py", SOURCE / "_base" / "languages.py"}
_FAULT = re.compile(r"Fault|.*(faults|doubts|warnings)\)?\.add|(draft|self)\.drop")


def messages_in_use() -> Catalog:
    found = Catalog(project="Kerbwork")
    for path in sorted(SOURCE.rglob("*.py")):
        for message in _in_python(path):
            found.add(message)
    for path in sorted(SOURCE.rglob("*.html")):
        for _, message, *_ in extract.extract_from_file("jinja2.ext:babel_extract", path):
            found.add(message)
    return found


def _in_python(path: Path) -> Iterator[str | tuple[str, str]]:
    """Babel's own reader takes no noun from `counted`, and misses calls inside f-strings."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        name = ast.unparse(node.func).rpartition(".")[2] if isinstance(node, ast.Call) else ""
        if name == "phrase":
            yield from _literals(node.args[0], path)
        elif name == "counted":
            for noun in _literals(node.args[1], path):
                yield f"{{}} {noun}", f"{{}} {plural_of(noun)}"
        yield from (str(words.value) for words in own_words(node))


def own_words(node: ast.AST) -> Iterator[ast.Constant]:
    """A cause, a remedy and what an import counts are always ours, so they need no `phrase`."""
    places: list[ast.expr] = []
    match node:
        case ast.Call(func, args) if _FAULT.fullmatch(ast.unparse(func)):
            places = args[1:3]
        case ast.Call(ast.Name("BadValueError"), args):
            places = args
        case ast.Subscript(ast.Attribute(_, "found" | "assumed" | "dropped"), key):
            places = [key]
        case ast.Assign([ast.Name("cause" | "remedy")], value):
            places = [value]
        case ast.Assign([ast.Tuple([ast.Name("cause"), ast.Name("remedy")])], ast.Tuple(both)):
            places = list(both)
    while places:
        match places.pop():
            case ast.IfExp(_, one, other):
                places += [one, other]
            case ast.Constant(str()) as words if words.value:
                yield words


def _literals(node: ast.expr, path: Path) -> list[str]:
    if isinstance(node, ast.Constant):
        return [node.value]
    if isinstance(node, ast.IfExp):
        return _literals(node.body, path) + _literals(node.orelse, path)
    if path in _MAKERS:
        return []
    raise SystemExit(f"{path}, line {node.lineno}: write the text out, or no translator sees it")


def main(new_locales: list[str]) -> None:
    catalogues = {
        CATALOGUES / f"{locale.partition('_')[0]}.po": Catalog(locale, fuzzy=False)
        for locale in new_locales
    }
    for path in CATALOGUES.glob("*.po"):
        with path.open("rb") as file:
            catalogues[path] = pofile.read_po(file)
    template = messages_in_use()
    for path, catalogue in catalogues.items():
        catalogue.update(template, no_fuzzy_matching=True, update_creation_date=False)
        with path.open("wb") as file:
            pofile.write_po(file, catalogue, width=100, sort_output=True, ignore_obsolete=True)
        missing = sum(not all(m.string if m.pluralizable else [m.string]) for m in catalogue)
        print(f"{path.name}: {len(catalogue)} messages, {missing} to translate")


if __name__ == "__main__":
    main(sys.argv[1:])
