"""Random numbers addressed by a key and an index.

A draw depends on nothing but its address, so a process can be read in any blocks, from any thread, and skip what
nobody reads. NumPy's generators cannot jump about inside compiled code; the mixing function here is SplitMix64
(Steele, Lea and Flood, 2014).
"""

import hashlib
import math

import numpy as np

from chansim.arrays import Complexes, Floats, Integers
from chansim.errors import ScenarioError
from chansim.jit import kernel


def stream_key(parent: int, *names: object) -> int:
    """The key of the stream with these names, under a seed or another key."""
    if not isinstance(parent, int | np.integer):
        raise ScenarioError(f"seed must be a whole number, not {parent!r}.")
    address = repr([int(parent), *map(str, names)]).encode()
    return int.from_bytes(hashlib.blake2b(address, digest_size=8).digest(), "little", signed=True)


@kernel
def _bits(key: int, index: int) -> np.uint64:
    x = np.uint64(key) + np.uint64(index) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@kernel
def subkey(key: int, index: int) -> int:
    """The key of a numbered stream under another."""
    return np.int64(_bits(key, index))  # type: ignore[return-value]


@kernel
def uniform(key: int, index: int) -> float:
    """A draw from the open interval (0, 1)."""
    return (float(_bits(key, index) >> np.uint64(12)) + 0.5) * 2.0**-52


@kernel
def normal(key: int, index: int) -> float:
    """A standard normal draw."""
    own = subkey(key, index)
    return math.sqrt(-2 * math.log(uniform(own, 0))) * math.cos(2 * math.pi * uniform(own, 1))


@kernel
def uniforms(key: int, indices: Integers) -> Floats:
    """`uniform` at many indices."""
    drawn = np.empty(len(indices))
    for i in range(len(indices)):
        drawn[i] = uniform(key, indices[i])
    return drawn


@kernel
def _tails_and_angles(key: int, firsts: Integers, count: int) -> tuple[Floats, Floats]:
    tail, angle = np.empty((len(firsts), count), np.float32), np.empty((len(firsts), count), np.float32)
    for row in range(len(firsts)):
        first = firsts[row]
        for i in range(count):
            bits = _bits(key, first + i)
            tail[row, i] = (np.float32(np.int32(bits >> np.uint64(33))) + np.float32(0.5)) * np.float32(2.0**-31)
            angle[row, i] = np.float32(np.int32(bits & np.uint64(0xFFFFFF))) * np.float32(2 * math.pi / 2**24)
    return tail, angle


def complex_normals(key: int, firsts: Integers, count: int) -> Complexes:
    """White complex64 noise of unit power: a row of `count` samples from each first index."""
    tail, angle = _tails_and_angles(key, firsts, count)
    # Box-Muller in NumPy, whose logarithm and sine are vectorised where numba's are not.
    radius = np.sqrt(np.negative(np.log(tail, out=tail), out=tail), out=tail)
    noise = np.empty(radius.shape, np.complex64)
    np.multiply(radius, np.cos(angle), out=noise.real)
    np.multiply(radius, np.sin(angle, out=angle), out=noise.imag)
    return noise
