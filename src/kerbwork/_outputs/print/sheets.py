"""Put the whole of sheets.pdf together."""

from collections.abc import Iterable

from kerbwork._base.languages import Translator
from kerbwork._base.text import join_phrases, phrase
from kerbwork._outputs.drawing import Drawing
from kerbwork._outputs.options import OutputOptions
from kerbwork._outputs.print.districts import print_districts
from kerbwork._outputs.print.lists import ListRow, print_plain_list
from kerbwork._outputs.print.map_frame import IndexedBackdrop
from kerbwork._outputs.print.paper import Document
from kerbwork._outputs.print.routes import print_routes


def files(drawing: Drawing, settings: OutputOptions) -> dict[str, bytes]:
    """Return the content of sheets.pdf under its name."""
    return {"sheets.pdf": print_drawings([drawing], settings.language)}


def print_drawings(
    drawings: Iterable[Drawing], language: str, is_turn_by_turn: bool = False
) -> bytes:
    """Return one PDF with the routes or sectors of some drawings, such as the days of a week."""
    translate = Translator(language)
    document = None
    for drawing in drawings:
        document = document or Document(translate(drawing.title), translate.language)
        base_map = IndexedBackdrop(drawing.backdrop)
        map_note = phrase("Schematic map") if drawing.backdrop.schematic else ""
        footer = join_phrases(" · ", ("Kerbwork", map_note, drawing.credit))
        document.begin_part(translate(drawing.subtitle), translate(footer))
        print_routes(document, base_map, drawing, translate, is_turn_by_turn)
        if drawing.districts:
            print_districts(document, base_map, drawing, translate)
        for listing in drawing.listings:
            if listing.printed:
                rows = [
                    ListRow.lay_out(translate(title), translate(detail))
                    for title, detail in listing.printed
                ]
                print_plain_list(document, translate(listing.title), rows, translate(listing.note))
    assert document
    return document.finish()
