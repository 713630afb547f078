"""The tests of each reading, and what is done with a reading that fails."""

from __future__ import annotations

from typing import Any, Literal, TypeAlias

from pydantic import model_validator

from metrolib._core.keys import key
from metrolib._core.spec import Spec

Action: TypeAlias = Literal["gap", "flag", "off"]


class Quality(Spec):
    """What each test does with a reading that fails it.

    "gap" leaves the reading out, "flag" keeps it and marks it, and "off" does not run the test.
    """

    enabled: bool = key("With false, no test is run.", default=True)
    physical_limit: Action = key(
        "Above the BSRN's physically possible limit, below −30 W/m² with the sun over 10° up, or among readings "
        "of which most are impossible.",
        default="gap",
    )
    negative_offset: Action = key("Below the BSRN's physical limit of −4 W/m², as at night.", default="flag")
    rare_limit: Action = key("Outside the BSRN's extremely rare limits, of which the lower is −2 W/m².", default="flag")
    closure: Action = key(
        "Global differs from direct plus diffuse by over 8 %, or 15 % with the sun under 15° up.", default="flag"
    )
    diffuse_ratio: Action = key("Diffuse exceeds global by 5 %, or 10 % with the sun under 15° up.", default="flag")
    beam_above_global: Action = key("The beam alone is as much as the global irradiance.", default="flag")
    too_clear: Action = key("Global is 1.35 times that above the atmosphere, or more.", default="flag")
    beam_limit: Action = key("Direct is 1100 W/m² plus 30 W/m² for each km of altitude, or more.", default="flag")
    diffuse_when_clear: Action = key("Diffuse is 96 % of global or more under a bright sky.", default="flag")
    tracker_off: Action = key("One reading has a bright sky but no beam, as a thin cloud can cause.", default="flag")
    tracker_stopped: Action = key("The sky is clear for a quarter of an hour, yet no beam is seen.", default="gap")
    dead: Action = key("The radiometer stays dark, or rests at an offset, while the sun is up.", default="gap")
    no_beam: Action = key(
        "A pyrheliometer with no pyranometer beside it reads one value near zero for a whole day.", default="flag"
    )
    stuck: Action = key("One value repeats for longer than the channel's resolution explains.", default="gap")
    interpolated: Action = key("The readings lie on a straight line, as when a gap was filled.", default="gap")
    network_doubt: Action = key("The file's own flag marks the reading as doubtful.", default="flag")
    network_estimate: Action = key("The file's own flag marks the reading as estimated, not measured.", default="flag")
    closure_uncertainty: bool = key(
        "Whether the closure error that the radiometers' uncertainties do not explain is added to them.", default=True
    )

    @model_validator(mode="before")
    @classmethod
    def _on_or_off(cls, given: Any) -> Any:
        return {"enabled": given} if isinstance(given, bool) else given

    def _action(self, test: str) -> Action:
        action: Action = getattr(self, test) if self.enabled else "off"
        return action


TESTS = tuple(name for name in Quality.model_fields if name not in ("enabled", "closure_uncertainty"))
