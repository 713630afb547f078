"""What each built-in method may claim: the standard that it follows, and what of that no reading or key can show."""

from __future__ import annotations

from dataclasses import dataclass

from metrolib.solar.methods.requirements import Requirement

ISO_9847, ASTM_E816 = "ISO 9847:1992", "ASTM E816-15"


@dataclass(frozen=True)
class Claim:
    """How a method stands to the published standards."""

    norm: str = ""
    """The standard whose procedure it is; empty if it is that of none."""
    disclaimer: str = ""
    """For a method that resembles a standard: a sentence for the customer on how it differs."""
    unchecked: tuple[Requirement, ...] = ()
    """The requirements on the handling of the instruments. They are the laboratory's to meet, and cost no verdict."""


def _by_hand(*requirements: tuple[str, str]) -> tuple[Requirement, ...]:
    return tuple(Requirement.check(text, None, clause=clause) for clause, text in requirements)


_ISO_COMMON = _by_hand(
    ("4.1", "The logger can take two readings a minute"),
    ("4.2.1", "The reference is characterised for temperature, irradiance, tilt and angle"),
    ("5.1", "Zero offsets are checked before and after each series"),
)
_ISO_OUTDOORS = _by_hand(
    ("4.4, 5.2.1", "The instruments are mounted alike, at the stated tilt within 0.3°"),
    ("5.2.1.3", "The domes are clean, and both instruments see the same foreground"),
    ("5.2.2, 5.2.3", "The sky is of the stated kind, as seen by an observer"),
)
_ISO_SPHERE = _by_hand(
    ("4.3", "The integrating sphere lights the instruments evenly"),
    ("5.3.1.1, 5.3.1.3", "Both positions get the same irradiance, as shown by exchanging the instruments"),
    ("5.3.1.2", "The domes are clean, and the lamps have been on for about 30 min"),
    ("5.3.1.5", "The temperatures of the instruments and of the wall are measured"),
)
_ISO_BEAM = _by_hand(
    ("5.3.2.2", "The instruments are level, and face the same way"),
    ("5.3.2.3", "The domes are clean, and lamp and electronics have been on for about 30 min"),
)
_E816 = _by_hand(
    ("1.5, 1.6", "The instruments are not spectrally selective, and the reference is kept for calibrations only"),
    ("5.2", "No cloud is within 15° of the sun"),
    ("5.4", "Readings that the wind has affected are rejected"),
    (
        "6.4, 6.4.1",
        "The logger is stable to 0.1 % a year, reads all channels within 1 s, and has an input of 1 MΩ or more",
    ),
    ("6.4", "The logger can take a reading every 30 s"),
    ("7.1.1", "The instruments are at most 20 m apart"),
    ("7.1.2 to 7.1.6", "The instruments are connected, warmed up for 30 min, aligned and cleaned"),
    ("7.2.3", "Zero offsets are read with the apertures covered"),
    ("7.1.9, 9.2", "Problems, the weather and the sky are recorded, and all records are kept"),
)
_BALENZATEGUI = Claim(
    disclaimer="This procedure is derived from ISO 9059 and ASTM E816, but forms no series. "
    "No conformity to either standard is claimed.",
    unchecked=_by_hand(
        ("2.3", "Zero offsets are read with the windows covered, before or after the campaign"),
        ("2.3", "The windows are cleaned each day"),
    ),
)
_REGRESSION = Claim(
    disclaimer="The instruments are compared outdoors as in ISO 9847, but a regression takes the place of that "
    "standard's series (5.2.2) and of its treatment of the data (5.4.1). No conformity to ISO 9847 is claimed."
)
_CLAIMS = {
    "iso9847-series": Claim(ISO_9847, unchecked=_ISO_COMMON + _ISO_OUTDOORS),
    "iso9847-sphere": Claim(ISO_9847, unchecked=_ISO_COMMON + _ISO_SPHERE),
    "iso9847-beam-simultaneous": Claim(ISO_9847, unchecked=_ISO_COMMON + _ISO_BEAM),
    "iso9847-beam-alternate": Claim(ISO_9847, unchecked=_ISO_COMMON + _ISO_BEAM),
    "iso9847-robust": _REGRESSION,
    "iso9847-regression": _REGRESSION,
    "astm-e816": Claim(ASTM_E816, unchecked=_E816),
    "procedure-a": _BALENZATEGUI,
    "procedure-b": _BALENZATEGUI,
    "iso9059-regression": Claim(
        disclaimer="A regression takes the place of the series of ISO 9059 and ASTM E816. "
        "No conformity to either standard is claimed."
    ),
    "component-sum": Claim(
        disclaimer="The readings are grouped in series as in ISO 9847, which does not cover a pyrheliometer as the "
        "reference. No conformity to ISO 9847 or ISO 9846 is claimed."
    ),
    "sun-and-shade": Claim(),
}


def claim_of(method: str) -> Claim | None:
    """The claim of a built-in method, by its name. A laboratory's own method has None: its `source` speaks for it."""
    return _CLAIMS.get(method)
