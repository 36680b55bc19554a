"""The kernels that choose an officer's next kerbs. Times are minutes after midnight."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints, StructArray
from kerbwork._planners.patrol.search.data import DEPOT, TICKS_PER_MINUTE
from kerbwork._search.kernels import inline, kernel, subroutine
from kerbwork._search.shortest_paths.distances import DistanceTable, distance

# A walk is another, `before`, and then the passage `last`. Each kerb has a bit in `visited`.
_WALK = np.dtype(
    [(name, "f8") for name in ("value", "begins", "ends")]
    + [(name, "i8") for name in ("last", "before", "visited")]
)
_HORIZON_MIN = 60
_SLOT_MIN = 2
_BEAM = 6
_REFILL_MIN = 45
"""In about this long, an empty kerb gains two thirds of its usual offences."""
_USUAL_WALK_MIN = 2
_APPEAL_MIN = 10
_CROWDING_MIN, _CROWDED_WITHIN = 9, 5
_NOTHING = 1e-3
"""What a kerb is worth with no offence, so that nobody stands idle."""


class Ground(NamedTuple):
    """What stays the same all day."""

    distances: DistanceTable
    to_depot: Floats
    passages: StructArray
    sector: Ints
    """[kerb]"""
    duration: Floats
    """[hour, kerb], and infinite where the kerb may not be inspected."""
    usual: Floats
    """[hour, kerb]: the offences that are usually open."""
    hazards: Floats
    last_minute: float
    """Of any shift."""


class Moment(NamedTuple):
    """What is known when one officer is free."""

    now: float
    place: int
    shift_end: float
    sector: int
    """-1 for any."""
    opens_at: Floats
    """[kerb]: when the repeat rule lets it be inspected."""
    left: Floats
    """[kerb]: the share of its offences that other officers are likely to leave."""
    ordered: Floats
    """[hour, kerb]: what meeting an order is worth."""
    first_offence: Ints
    """[kerb], and one more: where its open offences start in `ages`."""
    ages: Floats


class Temper(NamedTuple):
    """How much weight is given to what is not yet known."""

    patience_min: float
    """A catch so far ahead counts 1/e, since news will change the way before then."""
    newcomers: float
    """On the offences that are expected to begin before the officer comes."""
    shutting: float
    """On those that nobody may catch while the repeat rule shuts the kerb."""
    crowding: float
    """On another officer's being near, since what begins there they can catch."""


GREEDY = Temper(1.0, 0.0, 0.0, 0.0)
FARSIGHTED = Temper(40.0, 1.0, 0.06, 0.42)
"""Tuned on two weeks of Melbourne's sensors."""


@inline
def _hazard(hazards: Floats, kerb: int, age: float) -> float:
    """Between the `AGES`, and on past the last."""
    span = min(int(np.sqrt(2 * age)), hazards.shape[1] - 2)
    share = (age - span**2 / 2) / (span + 0.5)
    return float(hazards[kerb, span] + share * (hazards[kerb, span + 1] - hazards[kerb, span]))


