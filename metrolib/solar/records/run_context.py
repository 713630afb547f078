"""The state that the steps of one run share: its files, its warnings, and what was left out."""

from __future__ import annotations

from dataclasses import dataclass, field

from metrolib._core.files import Files
from metrolib.solar.records.campaign_details import Omission


@dataclass
class RunContext:
    """What all steps of one run add to. `scope` stands for the campaign and its data in the ids of its sources."""

    files: Files
    scope: str = ""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _omissions: dict[tuple[str, str, str], dict[str, None]] = field(default_factory=dict)

    def leave_out(self, kind: str, what: str, key: str, instrument: str = "") -> None:
        """Note a component, check or correction that is missing because the spec lacks `key`."""
        self._omissions.setdefault((kind, what, key), {})[instrument] = None

    @property
    def omissions(self) -> tuple[Omission, ...]:
        return tuple(
            Omission.model_validate({"kind": kind, "what": what, "key": key, "instruments": list(filter(None, names))})
            for (kind, what, key), names in self._omissions.items()
        )
