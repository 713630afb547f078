"""A channel that is cut off at the top of its range."""

from __future__ import annotations

import numpy as np

from metrolib._core.findings import Finding
from metrolib.gum.units import describe
from metrolib.solar.calibration.step1_read.channel import Channel
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.calibration.step5_judge.disturbances import within_stretches
from metrolib.solar.calibration.step5_judge.fault import Fault, effect_words
from metrolib.solar.calibration.step5_judge.period_faults import mean_over, periods_of, when
from metrolib.solar.calibration.step5_judge.pieces import runs_of
from metrolib.solar.calibration.step5_judge.ratio_sample import RatioSample
from metrolib.solar.methods.readings import Mask
from metrolib.solar.records.proposals import exclusions_toml, instant
from metrolib.solar.sky.robust import running_median

_BAND = 0.002  # of the highest output; the noise on a saturated channel stays within this
_FEWEST = 10
_LEAST_LOSS = 0.005
_NEARLY_ALL = 0.9  # of the kept readings; the rest would give no calibration


def clipping_fault(run: MethodRun, sample: RatioSample, channel: Channel, expanded: float) -> tuple[Fault, Mask] | None:
    """The fault and its readings, if outputs pile up at the highest one while the ratio shows that light is lost."""
    output = channel.output[sample.rows]
    if len(output) < 2 * _FEWEST:
        return None
    top = float(np.sort(output)[-3])
    at_top = output >= top * (1 - _BAND)
    just_below = ~at_top & (output >= top * (1 - 4 * _BAND))
    # About a natural noon the two bands hold equally many readings, and their values differ.
    alike = np.mean(output[at_top] == top) > 0.5
    if at_top.sum() < max(_FEWEST, (1 if alike else 3) * just_below.sum()):
        return None
    of_test = channel is run.channel
    level = running_median(sample.level[at_top], 3) * (1 if of_test else -1)
    # Where the signal has only just reached the limit, nothing is lost yet.
    loss = np.zeros(len(output))
    loss[at_top] = np.minimum(level - np.quantile(level, 0.97), 0.0)
    day = np.unique(sample.day[at_top], return_inverse=True)[1]
    deepest = max(float(np.ptp(np.quantile(level[day == each], (0.05, 0.95)))) for each in range(day.max() + 1))
    if deepest < _LEAST_LOSS + 2 * float(np.std(output[at_top])) / top:
        return None

    effect = mean_over(np.expm1(loss if of_test else -loss), sample, run.averaged)
    stretches = _within_days(runs_of(at_top), sample)
    periods = periods_of(stretches, sample, run.entering.interval)
    size = -100 * float(np.expm1(loss.min()))
    fact = f"is cut off at {top:.4g} {describe(channel.unit)} {when(periods)}. It is up to {size:.1f} % too low."
    moved = effect_words(effect, expanded)
    clipped = within_stretches(stretches, len(sample))
    if mean_over(clipped.astype(float), sample, run.estimate.kept) < _NEARLY_ALL:
        advice = "Add the proposed [[exclude]] to leave these readings out, or measure again on a higher range."
        cure = exclusions_toml(periods, "clipped", run.name if of_test else None)
    else:
        advice, cure = "Nearly all readings are affected, so measure again on a higher range of the logger.", ""
    finding = Finding(
        code="clipped",
        subject=channel.name,
        message=f"The signal of {channel.name} {fact} {moved} {advice}",
        customer=f"The signal of the {'instrument' if of_test else 'reference'} {fact} {moved}",
        size=size,
        unit="%",
        effect=effect,
        start=instant(periods[0][0]),
        end=instant(periods[-1][1]),
        cure_toml=cure,
    )
    return Fault(finding, "a channel is clipped"), clipped


def _within_days(stretches: list[tuple[int, int]], sample: RatioSample) -> list[tuple[int, int]]:
    """One stretch for each day, from its first clipped reading to its last."""
    days: dict[int, tuple[int, int]] = {}
    for first, stop in stretches:
        start, _ = days.get(int(sample.day[first]), (first, stop))
        days[int(sample.day[first])] = (start, stop)
    return list(days.values())
