"""A random number generator held in an array, so that each search owns its own stream."""

import math

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._search.kernels import inline

Rng = Ints

# Knuth's 64-bit linear congruential generator. Only its high bits, the good ones, are used.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_LOW_BITS = np.uint64(32)


def new_rng(seed: int, stream: int) -> Rng:
    # One word is the state; the rest keeps two threads' generators off the same cache line.
    return np.random.SeedSequence([seed, stream]).generate_state(16, np.uint64)


@inline
def _next(rng: Rng) -> int:
    rng[0] = rng[0] * _MULTIPLIER + _INCREMENT
    return np.int64(rng[0] >> _LOW_BITS)  # type: ignore[return-value]


@inline
def randrange(rng: Rng, limit: int) -> int:
    """A whole number from 0 to `limit` - 1."""
    return (_next(rng) * limit) >> 32


@inline
def uniform(rng: Rng) -> float:
    """A number from 0 up to, but not including, 1."""
    return _next(rng) * 2.0**-32


@inline
def random_string(rng: Rng, position: int, length: int, longest: int) -> tuple[int, int]:
    """The first position and the count of some successive stops, with `position` among them.

    A route's stops stand at the positions from 1 to `length`.
    """
    count = 1 + randrange(rng, min(length, longest))
    return min(max(1, position - randrange(rng, count)), length + 1 - count), count


@inline
def acceptance_margin(rng: Rng, temperature: float) -> float:
    """How much worse a plan may be and still be accepted, by Metropolis' rule."""
    return -temperature * math.log(1.0 - uniform(rng))
