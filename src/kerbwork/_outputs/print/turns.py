"""Print turn-by-turn.pdf, the long form of drivers' sheets, with a line for every turn."""

from kerbwork._outputs.drawing import Drawing
from kerbwork._outputs.options import OutputOptions
from kerbwork._outputs.print.sheets import print_drawings


def files(drawing: Drawing, settings: OutputOptions) -> dict[str, bytes]:
    """Return the content of turn-by-turn.pdf under its name, if the plan has turns."""
    if not drawing.has_turn_list:
        return {}
    return {"turn-by-turn.pdf": print_drawings([drawing], settings.language, is_turn_by_turn=True)}
