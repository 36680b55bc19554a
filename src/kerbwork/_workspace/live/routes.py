"""Store and read a plan in the form in which phones and the Progress page show it.

The files are kept beside the plan, so that after a restart phones are answered at once, with no
need to read the city's streets again.
"""

import gzip
import io
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.saving import write_files
from kerbwork._base.stored_text import phrase_to_json
from kerbwork._base.text import join_phrases
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._outputs.drawing import Step
from kerbwork._outputs.map_data import delta_encode
from kerbwork._tables.records.day import RECORDS_LEAD_MIN

FOLDER_NAME = "phones"
_ROUTES_FILE = "routes-1.json.gz"
"""Raise this number when the layout changes. A missing file is simply made again."""
_KERBS_FILE = "kerbs-1.npz"
_MAP_FILE = "map.json.gz"
_SURPRISE_FACTOR = 5
"""An amount is surprising if it is this many times what the fullest meter should hold."""

Line = Sequence[int]
"""A shape on the map, in the form that `delta_encode` gives."""


class PhoneStep(NamedTuple):
    """A `PhoneStep` is the work that a crew checks off with one tap.

    Its texts are phrases, or their stored form if the step was read from a file.
    """

    minute: float
    """When it is to begin."""
    minutes: float
    """How long it takes."""
    title: Any
    detail: Any
    lead: Sequence[Any]
    """The lines that say what to do before it."""
    items: Sequence[str]
    """The ids of its kerbs, meters or tasks."""
    begins: Sequence[float]
    """The minute at which each item is to begin."""
    lines: Sequence[Line]

    @classmethod
    def of(cls, step: Step, backdrop: Backdrop, lead: Sequence[str] = ()) -> Self:
        """Convert a step of work in a plan's drawing."""
        begins = {item: piece.minute for piece in step.pieces for item in piece.items}
        return cls(
            float(step.minute),
            float(step.minutes),
            join_phrases(" ", (step.turn, step.title)) if step.turn else step.title,
            step.detail,
            lead,
            step.items,
            [float(begins.get(item, step.minute)) for item in step.items],
            [delta_encode(backdrop.line(leg)) for leg in step.legs],
        )


class PlannedStop(NamedTuple):
    """A `PlannedStop` is one kerb, meter or task in a crew's plan."""

    item: str
    is_done: bool
    """Whether the plan was made after it, and holds it as done."""


@dataclass
class KerbFacts:
    """A `KerbFacts` holds what is needed to share a tap's time and tickets among its kerbs."""

    ids: Sequence[str]
    inspection_min: Floats
    """The minutes that an inspection takes, indexed by [kerb, hour of the day]."""
    cars: Floats
    """The number of parked cars, indexed by [kerb]."""
    offences: Floats | None
    """The offences that an inspection can expect, indexed by [kerb, hour of the day].

    It is None if there are no records to estimate them from.
    """

    @cached_property
    def index(self) -> dict[str, int]:
        """Return each kerb's index in the arrays, by its id."""
        return {kerb: number for number, kerb in enumerate(self.ids)}


