"""Put streets, turns and sides into the words that a driver reads."""

from collections.abc import Iterable, Sequence
from functools import reduce

from kerbwork._base.text import format_duration, format_number, join_phrases, phrase
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._planners.cover.problem import Problem, Task
from kerbwork._planners.vehicles.timekeeping import format_windows
from kerbwork._streets.directions import (
    corner_name,
    describe_heading,
    describe_kerb_stretch,
    describe_right_side,
    describe_stretch,
    turn_degrees,
    turn_instruction,
)
from kerbwork._streets.naming import StreetNames
from kerbwork._streets.paths import Leg
from kerbwork._streets.sizes import NO_LIMITS, VehicleSize

_STRAIGHT_ON_DEGREES = 30
"""A smaller change of heading is no turn. `turn_instruction` draws the same line."""


def format_cost(problem: Problem, minutes: float) -> str:
    """Return a cost as a duration, or as a plain number for a benchmark."""
    return format_number(minutes) if problem.variant == "benchmark" else format_duration(minutes)


def is_on_right(task: Task | None, legs: Sequence[Leg]) -> bool | None:
    """Return True if a task lies to the right of a driver who serves it along these legs.

    None means that there is no task, or that it is not about one side of its street.
    """
    if task is None or not task.side:
        return None
    is_forward = Leg(task.street, True) in legs
    return (task.side == "right") == is_forward


def is_u_turn(before: Leg, after: Leg) -> bool:
    """Return True if the second leg goes back along the first."""
    return before == Leg(after.street, not after.forward)


class Wording:
    """Name the places of one problem, and word the instructions along its streets."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._network = problem.roads.network
        self._is_on_foot = problem.variant == "on-foot"
        self.backdrop = Backdrop.from_network(self._network)
        self.names = StreetNames(self._network, self.backdrop.shapes)
        self._walks = self.names.walks

    def street_name(self, street: int) -> str:
        """Return a street's name. A benchmark's link is named by its two ends."""
        row = self._network.streets[street]
        if self._problem.variant == "benchmark":
            return f"{row.tail}–{row.head}"
        return self.names.of(street)

    def node_name(self, node: int) -> str:
        """Return a node's name, which is that of its street corner where that is known."""
        return corner_name(self._network, self._walks, node)

    def task_place(self, task: Task) -> str:
        """Return where a task is, such as `High Street, east side, from Low Road to Mill Lane`."""
        name = self.street_name(task.street)
        if self.backdrop.schematic:
            return name
        leg = Leg(task.street, task.side != "left")
        describe = describe_kerb_stretch if task.side else describe_stretch
        return join_phrases(", ", (name, describe(self._network, self._walks, leg)))

    def size_limits(self, streets: Iterable[int]) -> str:
        """Return the tightest limits on a truck's size along some streets, or an empty string."""
        if self._is_on_foot:
            return ""
        limits = map(self._problem.roads.limits_of, streets)
        return reduce(VehicleSize.tightest_with, limits, NO_LIMITS).description()

    def hours(self, task_ids: Iterable[str]) -> str:
        """Return the hours within which some tasks must be served, or an empty string."""
        windows = dict.fromkeys(self._problem.task_by_id[task_id].windows for task_id in task_ids)
        hours = join_phrases("; ", map(format_windows, windows))
        return phrase("hours {}", hours) if hours else ""

    def length_m(self, legs: Sequence[Leg]) -> float:
        """Return the length of some legs together."""
        return sum(self._network.length_m[leg.street] for leg in legs)

    def is_straight_on(self, before: Leg, after: Leg) -> bool:
        """Return True if the map shows that one leg leads straight on into the next."""
        if self.backdrop.schematic or is_u_turn(before, after):
            return False
        return abs(turn_degrees(self.backdrop.shapes, before, after)) < _STRAIGHT_ON_DEGREES

    def have_same_name(self, leg: Leg, other: Leg) -> bool:
        """Return True if a driver would take two legs to be one street."""
        streets = self._network.streets
        if self.names.has_names and not self.backdrop.schematic:
            return streets[leg.street].name == streets[other.street].name
        return self.street_name(leg.street) == self.street_name(other.street)

    def instruction(
        self, legs: Sequence[Leg], entry_leg: Leg | None, task_ids: Sequence[str]
    ) -> tuple[str, str]:
        """Return the title and the detail of a step along some legs, which serves these tasks.

        `entry_leg` is the leg by which the truck comes, or None at the start.
        """
        heading = describe_heading(self._network, self._walks, legs[-1])
        is_serving = bool(task_ids)
        if self._problem.variant == "benchmark":
            detail = phrase("task {}", *task_ids) if is_serving else ""
            return self._title("", heading, is_serving), detail
        turn = self._turn(entry_leg, legs[0]) if entry_leg else ""
        title = self._title(turn, self.street_name(legs[0].street), is_serving)
        details = (
            self.size_limits(leg.street for leg in legs),
            self._side(legs, task_ids),
            self.hours(task_ids),
            phrase("{} m {}", format_number(round(self.length_m(legs))), heading),
        )
        return title, join_phrases(" · ", details)

    def _title(self, turn: str, place: str, is_serving: bool) -> str:
        if turn and self._is_on_foot:
            return phrase("{} and inspect {}" if is_serving else "{} and walk {}", turn, place)
        if turn:
            return phrase("{} and serve {}" if is_serving else "{} and drive {}", turn, place)
        if self._is_on_foot:
            return phrase("Inspect {}" if is_serving else "Walk {}", place)
        return phrase("Serve {}" if is_serving else "Drive {}", place)

    def _turn(self, before: Leg, after: Leg) -> str:
        """Return words such as `Turn left`, or an empty string if there is no map to tell by."""
        if is_u_turn(before, after):
            return phrase("Turn back")
        if self.backdrop.schematic:
            return ""
        return turn_instruction(self.backdrop.shapes, before, after)

    def _side(self, legs: Sequence[Leg], task_ids: Sequence[str]) -> str:
        """Return words such as `east side, on your right`, if the first task has a side."""
        is_right = is_on_right(self._problem.task_by_id[task_ids[0]], legs) if task_ids else None
        if is_right is None:
            return ""
        last_leg = legs[-1]
        compass = describe_right_side(
            self._network, Leg(last_leg.street, last_leg.forward == is_right)
        )
        hand = phrase("on your right" if is_right else "on your left")
        return join_phrases(", ", (compass, hand))
