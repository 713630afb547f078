"""Entries that are more likely slips than results."""

from __future__ import annotations

import json
import math
import statistics
from collections.abc import Iterator, Mapping, Sequence

from metrolib._core.findings import Finding
from metrolib.compare.reported.entries import Entry, listing
from metrolib.compare.reported.linear_values import Sources
from metrolib.compare.reported.widths import has_true_zero
from metrolib.gum.results import TWO_SIGMA, coverage_factor, significant

_USUAL_K = (1.0, 3.5)
_DOMINANT = {2: 0.999, 3: 0.95}
"""The weight that is in doubt, among two laboratories and among more. Of two, one is often far the better."""
_OUT_OF_LINE = 100
_FEWEST_TO_COMPARE = 3


def _about(entry: Entry) -> str:
    return f"{entry.lab}'s result" + (f" for {entry.instrument}" if entry.instrument else "")


def _exclusion(entry: Entry) -> str:
    keys = {"lab": entry.lab, "instrument": entry.instrument}
    lines = [f"{name} = {json.dumps(text, ensure_ascii=False)}\n" for name, text in keys.items() if text]
    return f'[[exclude]]\n{"".join(lines)}reason = "The entry is in doubt."\n'


def _finding(code: str, entry: Entry, seen: str, advice: str, size: float) -> Finding:
    return Finding(
        code=code,
        subject=entry.owner,
        message=f"{entry.place}: {seen}. {advice}",
        customer=f"{seen[0].upper()}{seen[1:]}.",
        size=size,
        place=entry.place,
        cure_toml=_exclusion(entry),
    )


def implausible(entries: Sequence[Entry], sources: Sources) -> list[Finding]:
    """Doubts about one measurand's results. One that is left out of the reference has been dealt with."""
    counted = [entry for entry in entries if entry.in_reference]
    slipped = list(_off_by_a_power_of_ten(counted))
    places = {finding.place for finding in slipped}
    others = [finding for finding in _out_of_line(counted) if finding.place not in places]
    return [*slipped, *others, *_unusual_coverage(counted, sources)]


def _off_by_a_power_of_ten(entries: Sequence[Entry]) -> Iterator[Finding]:
    if len(entries) < 2 or not has_true_zero(entries[0].unit):
        return
    values = [entry.term.value for entry in entries]
    # Of two results, or two equal groups, neither is the odd one; the first is taken for the yardstick.
    middle = min(statistics.median_low(values), statistics.median_high(values), key=values.index)
    spread = statistics.median_low(abs(value - middle) for value in values)
    own = statistics.median_low((entry.u or 0.0) / abs(entry.term.value or math.inf) for entry in entries)
    if not middle or max(spread / abs(middle), own) > 0.2:  # results near zero may be in any ratio
        return
    if len(entries) < _FEWEST_TO_COMPARE and not own:
        return
    for entry, value in zip(entries, values, strict=True):
        if value / middle <= 0 or not (power := round(math.log10(value / middle))):
            continue
        # Among rough results one may be a tenth of the rest in earnest, but hardly a thousandth.
        allowed = max(4 * spread / abs(middle), 3 * own, 0.02 if abs(power) == 1 else 0.5)
        if abs(value / 10.0**power / middle - 1) <= min(allowed, 0.3 if abs(power) == 1 else 3):
            times = f"{10.0 ** abs(power):.0f} times {'larger' if power > 0 else 'smaller'}"
            seen = f"{_about(entry)}, {value:.6g}, is about {times} than the others, which are near {middle:.6g}"
            advice = "Check its unit and its decimal mark."
            yield _finding("value-off-by-power-of-ten", entry, seen, advice, 10.0**power)


def _out_of_line(entries: Sequence[Entry]) -> Iterator[Finding]:
    sizes = [entry.u for entry in entries if entry.u]
    if len(sizes) < _FEWEST_TO_COMPARE:
        return
    usual = statistics.median(sizes)
    for entry in entries:
        if entry.u and (ratio := max(entry.u / usual, usual / entry.u)) >= _OUT_OF_LINE:
            how = f"{significant(ratio, 2)} times {'larger' if entry.u > usual else 'smaller'}"
            seen = f"the uncertainty of {_about(entry)} is {how} than the median uncertainty"
            advice = "Check its unit, and whether it is relative."
            yield _finding("uncertainty-out-of-line", entry, seen, advice, entry.u / usual)


def _unusual_coverage(entries: Sequence[Entry], sources: Sources) -> Iterator[Finding]:
    for entry in entries:
        if entry.k is None or not entry.u or _USUAL_K[0] <= entry.k <= _USUAL_K[1]:
            continue
        stated = sources.dof(entry.term)
        if stated and 1 < entry.k <= 1.05 * coverage_factor(max(1, math.floor(stated)), 0.9973):
            continue
        students = (coverage_factor(dof, chance) for dof in (1, 2) for chance in (0.95, TWO_SIGMA))
        if stated is None and any(math.isclose(entry.k, t, rel_tol=0.005) for t in students):
            continue
        seen = f"{_about(entry)} has the coverage factor k = {entry.k:g}, where 2 is usual"
        yield _finding(
            "unusual-coverage-factor", entry, seen, "Ask the laboratory which coverage factor it used.", entry.k
        )


def dominant(members: Sequence[Entry], weights: Mapping[str, float]) -> list[Finding]:
    """A reference value that is one laboratory's result in all but name."""
    total = sum(abs(weight) for weight in weights.values())
    findings = []
    for entry in members:
        if (share := weights[entry.lab] / total) > _DOMINANT[min(len(members), 3)]:
            seen = f"{_about(entry)} has {100 * share:.1f} % of the weight in the reference value"
            advice = "Check its uncertainty. If it is meant to be the reference, name it as `reference_lab`."
            findings.append(_finding("dominant-weight", entry, seen, advice, share))
    return findings


def lost_digits(entries: Sequence[Entry]) -> list[Finding]:
    """Values that came as floats, whose last place is not small beside their uncertainty."""
    coarse = [each for each in entries if each.exact is None and each.u and math.ulp(each.term.value) > 0.02 * each.u]
    if not coarse:
        return []
    step = significant(math.ulp(coarse[0].term.value), 1)
    seen = (
        f"The results of {listing(each.lab for each in coarse)} have more digits than the computer keeps for a "
        f"number, and may be wrong by {step}"
    )
    message = (
        f'{seen}. Write each value in quotes, as "500000000000000.05", or give its difference from a nominal value.'
    )
    return [Finding(code="digits-lost", subject=coarse[0].instrument, message=message, customer=f"{seen}.")]
