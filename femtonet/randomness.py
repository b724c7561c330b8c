"""One seed, split by purpose and by node name, so that no node's draws depend on another's."""

import hashlib
import math

import numpy as np

from femtonet.arrays import Keys
from femtonet.compiled import leaf


def key(seed: int, *labels: str) -> int:
    """64 bits that depend on nothing but the seed and the labels."""
    text = "\0".join((str(seed), *labels)).encode(errors="surrogatepass")
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest(), "little")


def stream(seed: int, *labels: str) -> np.random.Generator:
    return np.random.default_rng(key(seed, *labels))


def new_prng(rng: np.random.Generator) -> Keys:
    """State for `uniform` and `below`, which are several times cheaper than a Generator inside a kernel."""
    return rng.integers(2**64, size=1, dtype=np.uint64)


@leaf
def scramble(bits: np.uint64) -> np.uint64:
    """The output function of SplitMix64: near inputs give unrelated outputs."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@leaf
def uniform(prng: Keys) -> float:
    """A draw from [0, 1)."""
    prng[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(scramble(prng[0]) >> np.uint64(11))) * 2.0**-53


@leaf
def below(prng: Keys, count: int) -> int:
    """A draw from 0 to `count` - 1."""
    return int(uniform(prng) * count)


@leaf
def hashed_uniform(key: np.uint64, counter: int) -> float:
    """A draw from [0, 1) that depends on nothing but its arguments, so no other draw can move it."""
    return float(np.int64(scramble(key + scramble(np.uint64(counter))) >> np.uint64(11))) * 2.0**-53


@leaf
def hashed_normal(key: np.uint64, counter: int) -> float:
    """Box and Muller's method."""
    radius = math.sqrt(-2 * math.log(1 - hashed_uniform(key, 2 * counter)))
    return radius * math.cos(2 * math.pi * hashed_uniform(key, 2 * counter + 1))
