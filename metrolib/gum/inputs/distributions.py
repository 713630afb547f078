"""The distributions of JCGM 101 6.4 and a few more, each with zero mean and unit scale.

The scale is the standard deviation, but for Student's t, whose deviation is √(ν/(ν − 2)) times its scale (6.4.9).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, nearest
from metrolib.gum.results.sources import Source

Distribution = Literal[
    "normal",
    "t",
    "rectangular",
    "triangular",
    "arcsine",
    "trapezoidal",
    "curvilinear-trapezoidal",
    "exponential",
    "log-normal",
]
DistributionSynonym = Literal[
    "gaussian", "student", "student-t", "uniform", "u-shaped", "U-shaped", "trapezoid", "lognormal"
]
SYNONYMS = {
    "gaussian": "normal",
    "student": "t",
    "student-t": "t",
    "students-t": "t",
    "student's-t": "t",
    "uniform": "rectangular",
    "u-shaped": "arcsine",
    "trapezoid": "trapezoidal",
    "curvilinear-trapezoid": "curvilinear-trapezoidal",
    "lognormal": "log-normal",
}
BOUNDED = ("rectangular", "triangular", "arcsine", "trapezoidal", "curvilinear-trapezoidal")
# As arrays, which numpy need not convert at each use while other threads wait.
_HALF, _UNIFORM_STEP, _ANGLE_STEP = (np.array(x, dtype=np.float32) for x in (0.5, 2.0**-32, math.pi / 2**31))


def half_width_divisor(distribution: str, shape: tuple[float, ...] = ()) -> float:
    """Half-width over standard deviation."""
    if distribution == "trapezoidal":  # shape: the top's width over the base's
        return math.sqrt(6 / (1 + shape[0] ** 2))
    if distribution == "curvilinear-trapezoidal":  # shape: the limits' own half-width over the half-width
        return 1 / math.sqrt(1 / 3 + shape[0] ** 2 / 9)
    return math.sqrt({"rectangular": 3, "triangular": 6, "arcsine": 2}[distribution])


def scipy_distribution(name: str, shape: tuple[float, ...]) -> Any:
    import scipy.stats

    kinds = (scipy.stats.rv_continuous, scipy.stats.rv_discrete)
    known = {key: family for key, family in vars(scipy.stats).items() if isinstance(family, kinds)}
    if name not in known:
        raise InputError(f"scipy.stats has no distribution '{name}'", cure=nearest(name, known))
    family: Any = known[name]
    if len(shape) != family.numargs:
        raise InputError(f"{name} takes the shape parameters ({family.shapes or ''})", cure="List them in `shape`.")
    return family(*shape)


def quantile(source: Source, p: Array) -> Array:
    """The inverse of a source's distribution function."""
    from scipy import special

    name, shape = source.distribution, source.shape
    z: Any
    if name == "normal":
        z = special.ndtri(p)
    elif name == "t":
        z = special.stdtrit(source.dof or math.inf, p)
    elif name in BOUNDED:
        z = np.sign(p - 0.5) * _bounded_tail(name, shape, np.minimum(p, 1 - p)) * half_width_divisor(name, shape)
    elif name == "exponential":
        z = -np.log1p(-p) - 1
    elif name == "gamma":
        z = (special.gammaincinv(shape[0], p) - shape[0]) / math.sqrt(shape[0])
    elif name == "log-normal":  # shape: the relative standard deviation
        variance = math.log1p(shape[0] ** 2)
        z = np.expm1(math.sqrt(variance) * special.ndtri(p) - variance / 2) / shape[0]
    elif name == "empirical":  # shape: the standardised sample, in order
        z = np.asarray(shape)[np.minimum((p * len(shape)).astype(int), len(shape) - 1)]
    else:
        frozen = scipy_distribution(name.removeprefix("scipy:"), shape)
        z = (frozen.ppf(p) - frozen.mean()) / frozen.std()
    return np.asarray(z, dtype=float)


