"""Working out how far a van or truck has come, from its checkoffs and the route that it was given.

Crews tick only meters and tasks. Unloadings, breaks and the drive home are inferred from those.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from kerbwork._tables.records.day import Checkoff


class PlannedStep(NamedTuple):
    """A step of the earlier plan. Times are minutes after the day's first midnight."""

    item: str | None
    """The meter or task, or None for an unloading or a break."""
    begins: float
    ends: float
    is_marked_done: bool


class PlannedRoute(NamedTuple):
    """What the earlier plan had for one shift."""

    steps: Sequence[PlannedStep] = ()
    back: float = math.inf
    """When the vehicle was to be home."""
    replanned: int | None = None
    """The minute from which that plan was made, if it was itself for the rest of the day."""

    def follows(self, minute: float) -> bool:
        """Return whether the plan took effect only after what was done at this minute."""
        return self.replanned is not None and minute <= self.replanned


class DoneStep(NamedTuple):
    """A step that the vehicle has taken."""

    position: int | None
    """Its place among the planned steps, if it was taken as one of them."""
    tick: Checkoff | None
    """None for an unloading or a break."""
    begins: float


class Retraced(NamedTuple):
    """What a vehicle has done in one shift."""

    steps: list[DoneStep]
    is_home: bool


class _Match(NamedTuple):
    """A checkoff, with the place of its item among the planned steps."""

    checkoff: Checkoff
    position: int | None


def retrace(
    planned: PlannedRoute,
    checkoffs: Sequence[Checkoff],
    service_min: Callable[[str], float],
    resumes: int,
) -> Retraced:
    """Return the steps that are done, in order. None of them begins after the minute `resumes`."""
    matches = list(_matched(planned, checkoffs))
    lag = _lag_at_the_end(planned, matches)
    is_home = lag is not None and planned.back + lag <= resumes
    unticked = deque(position for position, step in enumerate(planned.steps) if step.item is None)
    steps = []
    for match in _without_coincidences(planned, matches):
        while unticked and _comes_before(planned, unticked[0], match):
            steps.append(_inferred(planned, unticked.popleft(), _lag(planned, match)))
        if match.checkoff.is_done:
            steps.append(DoneStep(match.position, match.checkoff, match.checkoff.minute))
    for position in unticked:
        is_on_the_way_home = not any(step.item for step in planned.steps[position:])
        if planned.steps[position].is_marked_done or (is_home and is_on_the_way_home):
            steps.append(_inferred(planned, position, lag or 0.0))
    return Retraced(_timed(steps, service_min, resumes), is_home)


def _matched(planned: PlannedRoute, checkoffs: Sequence[Checkoff]) -> Iterator[_Match]:
    """Yield the checkoffs with their planned steps. A step is done only once."""
    open_steps: dict[str | None, deque[int]] = {}
    for position, step in enumerate(planned.steps):
        open_steps.setdefault(step.item, deque()).append(position)
    for checkoff in checkoffs:
        positions = open_steps.get(checkoff.item)
        if checkoff.is_done:
            yield _Match(checkoff, positions.popleft() if positions else None)
        # An older skip is why the plan has the item again, and says nothing of how far it has got.
        elif positions and not planned.follows(math.floor(checkoff.minute)):
            yield _Match(checkoff, positions[0])


def _without_coincidences(planned: PlannedRoute, matches: Sequence[_Match]) -> Iterator[_Match]:
    """Yield the matches, with no position for a late tick that the plan has further down.

    The crew made that tick before it had the plan, and so has not passed the steps in between.
    """
    known = {match.position for match in matches if planned.follows(match.checkoff.minute)}
    still_open = (
        position
        for position, step in enumerate(planned.steps)
        if step.item and not step.is_marked_done and position not in known
    )
    first_open = next(still_open, len(planned.steps))
    for match in matches:
        is_further_down = match.position is not None and match.position > first_open
        if is_further_down and planned.follows(match.checkoff.minute):
            yield match._replace(position=None)
        else:
            yield match


def _comes_before(planned: PlannedRoute, position: int, match: _Match) -> bool:
    """Return whether the unloading or break at this position was taken before the checkoff."""
    step = planned.steps[position]
    if step.is_marked_done:
        if not planned.follows(match.checkoff.minute):
            return True
        if match.position is None or not planned.steps[match.position].is_marked_done:
            return step.begins < match.checkoff.minute
    return match.position is not None and position < match.position


def _lag(planned: PlannedRoute, match: _Match) -> float:
    """Return how many minutes behind its plan the vehicle was at a checkoff."""
    if match.position is None:
        return 0.0
    step = planned.steps[match.position]
    return match.checkoff.minute - (step.ends if match.checkoff.is_done else step.begins)


def _lag_at_the_end(planned: PlannedRoute, matches: Sequence[_Match]) -> float | None:
    """Return how late the vehicle left its last stop, or None if it is not bound for home."""
    stops = [position for position, step in enumerate(planned.steps) if step.item]
    if not stops or not {match.position for match in matches}.issuperset(stops):
        return None
    if matches[-1].position is None:  # It has gone on to other work.
        return None
    return matches[-1].checkoff.minute - planned.steps[stops[-1]].ends


def _inferred(planned: PlannedRoute, position: int, lag: float) -> DoneStep:
    step = planned.steps[position]
    return DoneStep(position, None, step.begins if step.is_marked_done else step.begins + lag)


def _timed(
    steps: Sequence[DoneStep], service_min: Callable[[str], float], resumes: int
) -> list[DoneStep]:
    """Date each ticked step back from its tap, and fit the others in between."""
    latest_begins = []
    latest: float = resumes
    for step in reversed(steps):
        if step.tick:
            # One tap may tick several tasks, which were served one after another.
            latest = max(min(step.tick.minute, latest) - service_min(step.tick.item), 0.0)
        latest_begins.append(latest)
    timed = []
    earliest = 0.0
    for step, latest in zip(steps, reversed(latest_begins), strict=True):
        begins = latest if step.tick else min(max(step.begins, earliest), latest)
        earliest = step.tick.minute if step.tick else begins
        timed.append(step._replace(begins=round(begins, 4)))
    return timed
