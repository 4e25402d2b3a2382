"""Random numbers, inlined into the loops that use them.

The generator is SFC64, word for word the stream of `numpy.random.SFC64`. Calling NumPy's own
from compiled code costs about as much as a whole event.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from scenarios.jit import compiled, inlined

Random: TypeAlias = NDArray[np.uint64]
"""The generator's four words."""
Words: TypeAlias = tuple[np.uint64, np.uint64, np.uint64, np.uint64]

_LOW_HALF = np.uint64(0xFFFFFFFF)
_UNIT = 2.0**-53


def _ziggurat() -> NDArray[np.float64]:
    """The widths of 256 layers of equal area under exp(−x) (Marsaglia and Tsang, 2000)."""
    tail = 7.69711747013104972
    area = (tail + 1) * math.exp(-tail)
    widths = [tail + 1, tail]
    while len(widths) < 256:
        widths.append(-math.log(area / widths[-1] + math.exp(-widths[-1])))
    return np.array([*widths, 0.0])


_WIDTHS = _ziggurat()
_HEIGHTS = np.exp(-_WIDTHS)


@inlined
def next_bits(words: Words) -> tuple[np.uint64, Words]:
    a, b, c, counter = words
    result = a + b + counter
    turned = (c << np.uint64(24)) | (c >> np.uint64(40))
    return result, (
        b ^ (b >> np.uint64(11)),
        c + (c << np.uint64(3)),
        turned + result,
        counter + np.uint64(1),
    )


@inlined
def words_of(random: Random) -> Words:
    return random[0], random[1], random[2], random[3]


@inlined
def keep_words(random: Random, words: Words) -> None:
    random[0], random[1], random[2], random[3] = words


@inlined
def bits(random: Random) -> np.uint64:
    result, words = next_bits(words_of(random))
    keep_words(random, words)
    return result


@inlined
def fraction(drawn: np.uint64) -> float:
    """A uniform number in [0, 1) from the top 53 bits. The low 11 are free for other use."""
    return float(np.int64(drawn >> np.uint64(11))) * _UNIT


@inlined
def uniform(random: Random) -> float:
    return fraction(bits(random))


@inlined
def scale_half(half: np.uint64, size: np.uint64) -> tuple[np.uint64, bool]:
    """32 random bits as a number below `size`, and whether it is unbiased (Lemire, 2019)."""
    product = (half & _LOW_HALF) * size
    left = product & _LOW_HALF
    fair = left >= size or left >= (_LOW_HALF + np.uint64(1)) % size
    return product >> np.uint64(32), bool(fair)


@inlined
def below(random: Random, size: int) -> int:
    while True:
        value, fair = scale_half(bits(random), np.uint64(size))
        if fair:
            return np.int64(value)  # type: ignore[return-value]


@inlined
def exponential(random: Random) -> float:
    drawn = bits(random)
    layer = np.int64(drawn & np.uint64(255))
    value: float = fraction(drawn) * _WIDTHS[layer]
    return value if value < _WIDTHS[layer + 1] else _exponential_edge(random, layer, value)


@compiled
def _exponential_edge(random: Random, layer: np.int64, value: float) -> float:
    if layer == 0:
        return float(_WIDTHS[1] - math.log1p(-uniform(random)))
    height = _HEIGHTS[layer] + uniform(random) * (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
    return value if height < math.exp(-value) else -math.log1p(-uniform(random))


@compiled
def normal(random: Random) -> float:
    """Marsaglia's polar method."""
    while True:
        x, y = 2 * uniform(random) - 1, 2 * uniform(random) - 1
        radius = x * x + y * y
        if 0 < radius < 1:
            return x * math.sqrt(-2 * math.log(radius) / radius)


@compiled
def gamma(random: Random, shape: float) -> float:
    """A gamma variate with scale 1 (Marsaglia and Tsang, 2000)."""
    if shape == 1:
        return exponential(random)
    boost = 1.0 if shape > 1 else math.exp(-exponential(random) / shape)
    d = shape - 1 / 3 if shape > 1 else shape + 2 / 3
    while True:
        x = normal(random)
        root = 1 + x / math.sqrt(9 * d)
        if root > 0:
            v, u = root * root * root, uniform(random)
            if u < 1 - 0.0331 * x**4 or math.log(u) < x * x / 2 + d * (1 - v + math.log(v)):
                return boost * d * v


@compiled
def large_poisson(random: Random, mean: float) -> int:
    """A Poisson variate for a mean of 10 or more, by transformed rejection (Hörmann, 1993)."""
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u, v = uniform(random) - 0.5, uniform(random)
        edge = 0.5 - abs(u)
        count = np.floor((2 * a / edge + b) * u + mean + 0.43)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return int(count)
        if count >= 0 and (edge >= 0.013 or v <= edge):
            hat = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
            if math.log(hat) <= count * math.log(mean) - mean - math.lgamma(count + 1):
                return int(count)
