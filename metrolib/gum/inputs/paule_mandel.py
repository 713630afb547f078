"""The variance between groups, such as days or laboratories (Paule and Mandel 1982, J. Res. NBS 87, 377)."""

from __future__ import annotations

from collections.abc import Callable


def between_variance(
    chi_squared: Callable[[float], float], dof: int, upper: float, *, halvings: int | None = None
) -> float:
    """The variance τ² that, added to that of every group, brings χ² about their weighted mean down to `dof`.

    `chi_squared` is a function of τ², and is at most `dof` at `upper`. With `halvings` the answer is the upper end
    of the range after so many bisections. That is never zero, so it also serves groups with no variance of their own.
    """
    if halvings is not None:
        lower = 0.0
        for _ in range(halvings):
            middle = (lower + upper) / 2
            lower, upper = (middle, upper) if chi_squared(middle) > dof else (lower, middle)
        return upper
    if chi_squared(0.0) <= dof:
        return 0.0
    from scipy.optimize import brentq

    return float(brentq(lambda t: chi_squared(t) - dof, 0.0, upper, xtol=1e-300, rtol=1e-13, maxiter=2000, disp=False))
