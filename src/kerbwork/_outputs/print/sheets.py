"""The whole document."""

from kerbwork._base.text import joined, phrase
from kerbwork._outputs.drawing import Drawing
from kerbwork._outputs.languages import Language
from kerbwork._outputs.print.chart import Streets
from kerbwork._outputs.print.districts import print_districts
from kerbwork._outputs.print.paper import Paper
from kerbwork._outputs.print.routes import print_route
from kerbwork._tables.settings import Settings


def files(drawing: Drawing, settings: Settings) -> dict[str, bytes]:
    tell, streets = Language(settings.language), Streets(drawing.backdrop)
    schematic = phrase("Schematic map") if drawing.backdrop.schematic else ""
    foot = joined(" · ", ("Kerbwork", schematic, drawing.credit))
    paper = Paper(tell(drawing.title), tell(drawing.subtitle), tell(foot), tell.code)
    for number in range(len(drawing.itineraries)):
        print_route(paper, streets, drawing, number, tell)
    if drawing.districts:
        print_districts(paper, streets, drawing, tell)
    return {"sheets.pdf": paper.finish()}
