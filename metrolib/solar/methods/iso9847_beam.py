"""Pyranometers under a lamp's direct beam (ISO 9847:1992, 5.3.2 and 5.4.3, type IIc)."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from metrolib.solar.methods.data_method import Limits
from metrolib.solar.methods.estimate import SensitivityEstimate, mean_of
from metrolib.solar.methods.readings import Mask, Readings, Rows
from metrolib.solar.methods.requirements import Requirement, by_the_text
from metrolib.solar.methods.shade_phases import Phases, check_sign, settled_phases

FLAGS = ("shaded", "transposed")
PRINTED: Limits = {"stability": 0.005, "test_values": 3, "reference_values": 2}


@dataclass(frozen=True)
class _Run:
    """One pass through a table of annex A: the test instrument's unshaded phases, each with its net values."""

    phases: Rows
    signal: list[float]
    irradiance: list[float]
    changes: tuple[float, ...]
    """The relative size of each departure that the method limits."""


def simultaneous(readings: Readings, limits: Limits) -> SensitivityEstimate:
    """5.4.3 a and table A.1: both instruments are read unshaded and shaded, and again after changing places."""
    phases = settled_phases(readings, FLAGS, limits["settling"])
    shaded, transposed = (phases.flag(name) for name in FLAGS)
    signal, irradiance = phases.mean(phases.readings.signal), phases.mean(phases.readings.irradiance)
    lit, dark = _pairs(phases, shaded, transposed)
    test, reference = signal[lit] - signal[dark], irradiance[lit] - irradiance[dark]
    check_sign(reference, "the reference")
    check_sign(test, "the test instrument")

    runs, first = [], 0
    while first + 1 < len(lit):
        both = slice(first, first + 2)
        across_a_pause = np.ptp(phases.sitting[lit[both]]) > 0
        if across_a_pause or transposed[lit[first]] == transposed[lit[first + 1]]:
            first += 1
            continue
        initial, swapped = test[both] * reference[both]
        if transposed[lit[first]]:
            initial, swapped = swapped, initial
        change = abs(initial / swapped - 1) if swapped > 0 else math.inf
        runs.append(_Run(lit[both], test[both].tolist(), reference[both].tolist(), (change,)))
        first += 2
    checks = ["The product of both signals is the same in both positions"]
    found = _estimate(phases, runs, checks, limits["stability"], "5.4.3 a")[0]
    if found.dof:
        return found
    return dataclasses.replace(
        found,
        standard=found.sensitivity * limits["stability"] / math.sqrt(3),
        dof=None,
        rule=f"One run shows no scatter, so the limit on stability, ±{100 * limits['stability']:g} %, is used instead.",
        warnings=["There is only one run, so the limit on stability is used as its repeatability. Repeat the run."],
    )


def _pairs(phases: Phases, shaded: Mask, transposed: Mask) -> tuple[Rows, Rows]:
    """Each unshaded phase, and its shaded one in the same position: the next, or failing that the one before."""
    lit, dark = [], []
    for own in np.flatnonzero(~shaded).tolist():
        for other in (own + 1, own - 1):
            adjoins = 0 <= other < len(shaded) and abs(phases.number[other] - phases.number[own]) == 1
            if adjoins and shaded[other] and transposed[other] == transposed[own]:
                lit.append(own)
                dark.append(other)
                break
    return np.array(lit, dtype=np.intp), np.array(dark, dtype=np.intp)


