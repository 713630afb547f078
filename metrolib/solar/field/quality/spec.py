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
        "The reading is above the physically possible limit of the Baseline Surface Radiation Network (BSRN). Or it "
        "is below −30 W/m² with the sun more than 10° high, or most readings around it are impossible.",
        default="gap",
    )
    negative_offset: Action = key(
        "The reading is below the BSRN's physical limit of −4 W/m². This is common at night.", default="flag"
    )
    rare_limit: Action = key(
        "The reading is outside the BSRN's limits for extremely rare values. The lower limit is −2 W/m².",
        default="flag",
    )
    closure: Action = key(
        "Global irradiance differs from direct plus diffuse by more than 8 %, or by more than 15 % with the sun less "
        "than 15° high.",
        default="flag",
    )
    diffuse_ratio: Action = key(
        "Diffuse irradiance exceeds global by 5 % or more, or by 10 % or more with the sun less than 15° high.",
        default="flag",
    )
    beam_above_global: Action = key(
        "The direct irradiance on the horizontal is at least as large as the global irradiance.", default="flag"
    )
    too_clear: Action = key(
        "Global irradiance is at least 1.35 times the irradiance above the atmosphere.", default="flag"
    )
    beam_limit: Action = key(
        "Direct irradiance is at least 1100 W/m², plus 30 W/m² for each km of altitude.", default="flag"
    )
    diffuse_when_clear: Action = key(
        "Diffuse irradiance is at least 96 % of global under a bright sky.", default="flag"
    )
    tracker_off: Action = key(
        "A single reading shows a bright sky but no beam. A thin cloud can also cause this.", default="flag"
    )
    tracker_stopped: Action = key(
        "The sky is clear for 15 minutes, but the pyrheliometer or the shade misses the sun.", default="gap"
    )
    dead: Action = key("The radiometer reads only zero or a constant offset while the sun is up.", default="gap")
    no_beam: Action = key(
        "A pyrheliometer with no pyranometer beside it reads one value near zero for a whole day.", default="flag"
    )
    stuck: Action = key("One value repeats for longer than the channel's resolution explains.", default="gap")
    interpolated: Action = key("The readings lie on a straight line, as when a gap was filled.", default="gap")
    network_doubt: Action = key("The file's own flag marks the reading as doubtful.", default="flag")
    network_estimate: Action = key("The file's own flag marks the reading as estimated, not measured.", default="flag")
    closure_uncertainty: bool = key(
        "Whether to add to the uncertainty the part of the closure error that the radiometers' uncertainties do not "
        "explain.",
        default=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _on_or_off(cls, given: Any) -> Any:
        return {"enabled": given} if isinstance(given, bool) else given

    def _action(self, test: str) -> Action:
        action: Action = getattr(self, test) if self.enabled else "off"
        return action


TESTS = tuple(name for name in Quality.model_fields if name not in ("enabled", "closure_uncertainty"))
