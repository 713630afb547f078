"""What becomes of a run's plain warnings on its certificate. They are written for the operator, so none is printed.

A record holds only their text, so they are known by their words. One that is not known here keeps the certificate a
draft until the laboratory explains it. That includes the doubts of release 0.1.0, whose records have no findings.

A stored record keeps the words that it was written with. So when a warning is reworded, give it a pattern for its new
words, and move the old pattern to `EARLIER_WORDS`. A test checks all other patterns against the source's texts.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable

from metrolib.report.certificate.content import Content

_STATED_ELSEWHERE = (
    r"“.*” of .* is missed",
    r"“.*” of .* cannot be checked",
    r"^Thresholds of .* are changed",
    r": the sensitivity has changed by",
    r'type_a = "correlated"',
    r"is given no uncertainty",
)
_NO_BEARING = (
    r"^accept\[\d+\] matches no finding",
    r"is not Unicode",
    r"they count as missing",
    r"\brows? left out",
    r"has no column",
    r"^The data have .* left out",
    r"sensitivity coefficients have no formulas",
    r"no second-order uncertainty",
    r"no Kragten figure",
    r"correlation has no effect",
    r"^(Point \d+: )?The estimate of .* is moved",
    r"^(Point \d+: )?The function",
    r"previous sensitivity is on the .* scale",
    r": the ratio to the reference ",  # a brief disturbance, with an effect far below the uncertainty
)
_FOR_THE_CUSTOMER = {
    r"not shown to meet its method": (
        "This result is based on an earlier calibration that was not shown to meet all requirements of its method."
    ),
    r"(are|therefore) not simultaneous": "The instruments were not read at exactly the same times.",
    r"^The data have .* was kept": "The logger gave different readings for the same time. Only one was used.",
    r"far more than in a sound calibration": "The readings scatter far more than is usual in such a calibration.",
    r"There is only one run": (
        "Only one run was made, so the method's limit on stability is used in place of a measured repeatability."
    ),
    r"one value cannot show a correlation": "There were too few values to allow for their correlation in time.",
    r"net infrared rests on": "The correction for infrared radiation is based on only a few nights.",
    r"has no reading among those kept": "One of the cavity radiometers gave no reading that was used.",
    r"the series have no signals": "The uncertainty was evaluated at a nominal irradiance, and not at a measured one.",
    r"are all equal, so they show no uncertainty": (
        "The repeated readings of one quantity were all equal, so their scatter adds nothing to the uncertainty."
    ),
    r"are correlated \(lag": (
        "The repeated readings of one quantity are correlated in time. The uncertainty does not allow for that."
    ),
    r"[Tt]he GUM law is not reliable": (
        "The measurement model is not linear here, so a linear (first-order) uncertainty may be too small."
    ),
    r"Monte Carlo does not validate the GUM interval": (
        "A Monte Carlo evaluation gives a coverage interval that differs from the stated one."
    ),
    r"Welch-Satterthwaite does not apply": (
        "Some inputs are correlated, so the coverage factor uses the fewest degrees of freedom among them."
    ),
    r"The conformity of .* rests on the GUM result": (
        "The statement of conformity uses a linear (first-order) uncertainty that Monte Carlo does not confirm."
    ),
    r"is an earlier result whose Monte Carlo interval": (
        "An earlier result is used with a linear (first-order) uncertainty that Monte Carlo did not confirm."
    ),
    r"t distribution has no variance": "One component of the uncertainty is based on very few readings.",
    r"sampling noise moves an end": "The ends of the interval vary slightly from one Monte Carlo run to the next.",
    r"A few extreme trials": (
        "The result can take a few extreme values, so its interval is more reliable than its standard uncertainty."
    ),
}
PATTERNS = (*_STATED_ELSEWHERE, *_NO_BEARING, *_FOR_THE_CUSTOMER)
EARLIER_WORDS = {r"[Tt]he GUM law is not reliable": r"[Ll]inearisation is (partly )?blind"}
"""For one of the `PATTERNS`, the pattern of the same warning in stored records."""


def add_warnings(content: Content, warnings: Iterable[str]) -> None:
    """Put each warning that bears on the result among the observations, or else on the checklist."""
    findings = {finding.message for finding in content.record.findings}
    for text in warnings:
        if text in findings or any(_has(words, text) for words in (*_STATED_ELSEWHERE, *_NO_BEARING)):
            continue
        told = _for_the_customer(text) or _as_explained(content, text)
        if told and told not in content.observations:
            content.observations.append(told)


def _has(words: str, warning: str) -> bool:
    return any(re.search(pattern, warning) for pattern in (words, EARLIER_WORDS.get(words, words)))


def _for_the_customer(warning: str) -> str:
    return next((told for words, told in _FOR_THE_CUSTOMER.items() if _has(words, warning)), "")


def _as_explained(content: Content, warning: str) -> str:
    """The laboratory's own sentence. Its name ignores the warning's figures, so it survives a small change."""
    name = "warning-" + hashlib.sha256(re.sub(r"\b\d+\b", "", warning).encode()).hexdigest()[:6]
    what = f"a cure for this warning, or a sentence that explains it to the customer: “{warning}”"
    return content.require_sentence(content.given.explained.get(name, ""), what, f"certificate.explained.{name}")
