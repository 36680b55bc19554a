"""Work out how far a van or truck has come, from its checkoffs and the route that it was given.

Crews check off only meters and tasks. Unloadings, breaks and the drive back to the depot are
inferred from those. Times are minutes after the day's first midnight.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from kerbwork._tables.records.day import Checkoff


class PlannedStep(NamedTuple):
    """A `PlannedStep` is one step of a route in the earlier plan."""

    item: str | None
    """The id of the meter or task, or None for an unloading or a break."""
    begins: float
    """The minute at which the step was to begin."""
    ends: float
    """The minute at which the step was to end."""
    is_marked_done: bool
    """True if the earlier plan already had the step as done."""


class PlannedRoute(NamedTuple):
    """A `PlannedRoute` is what the earlier plan had for one shift."""

    steps: Sequence[PlannedStep] = ()
    back_at: float = math.inf
    """The minute at which the vehicle was to be back at its depot."""
    last_replan_minute: int | None = None
    """The minute from which that plan was made, or None if it was for the whole day."""

    def took_effect_after(self, minute: float) -> bool:
        """Return whether the plan took effect only after what was done at `minute`."""
        return self.last_replan_minute is not None and minute <= self.last_replan_minute


class DoneStep(NamedTuple):
    """A `DoneStep` is a step that the vehicle has taken."""

    position: int | None
    """The step's index among the planned steps, or None if it was not taken as one of them."""
    checkoff: Checkoff | None
    """The crew's checkoff, or None for an unloading or a break."""
    begins: float
    """The minute at which the step began."""


class RetracedShift(NamedTuple):
    """This record holds what a vehicle has done in one shift."""

    steps: list[DoneStep]
    is_home: bool
    """True if the vehicle has finished its route, and has had time to reach its depot."""


class _Match(NamedTuple):
    """A `_Match` pairs a checkoff with a planned step."""

    checkoff: Checkoff
    position: int | None
    """The index of the planned step, or None if no step matches."""


def retrace(
    planned: PlannedRoute,
    checkoffs: Sequence[Checkoff],
    service_min: Callable[[str], float],
    resume_minute: int,
) -> RetracedShift:
    """Return the steps that are done, in order. No step begins after `resume_minute`.

    `service_min` gives the minutes that it takes to serve an item, from the item's id.
    """
    matches = list(_match_checkoffs(planned, checkoffs))
    final_delay_min = _delay_after_last_stop(planned, matches)
    is_home = final_delay_min is not None and planned.back_at + final_delay_min <= resume_minute
    # A pause is an unloading or a break.
    pauses = deque(position for position, step in enumerate(planned.steps) if step.item is None)
    steps = []
    for match in _unmatch_coincidences(planned, matches):
        while pauses and _is_pause_before(planned, pauses[0], match):
            position = pauses.popleft()
            steps.append(_infer_pause(planned, position, _delay_at(planned, match)))
        if match.checkoff.is_done:
            steps.append(DoneStep(match.position, match.checkoff, match.checkoff.minute))
    for position in pauses:
        is_on_the_way_home = not any(step.item for step in planned.steps[position:])
        if planned.steps[position].is_marked_done or (is_home and is_on_the_way_home):
            steps.append(_infer_pause(planned, position, final_delay_min or 0.0))
    return RetracedShift(_assign_start_times(steps, service_min, resume_minute), is_home)


def _match_checkoffs(planned: PlannedRoute, checkoffs: Sequence[Checkoff]) -> Iterator[_Match]:
    """Yield the checkoffs with their planned steps. A step is done only once."""
    open_positions: dict[str | None, deque[int]] = {}
    for position, step in enumerate(planned.steps):
        open_positions.setdefault(step.item, deque()).append(position)
    for checkoff in checkoffs:
        positions = open_positions.get(checkoff.item)
        if checkoff.is_done:
            yield _Match(checkoff, positions.popleft() if positions else None)
        # A skip from before the plan is why the plan has the item again. Such a skip says nothing
        # of how far along the plan the crew is.
        elif positions and not planned.took_effect_after(math.floor(checkoff.minute)):
            yield _Match(checkoff, positions[0])


def _unmatch_coincidences(planned: PlannedRoute, matches: Sequence[_Match]) -> Iterator[_Match]:
    """Yield the matches, with no position for a checkoff that matches the plan only by chance.

    A checkoff may be made before the plan took effect, and reach the server after it. If the plan
    has that item further down the route, the crew has not passed the steps in between.
    """
    reported_before_plan = {
        match.position for match in matches if planned.took_effect_after(match.checkoff.minute)
    }
    still_open = (
        position
        for position, step in enumerate(planned.steps)
        if step.item and not step.is_marked_done and position not in reported_before_plan
    )
    first_open = next(still_open, len(planned.steps))
    for match in matches:
        is_further_down = match.position is not None and match.position > first_open
        if is_further_down and planned.took_effect_after(match.checkoff.minute):
            yield match._replace(position=None)
        else:
            yield match


def _is_pause_before(planned: PlannedRoute, position: int, match: _Match) -> bool:
    """Return whether the unloading or break at `position` was taken before the checkoff."""
    step = planned.steps[position]
    if step.is_marked_done:
        if not planned.took_effect_after(match.checkoff.minute):
            return True
        if match.position is None or not planned.steps[match.position].is_marked_done:
            return step.begins < match.checkoff.minute
    return match.position is not None and position < match.position


def _delay_at(planned: PlannedRoute, match: _Match) -> float:
    """Return how many minutes behind its plan the vehicle was at a checkoff."""
    if match.position is None:
        return 0.0
    step = planned.steps[match.position]
    return match.checkoff.minute - (step.ends if match.checkoff.is_done else step.begins)


def _delay_after_last_stop(planned: PlannedRoute, matches: Sequence[_Match]) -> float | None:
    """Return how many minutes late the vehicle left its last stop.

    None means that the vehicle is not on its way back to the depot.
    """
    stops = [position for position, step in enumerate(planned.steps) if step.item]
    if not stops or not {match.position for match in matches}.issuperset(stops):
        return None
    if matches[-1].position is None:  # The crew has gone on to other work.
        return None
    return matches[-1].checkoff.minute - planned.steps[stops[-1]].ends


def _infer_pause(planned: PlannedRoute, position: int, delay_min: float) -> DoneStep:
    """Return the planned unloading or break at `position` as a step that is done."""
    step = planned.steps[position]
    return DoneStep(position, None, step.begins if step.is_marked_done else step.begins + delay_min)


def _assign_start_times(
    steps: Sequence[DoneStep], service_min: Callable[[str], float], resume_minute: int
) -> list[DoneStep]:
    """Start each reported step its service time before its checkoff, and fit the pauses between."""
    latest_starts = []
    latest: float = resume_minute
    for step in reversed(steps):
        if step.checkoff:
            # One tap may check off several tasks, which were served one after another.
            latest = max(min(step.checkoff.minute, latest) - service_min(step.checkoff.item), 0.0)
        latest_starts.append(latest)
    timed_steps = []
    earliest = 0.0
    for step, latest in zip(steps, reversed(latest_starts), strict=True):
        begins = latest if step.checkoff else min(max(step.begins, earliest), latest)
        earliest = step.checkoff.minute if step.checkoff else begins
        timed_steps.append(step._replace(begins=round(begins, 4)))
    return timed_steps
