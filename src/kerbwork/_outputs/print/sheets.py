"""The whole document."""

from kerbwork._base.languages import Translator
from kerbwork._base.text import join_phrases, phrase
from kerbwork._outputs.drawing import Drawing
from kerbwork._outputs.options import OutputOptions
from kerbwork._outputs.print.districts import print_districts
from kerbwork._outputs.print.paper import Paper
from kerbwork._outputs.print.paper_map import Streets
from kerbwork._outputs.print.routes import print_routes


def files(drawing: Drawing, settings: OutputOptions) -> dict[str, bytes]:
    translate, streets = Translator(settings.language), Streets(drawing.backdrop)
    schematic = phrase("Schematic map") if drawing.backdrop.schematic else ""
    foot = join_phrases(" · ", ("Kerbwork", schematic, drawing.credit))
    paper = Paper(
        translate(drawing.title), translate(drawing.subtitle), translate(foot), translate.language
    )
    print_routes(paper, streets, drawing, translate)
    if drawing.districts:
        print_districts(paper, streets, drawing, translate)
    return {"sheets.pdf": paper.finish()}
