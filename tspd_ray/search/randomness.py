"""SplitMix64 random numbers. Iteration `i` of a run draws from a stream that depends on (seed, i) alone."""

import numpy as np
from numpy.typing import NDArray

from tspd_ray.search.compiling import inlined, kernel

Stream = NDArray[np.uint64]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def new_stream(seed: int, iteration: int) -> Stream:
    stream = np.zeros(1, np.uint64)
    start_stream(stream, np.uint64(seed), iteration)
    return stream


@inlined
def _mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def start_stream(stream: Stream, seed: np.uint64, iteration: int) -> None:
    stream[0] = _mix(_mix(seed + _GOLDEN) + np.uint64(iteration) * _GOLDEN)


@inlined
def below(stream: Stream, count: int) -> int:
    """A whole number from 0 to count - 1."""
    stream[0] += _GOLDEN
    return np.int64(((_mix(stream[0]) >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))  # type: ignore[return-value]


@inlined
def coin(stream: Stream) -> bool:
    return below(stream, 2) == 1


@inlined
def uniform(stream: Stream) -> float:
    return below(stream, 1 << 30) / (1 << 30)


@inlined
def exponential(stream: Stream) -> float:
    """Exponentially distributed with mean 1."""
    return -np.log((below(stream, 1 << 30) + 1) / (1 << 30))