def alternate(readings: Readings, limits: Limits) -> SensitivityEstimate:
    """5.4.3 b and table A.2: the reference, the test instrument and the reference again take one place in the beam."""
    in_beam = np.where(readings.column("transposed") == 1, readings.signal, readings.irradiance)
    readings = readings.keep("no reading of the instrument in the beam", ~np.isnan(in_beam))
    phases = settled_phases(readings, FLAGS, limits["settling"])
    readings, seconds = phases.readings, phases.seconds
    shaded, of_test = (phases.flag(name) for name in FLAGS)
    output = phases.mean(np.where(readings.column("transposed") == 1, readings.signal, readings.irradiance))
    # A turn is one instrument's stay in the beam. Turns on either side of a pause are not neighbours.
    turn = np.cumsum(np.diff(of_test, prepend=of_test[0])) + 2 * phases.sitting
    lit = phases.flanked(shaded)
    lit = lit[turn[lit - 1] == turn[lit + 1]]
    net = np.full(len(output), np.nan)
    if len(lit):
        net[lit] = output[lit] - np.interp(seconds[lit], seconds[shaded], output[shaded])
    check_sign(net[lit[~of_test[lit]]], "the reference")
    check_sign(net[lit[of_test[lit]]], "the test instrument")

    runs, references = [], {}
    for each in np.unique(turn[lit[of_test[lit]]]):
        before, own, after = (lit[turn[lit] == each + step] for step in (-1, 0, 1))
        if len(before) and len(after):
            ends = [net[before].mean(), net[after].mean()]
            # With the table's even spacing this is the mean of the two, whose second the standard misprints.
            level = float(np.interp(seconds[own].mean(), [seconds[before].mean(), seconds[after].mean()], ends))
            changes = (abs(ends[1] / ends[0] - 1), float(np.abs(net[own] / net[own].mean() - 1).max()))
            runs.append(_Run(own, net[own].tolist(), [level] * len(own), changes))
            references[own[0]] = (net[before], net[after])
    checks = [
        "The reference reads the same before and after",
        "Each test value agrees with the mean of the test values",
    ]
    found, used = _estimate(phases, runs, checks, limits["stability"], "5.4.3 b")

    test_values = min(len(run.phases) for run in used)
    reference_values = min(len(side) for run in used for side in references[run.phases[0]])

    def enough_values(asked: Limits) -> list[Requirement]:
        text = (
            f"At least {asked['test_values']:g} test values, between {asked['reference_values']:g} of the reference "
            "on each side"
        )
        met = test_values >= asked["test_values"] and reference_values >= asked["reference_values"]
        return [Requirement.check(text, met, found=f"{test_values} and {reference_values}", clause="5.4.3 b")]

    found = dataclasses.replace(found, requirements=[*by_the_text(enough_values, limits, PRINTED), *found.requirements])
    if found.dof:
        return found
    groups = [np.array(used[0].signal), np.concatenate(references[used[0].phases[0]])]
    dof = sum(len(group) - 1 for group in groups)
    pooled = sum(np.square(group / group.mean() - 1).sum() for group in groups) / dof
    standard = found.sensitivity * math.sqrt(pooled * sum(1 / len(group) for group in groups))
    rule = f"The pooled scatter of one run's {len(groups[0])} test values and {len(groups[1])} reference values."
    return dataclasses.replace(found, standard=standard, dof=dof, rule=rule)


def _estimate(
    phases: Phases, runs: list[_Run], checks: list[str], limit: float, clause: str
) -> tuple[SensitivityEstimate, list[_Run]]:
    """The mean of the stable runs; where none is, of all, with the requirement missed. One run has a `dof` of 0."""
    readings, phase = phases.readings, phases.of_reading
    if not runs:
        raise readings.too_few(f"the columns 'shaded' and 'transposed' mark no complete run of ISO 9847 {clause}")
    used = [run for run in runs if max(run.changes) <= limit] or runs
    for name, wanted in (
        ("not an unshaded test reading of a complete run", np.unique(np.concatenate([r.phases for r in runs]))),
        (f"in a run that changed by over {100 * limit:g} %", np.concatenate([run.phases for run in used])),
    ):
        inside = np.isin(phase, wanted)
        readings, phase = readings.keep(name, inside), phase[inside]
    place = np.searchsorted(np.concatenate([run.phases for run in used]), phase)
    readings = readings.replace(
        signal=np.concatenate([run.signal for run in used])[place],
        irradiance=np.concatenate([run.irradiance for run in used])[place],
    )
    series = np.repeat(np.arange(len(used)), [len(run.phases) for run in used])[place]

    def stable(asked: Limits) -> list[Requirement]:
        return [
            Requirement.check(
                f"{text}, within {100 * asked['stability']:g} %",
                worst <= asked["stability"],
                found=f"{100 * worst:.3f} % at most; runs used: {len(used)} of {len(runs)}",
                clause=clause,
            )
            for text, worst in zip(checks, np.max([run.changes for run in used], axis=0), strict=True)
        ]

    requirements = by_the_text(stable, {"stability": limit}, {"stability": PRINTED["stability"]})
    terms = np.array([sum(run.signal) / sum(run.irradiance) for run in used])
    if len(used) > 1:
        return mean_of(readings, terms, requirements=requirements, series=series), used
    alone = SensitivityEstimate(
        kept=readings,
        sensitivity=float(terms[0]),
        standard=0.0,
        dof=0,
        rule="",
        requirements=requirements,
        series=series,
        terms=terms,
    )
    return alone, used
