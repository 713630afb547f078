"""What a calibration is judged on."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

from metrolib.gum.inputs import Component
from metrolib.solar.calibration.step1_read.reference import ReferenceInstrument
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun


@dataclass(frozen=True)
class Evidence:
    """A method's run, with the few keys of the campaign that only the checks read."""

    run: MethodRun
    day: date | None
    """The last day of the work, if it is known."""
    tracker_error: float | None
    """Degrees."""
    components: tuple[Component, ...]
    """The campaign's further components."""
    shared_tracker: bool | None = None
    levelling_error: float | None = None
    """Degrees."""

    @property
    def references(self) -> list[ReferenceInstrument]:
        return self.run.reference.references

    @property
    def standards(self) -> list[ReferenceInstrument]:
        """The references, and the diffuse pyranometer where it is part of the irradiance."""
        return self.run.reference.standards([self.run.method])
