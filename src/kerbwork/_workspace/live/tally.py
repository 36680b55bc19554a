"""Count what was done against what was planned, for Progress, phones and the review alike."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from kerbwork._tables.records.day import Checkoff
from kerbwork._workspace.live.routes import PlannedStop


@dataclass
class Tally:
    """A `Tally` counts one crew's work, or the whole team's, against its plan."""

    planned: int = 0
    done: int = 0
    """How many of the planned stops were made."""
    extra: int = 0
    """How many stops were made that the plan does not have."""
    skipped: int = 0
    """How many were skipped, and have not been made since."""
    uncounted: int = 0
    """How many of the stops that were made have no figure for their tickets or cash."""
    found: float | None = None
    """The tickets or cash found, or None if no stop has a figure."""
    expected: float | None = None
    """What the plan expected at the stops that have a figure."""
    taken_back: int = 0
    """How many stops the plan holds as done although their checkoffs have been undone since."""

    def __add__(self, other: "Tally") -> "Tally":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Tally(*(_sum_of_known(pair) for pair in pairs))  # type: ignore[arg-type]


class StopMatching:
    """Match checkoffs to planned stops.

    A checkoff counts first for the crew's own plan, and otherwise for another crew's. That happens
    when it comes in after its meter has been moved to another route.
    """

    def __init__(
        self, stops: Mapping[str, Sequence[PlannedStop]], checkoffs: Iterable[Checkoff]
    ) -> None:
        self._stops = stops
        self._checkoffs: dict[str, list[Checkoff]] = defaultdict(list)
        self.made: dict[str, Counter[str]] = defaultdict(Counter)
        """For each crew's plan: how many of its stops at each item have been made, by anybody."""
        self._matched: Counter[str] = Counter()
        """By crew: how many of its checkoffs match a planned stop."""
        self._moved: Counter[str] = Counter()
        """By crew: the stops that it made of others' plans, less those others made of its plan."""

        owners_of_unmade: dict[str, list[str]] = defaultdict(list)
        for person, crew_stops in stops.items():
            for stop in crew_stops:
                owners_of_unmade[stop.item].append(person)
        unmatched = []
        for checkoff in checkoffs:
            self._checkoffs[checkoff.person].append(checkoff)
            if checkoff.is_done and checkoff.person in owners_of_unmade[checkoff.item]:
                self._match(checkoff, checkoff.person, owners_of_unmade)
            elif checkoff.is_done:
                unmatched.append(checkoff)
        for checkoff in unmatched:
            if owners := owners_of_unmade[checkoff.item]:
                self._match(checkoff, owners[0], owners_of_unmade)

    @property
    def people(self) -> list[str]:
        """Return the crews of the plan, and then any others that have reported something."""
        return list(dict.fromkeys([*self._stops, *self._checkoffs]))

    def total(self) -> Tally:
        """Return the whole team's tally."""
        return sum(map(self.tally, self.people), Tally())

    def tally(self, person: str, when_planned: Iterable[Checkoff] = ()) -> Tally:
        """Return one crew's tally.

        `when_planned` is what the crew had reported by the time the plan was made.
        """
        stops = self._stops.get(person, ())
        checkoffs = self._checkoffs.get(person, ())
        made = [checkoff for checkoff in checkoffs if checkoff.is_done]
        counted = [checkoff for checkoff in made if checkoff.found is not None]
        held_as_done = Counter(stop.item for stop in stops if stop.is_done)
        held_as_done &= Counter(checkoff.item for checkoff in when_planned if checkoff.is_done)
        still_skipped: set[str] = set()
        for checkoff in checkoffs:
            if checkoff.is_done:
                still_skipped.discard(checkoff.item)
            else:
                still_skipped.add(checkoff.item)
        return Tally(
            planned=len(stops) + self._moved[person],
            done=self._matched[person],
            extra=len(made) - self._matched[person],
            skipped=len(still_skipped),
            uncounted=len(made) - len(counted),
            found=_sum_of_known(checkoff.found for checkoff in counted),
            expected=_sum_of_known(checkoff.expected for checkoff in counted),
            taken_back=(held_as_done - self.made[person]).total(),
        )

    def _match(
        self, checkoff: Checkoff, owner: str, owners_of_unmade: dict[str, list[str]]
    ) -> None:
        owners_of_unmade[checkoff.item].remove(owner)
        self.made[owner][checkoff.item] += 1
        self._matched[checkoff.person] += 1
        self._moved[checkoff.person] += 1
        self._moved[owner] -= 1


def _sum_of_known(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None
