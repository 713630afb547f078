"""The ratio of two radiometers, cut at its jumps into pieces that each have a level and share one smooth course.

Pieces are given by their edges: 0, the first reading of each further piece, and the length of the sample.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.calibration.step5_judge.ratio_sample import RatioSample
from metrolib.solar.methods.readings import Mask, Rows
from metrolib.solar.sky.robust import biweights, group_medians, running_median, spread

WINDOW = 5  # readings on each side of a jump; a disturbance of under 3 is left to the method's own rejection
LEAST_JUMP = 0.005
_SOUND_SCATTER = 0.001


def piece_of_each(edges: list[int]) -> Rows:
    return np.repeat(np.arange(len(edges) - 1), np.diff(edges))


def step_at_each(values: Array) -> Array:
    """The median of the readings from each one on, less that of the readings before it."""
    middle, half = running_median(values, WINDOW), WINDOW // 2
    steps = np.zeros(len(values))
    steps[half + 1 : -half] = middle[WINDOW:] - middle[:-WINDOW]
    return steps


def find_jumps(sample: RatioSample) -> tuple[list[int], set[int]]:
    """Where the level jumps within a day, and those of the places at which no gap hides how fast it did."""
    steps, index = step_at_each(sample.level), np.arange(len(sample))
    before, after = np.maximum(index - 3, 0), np.minimum(index + 2, len(sample) - 1)
    steps[sample.day[before] != sample.day[after]] = 0.0
    slope = running_median(steps, 6 * WINDOW + 1)
    steps = np.abs(steps - slope)
    least = max(0.8 * LEAST_JUMP, 6 * 1.4826 * float(np.median(steps)))
    large = steps > least / np.sqrt(sample.facing) + np.abs(slope)
    change = np.abs(np.diff(running_median(sample.level, WINDOW), prepend=sample.level[0]))
    jumps = [first + int(np.argmax(change[first:stop])) for first, stop in runs_of(large)]
    usual = float(np.median(np.diff(sample.seconds)))
    return jumps, {at for at in jumps if sample.seconds[at] - sample.seconds[at - 1] <= max(600.0, 3 * usual)}


def runs_of(inside: Mask) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(inside, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def smooth_course(sample: RatioSample, edges: list[int]) -> Array:
    """The part of the level that follows the sun, each piece having a level of its own. Its median is zero."""
    shapes, piece = sample.shapes, piece_of_each(edges)
    if not shapes.shape[1]:
        return np.zeros(len(sample))
    noise = max(_SOUND_SCATTER, spread(np.diff(sample.level)) / np.sqrt(2))

    columns, starts = np.vstack([shapes.T, sample.level]), edges[:-1]

    def fitted(weights: Array) -> tuple[Array, Array]:
        weights = weights + 1e-6
        means = np.add.reduceat(columns * weights, starts, axis=1) / np.add.reduceat(weights, starts)
        centred = columns - np.repeat(means, np.diff(edges), axis=1)
        products = (centred * weights) @ centred.T / len(sample)
        # Each shape is scaled to the size that it may well have, so this holds back what the readings leave open.
        ridge = noise**2 / 20 * np.eye(shapes.shape[1])
        course = shapes @ np.linalg.solve(products[:-1, :-1] + ridge, products[:-1, -1])
        return course, residuals(course)

    def residuals(course: Array) -> Array:
        rest = sample.level - course
        return (rest - group_medians(rest, piece)[piece]) * np.sqrt(sample.facing)

    def refined(rest: Array) -> tuple[Array, Array]:
        for _ in range(3):
            course, rest = fitted(biweights(rest / max(noise, 1.4826 * float(np.median(np.abs(rest))))))
        return course, rest

    # A fit to all readings would bend to a wet morning, so a fit that starts from a flat course competes with it.
    fits = [refined(fitted(np.ones(len(sample)))[1]), refined(residuals(np.zeros(len(sample))))]
    course, _ = min(fits, key=lambda fit: float(np.minimum(np.abs(fit[1]), 3 * noise).sum()))
    return course - float(np.median(course))


def joined(
    level: Array, edges: list[int], sharp: set[int], between_days: float, slack: float, keep: set[int] | None = None
) -> list[int]:
    """Without the edges across which the level hardly changes; the least change goes first. Those to `keep` stay."""
    edges = list(edges)
    levels = [float(np.median(level[first:stop])) for first, stop in pairwise(edges)]
    needed = [0.0 if at in (keep or ()) else LEAST_JUMP + slack if at in sharp else between_days for at in edges[1:-1]]
    while needed:
        shortfall = (np.abs(np.diff(levels)) + 1e-12) / (np.array(needed) + 1e-15)
        at = int(np.argmin(shortfall))
        if shortfall[at] >= 1:
            break
        del edges[at + 1], levels[at + 1], needed[at]
        levels[at] = float(np.median(level[edges[at] : edges[at + 1]]))
    return edges
