"""What the supervisor's page shows of a day in the street."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from kerbwork._base.text import duration, figure, phrase
from kerbwork._outputs.colours import colour
from kerbwork._outputs.drawing import Figure, Step
from kerbwork._outputs.map_data import in_steps
from kerbwork._outputs.options import OutputOptions
from kerbwork._workspace.live.tracker import Duty, Standing

_ON_TIME_MIN = 5


class Row(NamedTuple):
    person: str
    colour: str
    standing: Standing
    state: str
    is_late: bool
    takings: str


class Board:
    def __init__(self, duty: Duty, settings: OutputOptions, kind: str, now: float) -> None:
        self._duty, self._settings, self._kind, self._now = duty, settings, kind, now
        self.rows = [self._row(number, person) for number, person in enumerate(duty.planned)]
        self.figures, self.map_data = list(self._figures()), self._map_data()

    def _row(self, number: int, person: str) -> Row:
        standing = self._duty.standing(person, self._now)
        behind, takings = standing.behind_min, ""
        if self._duty.follows_the_feed(person):
            state = phrase("following the feed")
        elif behind is None:
            is_under_way = (
                not self._duty.by_the_clock and standing.done + standing.skipped < standing.planned
            )
            state = phrase("under way" if is_under_way else "no route just now")
            state = state if self._duty.ticks[person] else phrase("no tick yet")
        elif abs(behind) < _ON_TIME_MIN:
            state = phrase("on time")
        else:
            state = phrase("{} behind" if behind > 0 else "{} ahead", duration(abs(behind)))
        if standing.found is not None:
            takings = phrase("{} found", self._amount(standing.found))
        if standing.found is not None and standing.expected is not None:
            takings = phrase("{}, about {} expected", takings, self._amount(standing.expected))
        return Row(person, colour(number), standing, state, (behind or 0) >= _ON_TIME_MIN, takings)

    def _figures(self) -> Iterable[Figure]:
        planned, done, skipped = (
            sum(row.standing[at] or 0 for row in self.rows) for at in range(3)
        )
        note = phrase("of {} planned; {} skipped", figure(planned), figure(skipped))
        yield Figure(phrase("Stops made"), figure(done), note)
        if self._kind != "cover":
            found = sum(row.standing.found or 0 for row in self.rows)
            hoped = [own for row in self.rows if (own := row.standing.expected) is not None]
            note = phrase("about {} expected there", self._amount(sum(hoped))) if hoped else ""
            yield Figure(
                phrase("Cash" if self._kind == "collect" else "Tickets"), self._amount(found), note
            )

    def _amount(self, value: float) -> str:
        return self._settings.money(value) if self._kind == "collect" else figure(round(value, 1))

    def _map_data(self) -> dict[str, Any]:
        duty, people = self._duty, []
        for row in self.rows:
            ticks = duty.ticks[row.person]
            done = self._lines(dict.fromkeys(tick.item for tick in ticks if tick.is_done))
            last = self._lines(tick.item for tick in ticks[-1:])
            people.append({"name": row.person, "colour": row.colour, "done": done, "last": last})
        return {"people": people, "offences": self._lines(duty.open_offences(self._now))}

    def _lines(self, items: Iterable[str]) -> list[list[int]]:
        pieces = filter(None, map(self._duty.piece_of, items))
        return [line for piece in pieces for line in lines_of(self._duty, piece)[:1]]


def lines_of(duty: Duty, step: Step) -> list[list[int]]:
    return [in_steps(duty.backdrop.line(leg)) for leg in step.legs]