@dataclass
class PlannedRoutes:
    """A `PlannedRoutes` holds every crew's route. Times are minutes after the day's midnight.

    It is stored as JSON under the names of its fields.
    """

    stops: dict[str, list[PlannedStop]]
    """By person: the whole day's stops, with those done before the plan was made."""
    by_the_clock: bool = False
    """Whether the steps' minutes are times of day."""
    replanned_at: float | None = None
    """The minute from which the day was planned again, or None for its first plan."""
    shifts: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    """By person: the start and end of each shift."""
    steps: dict[str, list[PhoneStep]] = field(default_factory=dict)
    """By person: the steps that were still to do when the plan was made."""
    closing: dict[str, list[Any]] = field(default_factory=dict)
    """By person: the lines that say what to do after the last step."""
    lines: dict[str, Line] = field(default_factory=dict)
    """By the id of a kerb, meter or task: its shape on the map."""
    expected: dict[str, float] = field(default_factory=dict)
    """The cash that each meter is expected to hold."""
    max_cash: dict[str, float] = field(default_factory=dict)
    """By van: the most cash that it may carry, if it has a limit."""
    kerbs: KerbFacts | None = None
    """The facts about every kerb. Only a patrol plan has them."""

    @property
    def first_minute(self) -> float:
        """Return when the first shift starts."""
        return min((start for spans in self.shifts.values() for start, _ in spans), default=0)

    @property
    def first_record_minute(self) -> float:
        """Return the minute from which the 24 hours of the day's records count."""
        return self.first_minute - RECORDS_LEAD_MIN if self.shifts else 0

    @property
    def last_minute(self) -> float:
        """Return when the last step ends."""
        ends = (step.minute + step.minutes for steps in self.steps.values() for step in steps)
        return max(ends, default=0)

    def most_believable_cash(self, van: str) -> float | None:
        """Return the amount above which a van's phone asks whether it was typed rightly."""
        limits = [self.max_cash[van]] if van in self.max_cash else []
        if fullest := max(self.expected.values(), default=0):
            limits.append(round(_SURPRISE_FACTOR * fullest + 1))
        return min(limits, default=None)

    def expected_at(self, item: str, minute: float) -> float | None:
        """Return the cash or tickets that the plan expects of a stop made at some minute."""
        if self.kerbs and self.kerbs.offences is not None and item in self.kerbs.index:
            return float(self.kerbs.offences[self.kerbs.index[item], int(minute // 60) % 24])
        return self.expected.get(item)


def stops_in_plan(plan: Mapping[str, Any]) -> dict[str, list[PlannedStop]]:
    """Return each crew's stops from the content of a plan.json."""
    crew_key, steps_key, item_key = {
        "patrol": ("officer", "visits", "kerb"),
        "collect": ("van", "stops", "meter"),
        "cover": ("truck", "tasks", "task"),
    }[plan["kind"]]
    stops: dict[str, list[PlannedStop]] = {}
    for route in plan["routes"]:
        stops.setdefault(route.get(crew_key) or "", []).extend(
            PlannedStop(step[item_key], step.get("done", False))
            for step in route[steps_key]
            if step.get(item_key) is not None
        )
    return stops


def save_routes(run_folder: Path, routes: PlannedRoutes, streets: Mapping[str, Any]) -> None:
    """Write a run's files for phones. `streets` is the map that they show."""
    content = vars(routes) | {
        "steps": {person: list(map(_stored_step, steps)) for person, steps in routes.steps.items()},
        "closing": {person: phrase_to_json(lines) for person, lines in routes.closing.items()},
        "kerbs": routes.kerbs and routes.kerbs.ids,
    }
    files = {_ROUTES_FILE: _gzipped_json(content), _MAP_FILE: _gzipped_json(streets)}
    if kerbs := routes.kerbs:
        arrays = [kerbs.inspection_min, kerbs.cars]
        if kerbs.offences is not None:
            arrays.append(kerbs.offences)
        packed = io.BytesIO()
        np.savez_compressed(packed, *(array.astype(np.float32) for array in arrays))
        files[_KERBS_FILE] = packed.getvalue()
    write_files(run_folder / FOLDER_NAME, files)


def read_routes(run_folder: Path) -> PlannedRoutes | None:
    """Return a run's routes, or None if their files are missing or damaged."""
    folder = run_folder / FOLDER_NAME
    with suppress(Exception):  # Whatever is wrong with them, they are made again.
        gzip.decompress((folder / _MAP_FILE).read_bytes())  # This only checks that it is whole.
        content = json.loads(gzip.decompress((folder / _ROUTES_FILE).read_bytes()))
        for name, record_type in (("stops", PlannedStop), ("steps", PhoneStep)):
            content[name] = {
                person: [record_type(*fields) for fields in stored]
                for person, stored in content[name].items()
            }
        if content["kerbs"]:
            with np.load(io.BytesIO((folder / _KERBS_FILE).read_bytes())) as arrays:
                offences = arrays.get("arr_2")
                content["kerbs"] = KerbFacts(
                    content["kerbs"], arrays["arr_0"], arrays["arr_1"], offences
                )
        return PlannedRoutes(**content)
    return None


def read_gzipped_map(run_folder: Path) -> bytes:
    """Return the map of a run that has routes, as gzipped JSON."""
    return (run_folder / FOLDER_NAME / _MAP_FILE).read_bytes()


def _stored_step(step: PhoneStep) -> PhoneStep:
    return step._replace(
        title=phrase_to_json(step.title),
        detail=phrase_to_json(step.detail),
        lead=phrase_to_json(step.lead),
    )


def _gzipped_json(content: object) -> bytes:
    return gzip.compress(json.dumps(content, separators=(",", ":")).encode(), 3)
