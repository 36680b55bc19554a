"""A plan as crews carry it out: what each has still to do, and how each stands against it.

Times are minutes after the midnight that starts the plan's day.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from kerbwork._base.text import joined
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._outputs.drawing import Drawing, Step

EARLY_MIN = 30
"""A tick so long before a shift's start still belongs to it."""


class Tick(NamedTuple):
    """What a crew reports of one kerb, meter or task."""

    person: str
    item: str
    minute: float
    """When the work there began."""
    is_done: bool
    found: float | None = None
    """Tickets or cash."""
    expected: float | None = None


class Stretch(NamedTuple):
    step: Step
    lead: Sequence[str] = ()
    """What to do before it."""


class Standing(NamedTuple):
    planned: int
    done: int
    skipped: int
    behind_min: float | None
    """Negative if ahead. None before the start, after the end, and away from the plan."""
    expected: float | None
    found: float | None


class Duty:
    """Crews keep to the order of their plan."""

    def __init__(self, backdrop: Backdrop, routes: Iterable[tuple[str, Sequence[Step]]]) -> None:
        self.backdrop, self.ticks = backdrop, defaultdict[str, list[Tick]](list)
        self.planned: dict[str, list[Stretch]] = defaultdict(list)
        self.closing: dict[str, list[str]] = defaultdict(list)
        """What each is to do after the last stretch."""
        for person, steps in routes:
            lead = self.closing[person]
            for step in steps:
                if step.kind == "work":
                    self.planned[person].append(Stretch(step, lead))
                    lead = []
                else:
                    lead.append(joined(" · ", (step.title, step.detail)))
            self.closing[person] = lead
        self.planned = dict(self.planned)
        self._pieces = {p: _work(own.step for own in all_) for p, all_ in self.planned.items()}
        self._by_item = {
            i: piece for own in self._pieces.values() for piece in own for i in piece.items
        }
        self.counts_cash, self.by_the_clock = False, True

    @classmethod
    def of(cls, drawing: Drawing) -> "Duty":
        duty = cls(drawing.backdrop, ((own.owner, own.steps) for own in drawing.itineraries))
        duty.counts_cash = bool(drawing.words and drawing.words.record == "collections")
        duty.by_the_clock = drawing.by_the_clock
        return duty

    @property
    def span(self) -> tuple[float, float]:
        pieces = [piece for own in self._pieces.values() for piece in own]
        return min((p.minute for p in pieces), default=0), max(
            (p.minute + p.minutes for p in pieces), default=0
        )

    def piece_of(self, item: str) -> Step | None:
        return self._by_item.get(item)

    def ticks_for(
        self, person: str, items: Sequence[str], tapped: float, is_done: bool, found: float | None
    ) -> list[Tick]:
        """One tap, at the end of a stretch, as a tick for each of its items that is known."""
        pieces = {item: own for own in self._pieces.get(person, ()) for item in own.items}
        known = [item for item in items if item in pieces]
        # Cash that has not been counted must not look as if it were missing.
        if self.counts_cash and is_done and found is not None:
            return [Tick(person, item, tapped, True, found, pieces[item].value) for item in known]
        return [Tick(person, item, tapped, is_done) for item in known]

    def note(self, tick: Tick) -> None:
        self.ticks[tick.person].append(tick)

    def forget(self, person: str) -> None:
        self.ticks.pop(person, None)

    def route(self, person: str, now: float) -> list[Stretch]:
        struck, left = Counter(tick.item for tick in self.ticks[person]), []
        for stretch in self.planned.get(person, ()):
            if all(struck[item] for item in stretch.step.items):
                struck.subtract(stretch.step.items)
            else:
                left.append(stretch)
        return left

    def follows_the_feed(self, person: str) -> bool:
        return False

    def hear(self, now: float) -> None:
        """A feed of offences was working then. Only patrols heed one."""

    def report(self, offence: str, kerb: str | None, began: float | None, has_ended: bool) -> None:
        """All that the feed has said of one offence."""

    def open_offences(self, now: float) -> list[str]:
        """The kerb of each."""
        return []

    def standing(self, person: str, now: float) -> Standing:
        done = [tick for tick in self.ticks[person] if tick.is_done]
        expected, found = (
            sum(known) if (known := [own for own in column if own is not None]) else None
            for column in ([t.expected for t in done], [t.found for t in done])
        )
        planned = sum(len(own.step.items) for own in self.planned[person])
        skipped, behind = len(self.ticks[person]) - len(done), self._behind(person, now)
        return Standing(planned, len(done), skipped, behind, expected, found)

    def _behind(self, person: str, now: float) -> float | None:
        """At the last tick, or now if the next is overdue by more."""
        if not self.by_the_clock:
            return None
        since = self._working_since(person, now)
        steps = [own.step for own in self.planned[person] if own.step.minute >= since]
        reached, lag = 0, None
        for tick in (own for own in self.ticks[person] if own.minute >= since - EARLY_MIN):
            lags = {
                at: tick.minute - piece.minute
                for at in range(max(reached - 1, 0), len(steps))
                for piece in steps[at].pieces
                if tick.item in piece.items
            }
            if lags:
                at, lag = min(lags.items(), key=lambda own: abs(own[1]))
                reached = at + 1
        if reached == len(steps) or (lag is None and now < steps[0].minute):
            return None
        overdue = now - steps[reached].minute - steps[reached].minutes
        return max(overdue, lag or 0) if overdue > 0 else lag or 0

    def _working_since(self, person: str, now: float) -> float:
        """What was planned before then no longer counts as overdue."""
        return 0


def _work(steps: Iterable[Step]) -> list[Step]:
    return [piece for step in steps for piece in step.pieces if piece.kind == "work"]
