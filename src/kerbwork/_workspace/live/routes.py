"""A plan as phones and Progress show it.

It is kept beside the plan, so that phones are answered at once after a restart, with no need to
read the city's streets again.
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
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._outputs.drawing import Step
from kerbwork._outputs.map_data import in_steps
from kerbwork._tables.records.day import RECORDS_LEAD_MIN

FOLDER_NAME = "phones"
_ROUTES_FILE = "routes-1.json.gz"
"""Change its number with its layout. A file of another number is simply made again."""
_KERBS_FILE = "kerbs-1.npz"
_MAP_FILE = "map.json.gz"

Line = Sequence[int]
"""A shape on the map, in the form that `in_steps` gives."""


class RouteStep(NamedTuple):
    """What a crew ticks off with one tap. Its texts may be in the form that `stored` gives."""

    minute: float
    minutes: float
    title: Any
    detail: Any
    lead: Sequence[Any]
    """What to do before it."""
    items: Sequence[str]
    begins: Sequence[float]
    """The minute at which each item is to begin."""
    lines: Sequence[Line]

    @classmethod
    def of(cls, step: Step, backdrop: Backdrop, lead: Sequence[str] = ()) -> Self:
        """Make one of a step of work in a plan's drawing."""
        begins = {item: piece.minute for piece in step.pieces for item in piece.items}
        return cls(
            float(step.minute),
            float(step.minutes),
            step.title,
            step.detail,
            lead,
            step.items,
            [float(begins.get(item, step.minute)) for item in step.items],
            [in_steps(backdrop.line(leg)) for leg in step.legs],
        )


class PlannedStop(NamedTuple):
    """One kerb, meter or task of a crew's plan."""

    item: str
    is_done: bool
    """Whether the plan was made after it, and holds it as done."""


@dataclass
class KerbFacts:
    """What it takes to share a tap's time and tickets among its kerbs."""

    ids: Sequence[str]
    inspection_min: Floats
    """[kerb, hour of the day]"""
    cars: Floats
    """[kerb]"""
    offences: Floats | None
    """[kerb, hour of the day]: those that an inspection can expect, where records tell."""

    @cached_property
    def index(self) -> dict[str, int]:
        """Return each kerb's place in the arrays, by its id."""
        return {kerb: number for number, kerb in enumerate(self.ids)}


@dataclass
class PlannedRoutes:
    """Every crew's route.

    Times are minutes after the day's midnight, and keys are people or items.
    """

    stops: dict[str, list[PlannedStop]]
    """The whole day's, with those that were done before the plan was made."""
    by_the_clock: bool = False
    """Whether the steps' minutes are times of day."""
    replanned_at: float | None = None
    shifts: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    steps: dict[str, list[RouteStep]] = field(default_factory=dict)
    """Those that were still to do when the plan was made."""
    closing: dict[str, list[Any]] = field(default_factory=dict)
    """What each crew is to do after its last step."""
    lines: dict[str, Line] = field(default_factory=dict)
    expected: dict[str, float] = field(default_factory=dict)
    """The cash that each meter is expected to hold."""
    kerbs: KerbFacts | None = None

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

    def expected_at(self, item: str, minute: float) -> float | None:
        """Return the cash or tickets that the plan expects of a stop made at some minute."""
        if self.kerbs and self.kerbs.offences is not None and item in self.kerbs.index:
            return float(self.kerbs.offences[self.kerbs.index[item], int(minute // 60) % 24])
        return self.expected.get(item)


def stops_in_plan(plan: Mapping[str, Any]) -> dict[str, list[PlannedStop]]:
    """Return each crew's stops from the content of a plan.json."""
    crew, steps, item = {
        "patrol": ("officer", "visits", "kerb"),
        "collect": ("van", "stops", "meter"),
        "cover": ("truck", "tasks", "task"),
    }[plan["kind"]]
    stops: dict[str, list[PlannedStop]] = {}
    for route in plan["routes"]:
        stops.setdefault(route.get(crew) or "", []).extend(
            PlannedStop(step[item], step.get("done", False))
            for step in route[steps]
            if step.get(item) is not None
        )
    return stops


def save_routes(run_folder: Path, routes: PlannedRoutes, streets: Mapping[str, Any]) -> None:
    """Write a run's files for phones. `streets` is the map that they show."""
    content = vars(routes) | {
        "steps": {person: list(map(_stored_step, steps)) for person, steps in routes.steps.items()},
        "closing": {person: phrase_to_json(lines) for person, lines in routes.closing.items()},
        "kerbs": routes.kerbs and routes.kerbs.ids,
    }
    files = {_ROUTES_FILE: _packed(content), _MAP_FILE: _packed(streets)}
    if kerbs := routes.kerbs:
        arrays = [kerbs.inspection_min, kerbs.cars]
        if kerbs.offences is not None:
            arrays.append(kerbs.offences)
        np.savez_compressed(packed := io.BytesIO(), *(array.astype(np.float32) for array in arrays))
        files[_KERBS_FILE] = packed.getvalue()
    write_files(run_folder / FOLDER_NAME, files)


def read_routes(run_folder: Path) -> PlannedRoutes | None:
    """Return a run's routes, or None if their files are missing or damaged."""
    folder = run_folder / FOLDER_NAME
    with suppress(Exception):  # Whatever is wrong with them, they are made again.
        gzip.decompress((folder / _MAP_FILE).read_bytes())
        content = json.loads(gzip.decompress((folder / _ROUTES_FILE).read_bytes()))
        for name, kind in (("stops", PlannedStop), ("steps", RouteStep)):
            content[name] = {
                person: [kind(*parts) for parts in listed]
                for person, listed in content[name].items()
            }
        if content["kerbs"]:
            with np.load(io.BytesIO((folder / _KERBS_FILE).read_bytes())) as arrays:
                offences = arrays.get("arr_2")
                content["kerbs"] = KerbFacts(
                    content["kerbs"], arrays["arr_0"], arrays["arr_1"], offences
                )
        return PlannedRoutes(**content)
    return None


def read_packed_map(run_folder: Path) -> bytes:
    """Return the streets of a run that has routes, as JSON packed with gzip."""
    return (run_folder / FOLDER_NAME / _MAP_FILE).read_bytes()


def _stored_step(step: RouteStep) -> RouteStep:
    return step._replace(
        title=phrase_to_json(step.title),
        detail=phrase_to_json(step.detail),
        lead=phrase_to_json(step.lead),
    )


def _packed(content: object) -> bytes:
    return gzip.compress(json.dumps(content, separators=(",", ":")).encode(), 3)