def _bounded_tail(name: str, shape: tuple[float, ...], tail: Array) -> Any:
    """The distance from the centre, in half-widths, beyond which one side holds the probability `tail`."""
    if name == "arcsine":
        return np.cos(np.pi * tail)
    if name == "curvilinear-trapezoidal" and (d := shape[0]):
        x = np.linspace(1 + d, max(1 - d, 1e-12), 2001)
        beyond = ((1 + d) - x - x * np.log((1 + d) / x)) / (4 * d)
        return np.interp(tail, [*beyond, 0.5], [*x, 0.0])
    top = {"triangular": 0.0, "trapezoidal": shape[0] if shape else 0.0}.get(name, 1.0)
    on_slope = tail < (1 - top) / (2 * (1 + top))
    return np.where(on_slope, 1 - np.sqrt(2 * tail * (1 - top**2)), (0.5 - tail) * (1 + top))


def draw(source: Source, rng: np.random.Generator, size: int) -> tuple[NDArray[Any], float, float]:
    """Raw draws, with the factor and offset that standardise them; the caller folds those into its own scaling.

    The common shapes come from 32 random bits a draw in single precision, which is several times as fast. That rounds
    a draw by 1e-7 of its source's own width and ends its tails at a probability of 1e-10; the model runs in double.
    """
    name, shape = source.distribution, source.shape
    if name == "normal":
        return normal_draws(rng, size, 0.5, _angles), math.sqrt(2), 0.0
    if name == "rectangular":
        return random_integers(rng, size), math.sqrt(3) / 2**31, math.sqrt(3) / 2**32
    if name == "arcsine":
        return np.cos(_angles(rng, size)), math.sqrt(2), 0.0
    if name == "t" and source.dof:  # Bailey 1994, Math. Comp. 62, 779, with the angle drawn so that none is rejected
        x = _log_uniforms(rng, size)
        if 1 <= source.dof <= 100:
            x *= -2 / source.dof
            np.subtract(np.exp(x, out=x), 1, out=x)
        else:  # where single precision would overflow or cancel
            x = np.expm1(np.multiply(x, -2 / source.dof, dtype=float))
        np.sqrt(x, out=x)
        x *= np.cos(_angles(rng, size))
        return x, math.sqrt(source.dof), 0.0
    if name == "triangular":
        difference = np.subtract(random_integers(rng, size), random_integers(rng, size), dtype=float)
        return difference, math.sqrt(6) / 2**32, 0.0
    if name == "gamma":
        return rng.standard_gamma(shape[0], size), shape[0] ** -0.5, -math.sqrt(shape[0])
    if name.startswith("scipy:"):
        frozen = scipy_distribution(name.removeprefix("scipy:"), shape)
        x = np.asarray(frozen.rvs(size=size, random_state=rng), dtype=float)
        return x, 1 / frozen.std(), -frozen.mean() / frozen.std()
    return quantile(source, inside(rng.random(size))), 1.0, 0.0


def normal_draws(
    rng: np.random.Generator,
    size: int,
    variance: float,
    draw_angles: Callable[[np.random.Generator, int, NDArray[Any]], object],
) -> NDArray[Any]:
    """By the method of Box and Muller. `draw_angles` fills an array of the given size with random angles."""
    half = (size + 1) // 2
    radii, x = _log_uniforms(rng, half), np.empty((2, half), dtype=np.float32)
    radii *= -2 * variance
    np.sqrt(radii, out=radii)
    angles = x[1]
    draw_angles(rng, half, angles)
    np.cos(angles, out=x[0])
    np.sin(angles, out=angles)
    x *= radii
    return x.reshape(-1)[:size]


def random_integers(rng: np.random.Generator, size: int, bits: int = 32) -> NDArray[Any]:
    """Signed integers of this many random bits each."""
    # numpy keeps a bit generator's raw stream the same from version to version, but not its distributions'.
    return rng.bit_generator.random_raw((size * bits + 63) // 64).view(f"i{bits // 8}")[:size]


def _angles(rng: np.random.Generator, size: int, out: NDArray[Any] | None = None) -> NDArray[Any]:
    angles = np.empty(size, dtype=np.float32) if out is None else out
    angles[:] = random_integers(rng, size)
    angles *= _ANGLE_STEP
    return angles


def _log_uniforms(rng: np.random.Generator, size: int) -> NDArray[Any]:
    """The logarithms of rectangular draws between 0 and 1."""
    x = random_integers(rng, size).view(np.uint32).astype(np.float32)
    x += _HALF
    x *= _UNIFORM_STEP
    np.log(x, out=x)
    return x


def inside(p: Array) -> Array:
    """Probabilities kept off 0 and 1, where a quantile is infinite."""
    return np.clip(p, 2.0**-53, 1 - 2.0**-53, out=p)
