"""A day's patrol problem, as frozen data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kerbwork._arrays import Floats
from kerbwork._streets.network import Network
from kerbwork._streets.paths import Reach, Walks
from kerbwork._tables.rows import PASSES
from kerbwork._tables.settings import Settings


class Kerb(NamedTuple):
    id: str
    street: int
    pattern: str
    sector: str
    side: str


class Base(NamedTuple):
    node: int
    access_min: float
    name: str


class Shift(NamedTuple):
    """Times are minutes after the midnight that starts the day, so `end` may pass 1,440."""

    officer: str
    start: int
    end: int
    sector: str

    @property
    def hours(self) -> range:
        return range(self.start // 60, -(-self.end // 60))


class Stop(NamedTuple):
    """A visit, in the problem's own numbers."""

    kerb: int
    start_node: int
    hour: int


Stops = list[list[Stop]]
"""The visits of each shift."""


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A patrol case, read and found sound. `notices` says what was assumed or looks doubtful."""

    name: str
    notices: tuple[str, ...]
    settings: Settings
    sources: Sequence[Path]
    options: Mapping[str, float]
    network: Network
    kerbs: Sequence[Kerb]
    bases: Sequence[Base]
    shifts: Sequence[Shift]
    criticality: Floats
    """[kerb, hour of the day]; NaN where the kerb cannot be inspected. The next two match it."""
    check_min: Floats
    recovery_h: Floats

    @cached_property
    def kerb_index(self) -> dict[str, int]:
        return {kerb.id: index for index, kerb in enumerate(self.kerbs)}

    @cached_property
    def walks(self) -> Walks:
        return Walks(self.network)

    @cached_property
    def from_depot(self) -> Reach:
        """The quickest way to each node through any base. The way back is the same."""
        return Reach(self.walks, {base.node: base.access_min for base in self.bases})

    @cached_property
    def inspection_min(self) -> Floats:
        """[kerb, hour of the day]: walking the kerb and checking its cars."""
        walking = [PASSES[k.pattern] * self.network.walk_min[k.street] for k in self.kerbs]
        return np.array(walking)[:, None] + self.check_min

    def passages(self, kerb: int) -> dict[int, int]:
        """For each node where the kerb's inspection may start, the node where it ends."""
        street, pattern = self.kerbs[kerb].street, self.kerbs[kerb].pattern
        tail, head = int(self.network.tail[street]), int(self.network.head[street])
        match pattern:
            case "forward":
                return {tail: head}
            case "backward":
                return {head: tail}
            case "out-and-back":
                return {tail: tail, head: head}
        return {tail: head, head: tail}

    def obstacle(self, kerb: int) -> str | None:
        """Why no officer can ever get to the kerb, if that is so."""
        street = self.kerbs[kerb].street
        if not self.network.walkable[street]:
            return "on a street closed to walkers"
        if self.from_depot.minutes_to(int(self.network.tail[street])) == np.inf:
            return "cut off from every base"
        return None
