"""Put the whole of sheets.pdf together."""

from kerbwork._base.languages import Translator
from kerbwork._base.text import join_phrases, phrase
from kerbwork._outputs.drawing import Drawing
from kerbwork._outputs.options import OutputOptions
from kerbwork._outputs.print.districts import print_districts
from kerbwork._outputs.print.paper import Document
from kerbwork._outputs.print.paper_map import IndexedBackdrop
from kerbwork._outputs.print.routes import print_routes


def files(drawing: Drawing, settings: OutputOptions) -> dict[str, bytes]:
    """Return the content of sheets.pdf under its name."""
    translate = Translator(settings.language)
    base_map = IndexedBackdrop(drawing.backdrop)
    map_note = phrase("Schematic map") if drawing.backdrop.schematic else ""
    footer = join_phrases(" · ", ("Kerbwork", map_note, drawing.credit))
    document = Document(
        translate(drawing.title), translate(drawing.subtitle), translate(footer), translate.language
    )
    print_routes(document, base_map, drawing, translate)
    if drawing.districts:
        print_districts(document, base_map, drawing, translate)
    return {"sheets.pdf": document.finish()}
