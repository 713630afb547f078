"""The state that the steps of one run share: its files, its warnings and findings, and what was left out."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from metrolib._core.files import Files
from metrolib._core.findings import Finding
from metrolib.solar.records.campaign_details import Omission
from metrolib.solar.records.proposals import exclusions_toml, instant
from metrolib.solar.sky.diagnostics import Symptom

_FOR_THE_CUSTOMER = {
    "clock": "The times of the readings do not agree with the position of the sun.",
    "unit": "The data file states another unit than the one that was used for the readings.",
    "magnitude": "An instrument's signal is of an unusual size.",
    "stuck": "An instrument's signal stayed at one value while the sunlight changed.",
    "lag": "The instrument and the reference did not follow changes of the sunlight at the same time.",
    "closure": "At times the global irradiance did not agree with the sum of the direct and the diffuse irradiance.",
}


def _identity(finding: Finding) -> tuple[object, ...]:
    return finding.code, finding.subject, finding.start, finding.place


@dataclass
class RunContext:
    """What all steps of one run add to. `scope` stands for the campaign and its data in the ids of its sources."""

    files: Files
    scope: str = ""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    _omissions: dict[tuple[str, str, str], dict[str, None]] = field(default_factory=dict)

    def doubt(self, finding: Finding) -> None:
        """Add a finding, unless another method or alignment of the same readings has raised it already."""
        if not any(_identity(each) == _identity(finding) for each in self.findings):
            self.findings.append(finding)

    def withdraw(self, which: Collection[tuple[str, str]]) -> None:
        """Take back the findings with these codes and subjects."""
        self.findings[:] = [each for each in self.findings if (each.code, each.subject) not in which]

    def report(self, symptoms: Iterable[Symptom], subject: str, *, of_test: bool = False) -> None:
        """Stop at a fatal symptom, and make each other one a finding about the instrument named `subject`."""
        for symptom in symptoms:
            if symptom.fatal:
                raise symptom.error()
            periods, text = symptom.periods, str(symptom)
            starts_with_a_name = not text.startswith(("the ", "global "))
            finding = Finding(
                code=symptom.kind,
                subject=subject,
                message=text if starts_with_a_name else text[0].upper() + text[1:],
                customer=_FOR_THE_CUSTOMER[symptom.kind],
                start=instant(periods[0][0]) if periods else None,
                end=instant(periods[-1][1]) if periods else None,
                cure_toml=exclusions_toml(periods, symptom.kind, subject if of_test else None),
            )
            self.doubt(finding)

    def leave_out(self, kind: str, what: str, key: str, instrument: str = "") -> None:
        """Note a component, check or correction that is missing because the spec lacks `key`."""
        self._omissions.setdefault((kind, what, key), {})[instrument] = None

    @property
    def omissions(self) -> tuple[Omission, ...]:
        return tuple(
            Omission.model_validate({"kind": kind, "what": what, "key": key, "instruments": list(filter(None, names))})
            for (kind, what, key), names in self._omissions.items()
        )
