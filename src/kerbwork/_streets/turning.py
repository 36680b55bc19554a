"""Work out which arc a vehicle may take after which, where one ban can span several streets."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints

ArcSequence = tuple[int, ...]
"""Some arcs, in the order in which they are driven."""


class TurnGraph(NamedTuple):
    """A `TurnGraph` has a vehicle's states as its vertices, and the legal turns as its links.

    A state is an arc, together with as many of the arcs just before it as could lead into a ban.
    The first states have the numbers of the arcs themselves, and nothing behind them that matters.
    """

    arc_of_state: Ints
    """The arc that a vehicle is on in each state."""
    from_state: Ints
    """The state that each turn leaves."""
    to_state: Ints
    """The state that each turn enters."""
    minutes: Floats
    """The time that each turn adds, apart from that of driving the arcs."""
    stopping_state: Ints
    """For each arc, the state in which a vehicle stops to work on it."""


def build_turn_graph(
    arc_count: int, from_arcs: Ints, to_arcs: Ints, minutes: Floats, bans: Collection[ArcSequence]
) -> TurnGraph:
    """Build the graph of the given turns between arcs, less those that would complete a ban."""
    # Each beginning of a ban that has two arcs or more needs an extra state.
    prefixes = sorted({ban[:length] for ban in bans for length in range(2, len(ban))})
    state_of = {prefix: arc_count + index for index, prefix in enumerate(prefixes)}
    prefixes_ending_in = defaultdict(list)
    for prefix in prefixes:
        prefixes_ending_in[prefix[-1]].append(prefix)

    banned = set(bans)
    is_near_ban = np.isin(from_arcs, [arc for ban in bans for arc in ban])
    turns_near_bans = []
    for arc, next_arc, turn_min in zip(
        from_arcs[is_near_ban].tolist(),
        to_arcs[is_near_ban].tolist(),
        minutes[is_near_ban].tolist(),
        strict=True,
    ):
        for history in ((arc,), *prefixes_ending_in.get(arc, ())):
            # The longest comes first, so the next state remembers as much as can matter.
            suffixes = [(*history[start:], next_arc) for start in range(len(history))]
            if banned.isdisjoint(suffixes):
                states = (state_of[suffix] for suffix in suffixes if suffix in state_of)
                turns_near_bans.append(
                    (state_of.get(history, arc), next(states, next_arc), turn_min)
                )
    other_turns = np.c_[from_arcs, to_arcs, minutes][~is_near_ban]
    turns = np.r_[other_turns, np.array(turns_near_bans, float).reshape(-1, 3)]
    from_states = turns[:, 0].astype(int)
    to_states = turns[:, 1].astype(int)

    stopping_state = np.arange(arc_count)
    for arc, arc_prefixes in prefixes_ending_in.items():
        # If every way onto the arc begins a ban, work on it has to be done in such a state.
        arc_states = [state_of[prefix] for prefix in arc_prefixes]
        usable = [state for state in arc_states if state in from_states and state in to_states]
        if arc not in to_states and usable:
            stopping_state[arc] = usable[0]
    arc_of_state = np.r_[np.arange(arc_count), [prefix[-1] for prefix in prefixes]].astype(int)
    return TurnGraph(arc_of_state, from_states, to_states, turns[:, 2], stopping_state)
