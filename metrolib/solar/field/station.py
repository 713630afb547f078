"""What the evaluation of a station needs from its spec."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from metrolib._core.files import Files
from metrolib.gum.results import Coverage
from metrolib.solar.field.quality.spec import Quality
from metrolib.solar.field.sensors import FieldSensor
from metrolib.solar.instruments.exclusions import Exclusion
from metrolib.solar.sky.sun import Site


@dataclass(frozen=True)
class Station:
    """The keys of `FieldIrradiance` that bear on readings and sums, with its radiometers by name."""

    title: str
    sensors: Mapping[str, FieldSensor]
    site: Site | None
    exclude: Sequence[Exclusion]
    night: Literal["keep", "zero"]
    quality: Quality
    fill: str | None
    timezone: str | None
    irradiation_unit: str
    coverage: Coverage
    files: Files
