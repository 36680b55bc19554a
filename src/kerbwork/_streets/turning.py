"""Which arc a vehicle may take after which, where a ban can span several streets."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints

Move = tuple[int, ...]
"""Arcs in the order in which they are driven."""


class TurnGraph(NamedTuple):
    """A state is an arc, together with as much of the way there as could lead into a ban.

    The first states are the arcs themselves, with nothing behind them that matters.
    """

    arc: Ints
    """[state]"""
    before: Ints
    """[turn]: the state that it leaves."""
    after: Ints
    minutes: Floats
    stopping: Ints
    """[arc]: the state in which a vehicle stops to work on it."""


def turn_graph(
    arcs: int, before: Ints, after: Ints, costs: Floats, bans: Collection[Move]
) -> TurnGraph:
    """From the turns between two arcs, less those that would complete one of the `bans`."""
    starts = sorted({ban[:length] for ban in bans for length in range(2, len(ban))})
    state_of = {move: arcs + number for number, move in enumerate(starts)}
    moves_to = defaultdict(list)
    for move in starts:
        moves_to[move[-1]].append(move)

    found, banned = [], set(bans)
    near_a_ban = np.isin(before, [arc for ban in bans for arc in ban])
    turns = (own[near_a_ban].tolist() for own in (before, after, costs))
    for arc, onward, minutes in zip(*turns, strict=True):
        for behind in ((arc,), *moves_to.get(arc, ())):
            tails = [(*behind[first:], onward) for first in range(len(behind))]
            if banned.isdisjoint(tails):
                state = next((state_of[tail] for tail in tails if tail in state_of), onward)
                found.append((state_of.get(behind, arc), state, minutes))
    plain = np.c_[before, after, costs][~near_a_ban]
    before, after, costs = np.r_[plain, np.array(found, float).reshape(-1, 3)].T
    before, after, stopping = before.astype(int), after.astype(int), np.arange(arcs)
    for arc, moves in moves_to.items():
        # If every way onto the arc starts a ban, work on it has to be done in such a state.
        usable = [
            state_of[move] for move in moves if state_of[move] in before and state_of[move] in after
        ]
        if arc not in after and usable:
            stopping[arc] = usable[0]
    arc_of = np.r_[np.arange(arcs), [move[-1] for move in starts]].astype(int)
    return TurnGraph(arc_of, before, after, costs, stopping)