@subroutine
def _catch(ground: Ground, moment: Moment, temper: Temper, kerb: int, begins: float) -> float:
    """The open offences that last until the inspection begins, and those that begin by then."""
    hazards, later = ground.hazards, begins - moment.now
    usual = ground.usual[int(begins // 60), kerb]
    expected = temper.newcomers * usual * (1 - np.exp(-later / _REFILL_MIN))
    for age in moment.ages[moment.first_offence[kerb] : moment.first_offence[kerb + 1]]:
        expected += np.exp(_hazard(hazards, kerb, age) - _hazard(hazards, kerb, age + later))
    return float(expected)


@subroutine
def _worth(ground: Ground, moment: Moment, temper: Temper, kerb: int, begins: float) -> float:
    hour = int(begins // 60)
    caught = _catch(ground, moment, temper, kerb, begins)
    shut_h = max(min(60 * (hour + 2), ground.last_minute) - begins, 0) / 60
    usual = (ground.usual[hour, kerb] + ground.usual[hour + 1, kerb]) / 2
    # A kerb is the likelier to be wanted again, the more it gives for its minutes.
    appeal = usual * _APPEAL_MIN / (ground.duration[hour, kerb] + _USUAL_WALK_MIN)
    worth = max(caught - temper.shutting * usual * shut_h * appeal, _NOTHING * (1 + caught))
    return worth * moment.left[kerb] + moment.ordered[hour, kerb]


@kernel
def expected_catch(ground: Ground, moment: Moment, kerb: int, begins: float) -> float:
    return _catch(ground, moment, Temper(1.0, 1.0, 0.0, 0.0), kerb, begins)


@kernel
def minutes_between(distances: DistanceTable, origin: int, goal: int) -> float:
    return distance(distances, origin, goal) / TICKS_PER_MINUTE


@kernel
def crowd(ground: Ground, temper: Temper, place: int, left: Floats) -> None:
    """Takes off `left` what an officer at the place will catch round about."""
    kerb = -1
    for passage in ground.passages:
        if passage.kerb != kerb:
            kerb = passage.kerb
            away = distance(ground.distances, place, passage.start) / TICKS_PER_MINUTE
            if away < _CROWDED_WITHIN * _CROWDING_MIN:
                left[kerb] *= 1 - temper.crowding * np.exp(-away / _CROWDING_MIN)


@inline
def _begins(ground: Ground, moment: Moment, passage: int, place: int, leaves: float) -> float:
    """Infinite if the inspection would break a rule."""
    kerb, start = ground.passages[passage].kerb, ground.passages[passage].start
    walk = (
        ground.to_depot[start]
        if place == DEPOT
        else distance(ground.distances, place, start) / TICKS_PER_MINUTE
    )
    begins = max(leaves + walk, moment.opens_at[kerb])
    if begins >= moment.shift_end:
        return np.inf
    home = (
        begins
        + ground.duration[int(begins // 60), kerb]
        + ground.to_depot[ground.passages[passage].end]
    )
    return begins if home <= moment.shift_end else np.inf


@kernel
def rate_passages(ground: Ground, moment: Moment, temper: Temper, found: Floats) -> None:
    """Each one's worth for a minute, if the officer can go straight there."""
    for passage in range(len(found)):
        kerb = ground.passages[passage].kerb
        if moment.sector >= 0 and moment.sector != ground.sector[kerb]:
            continue
        begins = _begins(ground, moment, passage, moment.place, moment.now)
        if begins < np.inf:
            minutes = begins - moment.now + ground.duration[int(begins // 60), kerb]
            found[passage] = _worth(ground, moment, temper, kerb, begins) / max(minutes, 0.1)


def best_way(
    ground: Ground, moment: Moment, temper: Temper, among: Ints
) -> list[tuple[int, float]]:
    """The most promising walk through some of up to 63 passages, and when each of them begins."""
    walks = np.zeros((_HORIZON_MIN // _SLOT_MIN + 1) * _BEAM, _WALK)
    _, kerbs = np.unique(ground.passages["kerb"][among], return_inverse=True)
    _search_beam(ground, moment, temper, among, 1 << kerbs, walks)
    way, walk = [], int(walks["value"].argmax())
    while walk:
        way.append((int(walks[walk]["last"]), float(walks[walk]["begins"])))
        walk = int(walks[walk]["before"])
    return way[::-1]


@kernel
def _search_beam(
    ground: Ground, moment: Moment, temper: Temper, among: Ints, bits: Ints, walks: StructArray
) -> None:
    """Through time: of the walks that end in one slot, only the best few go on."""
    walks[0].ends = moment.now
    for number in range(len(walks) - _BEAM):
        walk = walks[number]
        if number and walk.value == 0:
            continue
        place = ground.passages[walk.last].end if number else moment.place
        for choice in range(len(among)):
            if walk.visited & bits[choice]:
                continue
            begins = _begins(ground, moment, among[choice], place, walk.ends)
            if begins == np.inf:
                continue
            kerb = ground.passages[among[choice]].kerb
            ends = begins + ground.duration[int(begins // 60), kerb]
            weight = np.exp((moment.now - (begins + ends) / 2) / temper.patience_min)
            value = walk.value + weight * _worth(ground, moment, temper, kerb, begins)
            slot = max(int((ends - moment.now) / _SLOT_MIN), number // _BEAM + 1)
            longer = walks[_worst_in(walks, min(slot, len(walks) // _BEAM - 1))]
            if value > longer.value:
                longer.value, longer.begins, longer.ends = value, begins, ends
                longer.last, longer.before = among[choice], number
                longer.visited = walk.visited | bits[choice]


@inline
def _worst_in(walks: StructArray, slot: int) -> int:
    worst = slot * _BEAM
    for other in range(worst + 1, worst + _BEAM):
        if walks[other].value < walks[worst].value:
            worst = other
    return worst
