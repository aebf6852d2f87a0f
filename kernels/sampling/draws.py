"""Random numbers as a pure function of (seed, period, stream, agent).

Only integer and exactly rounded arithmetic is used, so a draw is the same on any machine.
"""

import numpy as np

from abm.kernels.arrays import Floats
from abm.kernels.compilation import inlined, kernel

# The stream and the agent of the aggregate shock; economies number their own from 1.
SHOCK_STREAM = WHOLE_ECONOMY = 0

_AT_ONCE = 1024  # draws whose scratch space stays in the fastest cache
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_ONE_BITS = np.uint64(0x3FF0000000000000)
_UNITS = 1.5 * 2.0**52
_UNITS_BITS = 0x4338000000000000  # near it, the last bit is worth 1
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_LOG_TWO = 0.6931471805599453
_LOG_TWO_HIGH = 0.693145751953125  # its leading 16 bits, so that whole multiples are exact
_LOG_TWO_LOW = 1.4286068203094173e-06


@inlined
def _mix(bits: np.uint64) -> np.uint64:
    """Scramble 64 bits with the finaliser of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def stream_key(seed: int, period: int, stream: int) -> np.uint64:
    """Return the key that all agents share for one kind of draw in one period."""
    of_period = _mix(_mix(np.uint64(seed) + _GOLDEN) + np.uint64(period) * _GOLDEN)
    return _mix(of_period + np.uint64(stream) * _GOLDEN)


@inlined
def uniform(key: np.uint64, agent: int) -> float:
    """Return an agent's draw, strictly between 0 and 1."""
    bits = _mix(key + np.uint64(agent) * _GOLDEN)
    # Exactly (52 bits + 1/2) / 2^52. Converting a 64-bit integer would not vectorise.
    return float(np.uint64(bits >> np.uint64(12) | _ONE_BITS).view(np.float64) - (1.0 - 2.0**-53))


@inlined
def _scrambled(place: np.uint64, key: np.uint64, width: np.uint64) -> np.uint64:
    """Shuffle the numbers of `width` bits. Each turn can be undone, so no two of them meet."""
    mask = (np.uint64(1) << width) - np.uint64(1)
    half = width >> np.uint64(1)
    for turn in range(1, 4):
        salt = _mix(key - np.uint64(turn) * _GOLDEN)
        place = (place + salt) * (salt >> np.uint64(32) | np.uint64(1)) & mask
        place ^= place >> half
    return place


@kernel
def fill_stratified(key: np.uint64, first_agent: int, agents: int, draws: Floats) -> None:
    """Fill `draws` for consecutive agents, so that each of `agents` equal strata holds one's.

    Strata are dealt by scrambling the agent's number within a power of two, again and again
    until the result is one of them.
    """
    width = np.uint64(2)
    while np.uint64(1) << width < np.uint64(agents):
        width += np.uint64(1)
    strata = np.empty(draws.size, np.uint64)
    waiting = np.empty(draws.size, np.uint64)
    count = 0
    for i in range(draws.size):
        strata[i] = _scrambled(np.uint64(first_agent + i - 1), key, width)
    # Those who must try again are listed, since a branch for each could not be predicted.
    for i in range(draws.size):
        waiting[count] = i
        count += strata[i] >= np.uint64(agents)
    while count:
        again = waiting[:count]
        count = 0
        for i in again:
            strata[i] = _scrambled(strata[i], key, width)
            waiting[count] = i
            count += strata[i] >= np.uint64(agents)
    # The turn of the wheel gives every agent exactly the same chance of every stratum.
    wheel = int(uniform(key, 0) * agents)
    for i in range(draws.size):
        dealt = np.int64(strata[i]) + wheel
        dealt -= agents * (dealt >= agents)
        draws[i] = min((dealt + uniform(key, first_agent + i)) / agents, 1.0 - 2.0**-53)


@inlined
def _as_float(whole: np.int64) -> float:
    """Convert a small integer exactly, in a way that vectorises."""
    return float(np.int64(whole + _UNITS_BITS).view(np.float64) - _UNITS)


@inlined
def log(x: float) -> float:
    """Return the logarithm of a positive number, to about one unit in the last place.

    Systems' own logarithms differ in the last bit, which could turn the marginal borrower of
    a stored run into a refused one when it is replayed elsewhere. This one also vectorises.
    """
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    z = s * s  # log(mantissa) = 2 atanh(s) = 2 s (1 + z / 3 + z^2 / 5 + ...)
    tail = 1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17 + z * (1 / 19))))
    series = 1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * tail)))
    return float(_as_float(exponent) * _LOG_TWO + 2.0 * s * (1.0 + z * series))


@kernel
def one_uniform(seed: int, period: int, stream: int, agent: int) -> float:
    """Return a single draw to Python."""
    return uniform(stream_key(seed, period, stream), agent)


@inlined
def exp(x: float) -> float:
    """Return e to the power x, for x from -700 to 700; portable, as `log` is."""
    whole = np.floor(x * (1.0 / _LOG_TWO) + 0.5)
    rest = (x - whole * _LOG_TWO_HIGH) - whole * _LOG_TWO_LOW
    z = rest * rest  # the series of cosh and of sinh, which the processor can sum side by side
    even = 1 / 24 + z * (1 / 720 + z * (1 / 40320 + z * (1 / 3628800 + z * (1 / 479001600))))
    odd = 1 / 120 + z * (1 / 5040 + z * (1 / 362880 + z * (1 / 39916800 + z * (1 / 6227020800))))
    series = 1.0 + (rest + z * ((1 / 2 + z * even) + rest * (1 / 6 + z * odd)))
    exponent = np.float64(whole + (_UNITS + 1023.0)).view(np.int64)
    return float(series * np.int64(exponent << 52).view(np.float64))


@inlined
def _point(key: np.uint64, agent: int, attempt: int) -> tuple[float, float]:
    """Return x of a point in the square around the unit disc, and its squared distance."""
    own = _mix(key + np.uint64(agent) * _GOLDEN)
    x = 2.0 * uniform(own, 2 * attempt) - 1.0
    y = 2.0 * uniform(own, 2 * attempt + 1) - 1.0
    return x, x * x + y * y


@kernel
def fill_polar_normals(key: np.uint64, first_agent: int, draws: Floats) -> None:
    """Fill `draws` with consecutive agents' standard normals, by Marsaglia's polar method."""
    squares = np.empty(draws.size)
    waiting = np.empty(draws.size, np.uint64)
    for i in range(draws.size):
        draws[i], squares[i] = _point(key, first_agent + i, 0)
    count = attempt = 0
    for i in range(draws.size):
        waiting[count] = i
        count += squares[i] >= 1.0
    while count:
        again = waiting[:count]
        count = 0
        attempt = attempt + 1
        for i in again:
            draws[i], squares[i] = _point(key, first_agent + int(np.int64(i)), attempt)
            waiting[count] = i
            count += squares[i] >= 1.0
    for i in range(draws.size):
        draws[i] *= np.sqrt(-2.0 * log(squares[i]) / squares[i])


@kernel
def normals(seed: int, period: int, stream: int, first_agent: int, count: int) -> Floats:
    """Return the standard normal draws of some consecutive agents."""
    key = stream_key(seed, period, stream)
    draws = np.empty(count)
    for start in range(0, count, _AT_ONCE):
        fill_polar_normals(key, first_agent + start, draws[start : start + _AT_ONCE])
    return draws


@kernel
def exponentials(x: Floats) -> Floats:
    """Return the portable `exp` of each value."""
    powers = np.empty(x.size)
    for i in range(x.size):
        powers[i] = exp(x[i])
    return powers
