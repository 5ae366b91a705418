"""Random numbers as a pure function of seed, trial, fish and time.

Nothing is carried from draw to draw, so a trial cannot depend on threads or batches, and a
finer step can follow the same Brownian path. The mixer is SplitMix64's (Steele, Lea and Flood).
"""

import hashlib
import math

import numpy as np

from ..compiled.arithmetic import from_bits, sqrt, to_bits
from ..compiled.elementary import log, unit_circle
from ..compiled.jit import inlined
from ..compiled.types import Lanes, Vector
from ..compiled.vectors import vector

_GOLDEN, _FIRST, _SECOND = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
_SIGNED_FIRST, _SIGNED_SECOND = _FIRST - 2**64, _SECOND - 2**64
_ONE = 0x3FF0000000000000
MAX_LEVEL = 15
# Each of these, joined to a fish's key, gives a stream of its own.
VELOCITY_NOISE = 0x243F6A8885A308D3
OWN_NOISE = 0x13198A2E03707344
OWN_NUMBERS = 0x452821E638D01377
KICKS = 0x3F84D5B5B5470917
HEADING = 0x082EFA98EC4E6C89


def _mix(values: np.ndarray) -> np.ndarray:
    values = np.atleast_1d(values).astype(np.uint64) + np.uint64(_GOLDEN)
    values = (values ^ (values >> np.uint64(30))) * np.uint64(_FIRST)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(_SECOND)
    return np.asarray(values ^ (values >> np.uint64(31)))


def fish_keys(seed: int, trials: np.ndarray, size: int) -> np.ndarray:
    """A key for each (trial, fish). A fish keeps its key in schools of any size.

    Each number joins a hash of those before it. Joining two hashes would let them trade places.
    """
    per_trial = _mix(_mix(np.array(seed)) ^ trials.astype(np.uint64))
    return _mix(per_trial[:, None] ^ np.arange(size, dtype=np.uint64)).view(np.int64)


def uniforms(keys: np.ndarray, first: int, count: int) -> np.ndarray:
    """Numbers `first` to `first + count` of each key's start stream, in [0, 1)."""
    counters = _mix(-1 - np.arange(first, first + count))  # the noise counts upwards from 0
    return (_mix(keys.view(np.uint64)[:, None] ^ counters) >> np.uint64(11)) * 2.0**-53


def named_uniforms(keys: np.ndarray, name: str) -> np.ndarray:
    """One number in (0, 1) for each key, from a stream that belongs to that name."""
    stream = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)
    return np.maximum(uniforms(keys.ravel() ^ stream, 0, 1), 2.0**-54).reshape(keys.shape)


def noise_salts(levels: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """For each tick and each level down to its own, what sets its four uniforms apart."""
    level = np.arange(levels.max(initial=0) + 1)
    # At level 0 a step draws its own increment; below, two halves share one draw.
    ancestors = indices[:, None] >> np.maximum(levels[:, None] - level, 0)
    draws = np.where(level == 0, ancestors, ancestors >> 1) * (MAX_LEVEL + 1) + level
    return _mix(4 * draws[..., None] + np.arange(4)).view(np.int64)


@inlined
def _uniform(key: Lanes, salt: int) -> Lanes:
    """In (0, 1]."""
    bits = key ^ salt
    bits = (bits ^ (bits >> 30)) * _SIGNED_FIRST
    bits = (bits ^ (bits >> 27)) * _SIGNED_SECOND
    return 2.0 - from_bits(((bits ^ (bits >> 31)) >> 12) | _ONE)


@inlined
def numbered_uniform(key: Lanes, number: int) -> Lanes:
    """In [0, 1)."""
    return 1.0 - _uniform(key ^ OWN_NUMBERS, number * _SIGNED_FIRST)


@inlined
def _normal_pair(key: Lanes, first_salt: int, second_salt: int) -> tuple[Lanes, Lanes]:
    """Box and Muller's transform."""
    radius = sqrt(-2.0 * log(_uniform(key, first_salt)))
    cosine, sine = unit_circle(_uniform(key, second_salt))
    return radius * cosine, radius * sine


@inlined
def drawn_uniform(key: Lanes, number: int) -> Lanes:
    """In (0, 1]."""
    return _uniform(key, number * _SIGNED_SECOND)


@inlined
def drawn_normals(key: Lanes, number: int) -> tuple[Lanes, Lanes]:
    """It takes the place of the uniform of that number, and of the next."""
    return _normal_pair(key, number * _SIGNED_SECOND, (number + 1) * _SIGNED_SECOND)


@inlined
def event_key(key: Lanes, count: Lanes) -> Lanes:
    """For all that is drawn at one of a fish's events, whenever that comes."""
    return to_bits(_uniform(key, count * _SIGNED_FIRST)) ^ key


@inlined
def _normals(key: Lanes, salts: np.ndarray, tick: int, level: int, axes: Vector) -> Vector:
    x, y = _normal_pair(key, salts[tick, level, 0], salts[tick, level, 1])
    z = _normal_pair(key, salts[tick, level, 2], salts[tick, level, 3])[0] if len(axes) == 3 else y
    return vector((x, y, z), axes)


@inlined
def brownian(
    key: Lanes, salts: np.ndarray, tick: int, level: int, index: int, axes: Vector
) -> Vector:
    """Standard normals for piece `index` of a path whose steps are halved `level` times.

    Lévy's construction: the two halves of a piece always add up to its increment.
    """
    total = _normals(key, salts, tick, 0, axes)
    for depth in range(1, level + 1):
        sign = 1.0 - 2.0 * ((index >> (level - depth)) & 1)
        total = (total + sign * _normals(key, salts, tick, depth, axes)) * math.sqrt(0.5)
    return total
