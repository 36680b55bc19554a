"""Draw random numbers in kernels, from a generator that each search holds in its own array."""

import math

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._search.kernels import inline

Rng = Ints
"""The first element of this array is the generator's state."""

# This is Knuth's 64-bit linear congruential generator. Only its high bits, the good ones, are used.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_LOW_BITS = np.uint64(32)


def new_rng(seed: int, stream: int) -> Rng:
    """Return a generator. Different streams of one seed are independent, and serve one thread."""
    # The words after the state keep two threads' generators off the same cache line.
    return np.random.SeedSequence([seed, stream]).generate_state(16, np.uint64)


@inline
def _next_32_bits(rng: Rng) -> int:
    rng[0] = rng[0] * _MULTIPLIER + _INCREMENT
    return np.int64(rng[0] >> _LOW_BITS)  # type: ignore[return-value]


@inline
def randrange(rng: Rng, limit: int) -> int:
    """Return a random whole number from 0 to `limit` - 1."""
    return (_next_32_bits(rng) * limit) >> 32


@inline
def uniform(rng: Rng) -> float:
    """Return a random number from 0 up to, but not including, 1."""
    return _next_32_bits(rng) * 2.0**-32


@inline
def random_string(rng: Rng, position: int, route_length: int, max_count: int) -> tuple[int, int]:
    """Choose a string of successive stops that includes `position`, for a ruin step to remove.

    Return its first position and its number of stops. A route's stops stand at the positions from 1
    to `route_length`.
    """
    count = 1 + randrange(rng, min(route_length, max_count))
    first = max(1, position - randrange(rng, count))
    return min(first, route_length + 1 - count), count


@inline
def acceptance_margin(rng: Rng, temperature: float) -> float:
    """Draw how much worse a plan may be and still be accepted, by Metropolis's rule."""
    return -temperature * math.log(1.0 - uniform(rng))
