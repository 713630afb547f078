"""A laboratory's profile, and the particulars of a certificate (ISO/IEC 17025 7.8).

Every key is optional, as a first result needs none; a certificate that lacks one says so and is a draft.
"""

from __future__ import annotations

import base64
import os
import re
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files, read_bytes
from metrolib._core.spec import FileSpec, Spec
from metrolib._core.toml import read_toml
from metrolib.gum.results.sources import Stored
from metrolib.gum.units.quantities import Quantity

MAX_LOGO_BYTES = 1 << 20


def _text(given: Any) -> Any:
    if isinstance(given, int) and not isinstance(given, bool):
        return str(given)  # a serial or certificate number typed without quotes
    return given.strip() if isinstance(given, str) else given


def _country(given: Any) -> Any:
    if isinstance(given, str) and not re.fullmatch("([A-Za-z]{2})?", given):
        raise InputError(f"'{given:.40}' is not a country code", cure='Give the two letters of ISO 3166-1, as in "DK".')
    return given.upper() if isinstance(given, str) else given


def _date(given: Any) -> Any:
    if isinstance(given, int | float) or (isinstance(given, str) and not re.fullmatch(r"\d{4}-\d\d-\d\d", given)):
        raise InputError(f"{given!r:.40} is not a date", cure="Write it as 2025-06-30.")
    return given


Text = Annotated[str, BeforeValidator(_text, json_schema_input_type=str | int)]
Country = Annotated[str, BeforeValidator(_country)]
Date = Annotated[date, BeforeValidator(_date)]


class Signatory(Spec):
    """Who authorises a certificate."""

    name: Text = ""
    role: Text = ""


class Customer(Spec):
    """For whom an item is calibrated. An `address` may have several lines."""

    name: Text = ""
    address: Text = ""
    country: Country = ""
    email: Text = ""


class Capability(Spec):
    """A calibration and measurement capability: the least `expanded` uncertainty, at about 95 %, that may be stated.

    It holds for the named `methods` and `results`, or else for all, and for values from `lower` to `upper`.
    A width in % or ppm is relative to the value, unless `relative` is false.
    """

    expanded: Quantity
    relative: bool | None = None
    description: Text = ""
    methods: tuple[str, ...] = ()
    results: tuple[str, ...] = ()
    lower: Quantity | None = None
    upper: Quantity | None = None

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        if self.expanded.magnitude <= 0:
            raise InputError("the expanded uncertainty is not above zero", cure='Write it like expanded = "1.2 %".')
        if self.relative and not self.expanded.dimensionless:
            raise InputError("a relative uncertainty has no dimension", cure="Give it in %, or drop `relative`.")
        if self.lower is not None and self.upper is not None:
            if self.lower.dimensionality != self.upper.dimensionality:
                raise InputError("`lower` and `upper` differ in dimension", cure="Give both in the result's unit.")
            if self.lower > self.upper:
                raise InputError("`lower` is above `upper`", cure="Swap them.")
        return self


class Laboratory(FileSpec):
    """What every certificate of one laboratory shares. The `logo` is a PNG, JPEG or SVG file."""

    name: Text = ""
    address: Text = ""
    country: Country = ""
    email: Text = ""
    phone: Text = ""
    website: Text = ""
    accreditation: Text = ""
    logo: str | None = None
    authorised_by: Signatory | None = None
    statements: tuple[Text, ...] = ()
    paper: Literal["a4", "letter"] = "a4"
    cmc: tuple[Capability, ...] = ()

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Self:
        """Read a profile. Its logo's path is made absolute, as the profile may go into a spec kept elsewhere."""
        profile = super().from_file(path)
        return (
            profile.model_copy(update={"logo": (profile._base / profile.logo).as_posix()}) if profile.logo else profile
        )


class Item(Spec):
    """What was calibrated, and its `condition` on receipt. A `number` or `customer` here is this item's own."""

    description: Text = ""
    manufacturer: Text = ""
    model: Text = ""
    serial: Text = ""
    condition: Text = ""
    received: Date | None = None
    number: Text = ""
    customer: Customer | None = None


class Certificate(Spec):
    """The particulars of one certificate.

    A budget describes its `item`, `method`, `started` and `finished` dates, `conditions` and `traceability` here.
    A campaign knows most of these, and gives each test instrument a certificate; `items` adds to them by name.
    `results` picks the results to certify, and `labels` gives them names for print.
    """

    number: Text = ""
    issued: Date | None = None
    replaces: Text = ""
    order: Text = ""
    customer: Customer | None = None
    item: Item | None = None
    items: dict[str, Item] = Field(default_factory=dict)
    results: tuple[str, ...] = ()
    labels: dict[str, Text] = Field(default_factory=dict)
    method: Text = ""
    location: Text = ""
    performed_at: Literal["laboratory", "customer", "other"] = "laboratory"
    started: Date | None = None
    finished: Date | None = None
    conditions: dict[str, Text] = Field(default_factory=dict)
    traceability: Text = ""
    validity: Text = ""
    departures: tuple[Text, ...] = ()
    remarks: tuple[Text, ...] = ()
    recalibration: Date | None = None
    calibrated_by: Signatory | None = None
    authorised_by: Signatory | None = None

    @model_validator(mode="after")
    def _dates_in_order(self) -> Self:
        keys = [key for key in ("started", "finished", "issued", "recalibration") if getattr(self, key)]
        for earlier, later in pairwise(keys):
            if getattr(self, later) < getattr(self, earlier):
                raise InputError(f"`{later}` is before `{earlier}`", cure="Check both dates.")
        return self


class Logo(Stored):
    """An image, in base 64."""

    media_type: Literal["image/png", "image/jpeg", "image/svg+xml"]
    content: str


class Issuer(Stored):
    """A laboratory's profile as a record keeps it, so that a certificate needs no other file."""

    profile: dict[str, Any]
    logo: Logo | None = None


def resolve_laboratory(laboratory: Laboratory | str | None, files: Files) -> Issuer | None:
    """Read a spec's `laboratory`, a profile or its path, for the record's `details["laboratory"]`."""
    if laboratory is None:
        return None
    with located("laboratory"):
        if isinstance(laboratory, str):
            path = files.take(laboratory, role="laboratory")
            with located(laboratory):
                laboratory, files = Laboratory.from_dict(read_toml(path)), files.within(path.parent)
        with located("logo"):
            logo = _read_logo(laboratory.logo, files) if laboratory.logo else None
    return Issuer(profile=laboratory.to_dict(), logo=logo)


def _read_logo(name: str, files: Files) -> Logo:
    image = read_bytes(files.take(name, role="logo"), limit=MAX_LOGO_BYTES)
    content = base64.b64encode(image).decode()
    if image.startswith(b"\x89PNG\r\n\x1a\n"):
        return Logo(media_type="image/png", content=content)
    if image.startswith(b"\xff\xd8\xff"):
        return Logo(media_type="image/jpeg", content=content)
    if b"<svg" in image[:4096]:
        return Logo(media_type="image/svg+xml", content=content)
    raise InputError(f"'{name}' is not a PNG, JPEG or SVG image", cure="Save the logo in one of these formats.")
