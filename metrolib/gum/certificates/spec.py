"""A laboratory's profile, and the particulars of a certificate (ISO/IEC 17025 7.8).

Every key is optional, as a first result needs none; a certificate that lacks one says so and is a draft.
"""

from __future__ import annotations

import base64
import os
import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from itertools import pairwise
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, model_validator

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files, read_bytes
from metrolib._core.keys import Items, Key, NamedTables, OptionalTable, Tables, key
from metrolib._core.spec import FileSpec, Spec
from metrolib._core.stored import Stored
from metrolib._core.toml import read_toml
from metrolib.gum.units.quantities import OptionalQuantityKey, QuantityKey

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
    if isinstance(given, datetime) and given.time() != time():
        raise InputError(f"{given} has a time of day", cure=f"Give only the date, as {given.date()}.")
    if isinstance(given, int | float) or (isinstance(given, str) and not re.fullmatch(r"\d{4}-\d\d-\d\d", given)):
        raise InputError(f"{given!r:.40} is not a date", cure="Write it as 2025-06-30.")
    return given


Text: TypeAlias = Annotated[str, BeforeValidator(_text, json_schema_input_type=str | int)]
TextKey: TypeAlias = Key[Text, str | int]
TextsKey: TypeAlias = Key[tuple[Text, ...], Sequence[str | int]]
NamedTextsKey: TypeAlias = Key[dict[str, Text], Mapping[str, str | int]]
Country: TypeAlias = Annotated[str, BeforeValidator(_country)]
Date: TypeAlias = Annotated[date, BeforeValidator(_date)]
OptionalDateKey: TypeAlias = Key[Date | None, date | str | None]


class Signatory(Spec):
    """A person who carries out a calibration, or authorises its certificate."""

    name: TextKey = key("The person's name.", default="")
    role: TextKey = key("The person's function in the laboratory.", default="")


class Customer(Spec):
    """The customer for whom an item is calibrated. A certificate needs the name, and an address or an email address."""

    name: TextKey = key("The customer's name.", default="")
    address: TextKey = key("The postal address. It may have several lines.", default="")
    country: Country = key('The two letters of the country in ISO 3166-1, such as "DK".', default="")
    email: TextKey = key("The email address.", default="")


class Capability(Spec):
    """A calibration and measurement capability (CMC): the least uncertainty that a certificate may state.

    It covers every result of its dimension, unless `methods`, `results`, `lower` or `upper` narrow it.
    """

    expanded: QuantityKey = key(
        "The expanded uncertainty for a coverage of about 95 %. Give it in the result's unit, or in % or ppm."
    )
    relative: bool | None = key(
        "Whether `expanded` is relative to the value. It is needed only for a result that is itself in % or ppm.",
        default=None,
    )
    description: TextKey = key("A note for the laboratory. It is not printed.", default="")
    methods: Items[str] = key(
        "The methods that it covers: a campaign's `method`, or a budget's `certificate.method`. By default all.",
        default=(),
    )
    results: Items[str] = key("The names of the results that it covers. By default all.", default=())
    lower: OptionalQuantityKey = key(
        "The least value that it covers, with its unit. By default there is no lower limit.", default=None
    )
    upper: OptionalQuantityKey = key(
        "The greatest value that it covers, with its unit. By default there is no upper limit.", default=None
    )

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        if self.expanded.magnitude <= 0:
            raise InputError("the expanded uncertainty is not above zero", cure='Write it like expanded = "1.2 %".')
        if self.relative and not self.expanded.dimensionless:
            raise InputError("a relative uncertainty has no dimension", cure="Give it in %, or remove `relative`.")
        if self.lower is not None and self.upper is not None:
            if self.lower.dimensionality != self.upper.dimensionality:
                raise InputError("`lower` and `upper` differ in dimension", cure="Give both in the result's unit.")
            if self.lower > self.upper:
                raise InputError("`lower` is above `upper`", cure="Swap them.")
        return self


class Laboratory(FileSpec):
    """What every certificate of one laboratory shares. A certificate needs the name, address and country."""

    name: TextKey = key("The laboratory's name.", default="")
    address: TextKey = key("The postal address. It may have several lines.", default="")
    country: Country = key('The two letters of the country in ISO 3166-1, such as "DK".', default="")
    email: TextKey = key("The email address, for the letterhead.", default="")
    phone: TextKey = key("The telephone number, for the letterhead.", default="")
    website: TextKey = key("The web address, for the letterhead.", default="")
    accreditation: TextKey = key("A line on the laboratory's accreditation, for the letterhead.", default="")
    logo: str | None = key("A PNG, JPEG or SVG file of at most 1 MiB, relative to the profile.", default=None)
    authorised_by: OptionalTable[Signatory] = key(
        "The person who authorises certificates, unless a certificate names another.", default=None
    )
    statements: TextsKey = key("Further sentences for the bottom of the first page.", default=())
    paper: Literal["a4", "letter"] = key("The size of the paper.", default="a4")
    cmc: Tables[Capability] = key(
        "The calibration and measurement capabilities. Without them, a certificate states the evaluated uncertainty.",
        default=(),
    )

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Self:
        """Read a profile. Its logo's path is made absolute, so that a spec in another folder can use it.

        Parameters
        ----------
        path
            The TOML file.
        """
        profile = super().from_file(path)
        if not profile.logo:
            return profile
        return profile.model_copy(update={"logo": (profile._base / profile.logo).as_posix()})


class Item(Spec):
    """What was calibrated. A budget's certificate needs the description and the serial number."""

    description: TextKey = key("What the item is. In a campaign it is by default the kind of instrument.", default="")
    manufacturer: TextKey = key("The item's manufacturer.", default="")
    model: TextKey = key("The manufacturer's name for the type of the item.", default="")
    serial: TextKey = key("The item's serial number.", default="")
    condition: TextKey = key("The state in which the item was received.", default="")
    received: OptionalDateKey = key("The day on which the item was received.", default=None)
    number: TextKey = key("The number of this item's own certificate, in place of `certificate.number`.", default="")
    customer: OptionalTable[Customer] = key("This item's own customer, in place of the common one.", default=None)


class Certificate(Spec):
    """The details of one certificate.

    A budget describes its item, method, dates, conditions and traceability here.
    A campaign knows most of these, and gives each test instrument a certificate.
    """

    number: TextKey = key("A unique number. With several test instruments, -1, -2 and so on is added.", default="")
    issued: OptionalDateKey = key("The date of issue.", default=None)
    replaces: TextKey = key("The number of an earlier certificate that this one replaces.", default="")
    order: TextKey = key("The customer's reference for the work.", default="")
    customer: OptionalTable[Customer] = key("The customer for whom the item is calibrated.", default=None)
    item: OptionalTable[Item] = key(
        "What was calibrated. In a campaign these keys apply to every test instrument.", default=None
    )
    items: NamedTables[Item] = key(
        "In a campaign, the details of one test instrument, under that instrument's name.", default_factory=dict
    )
    results: Items[str] = key("The names of the results or test instruments to certify. By default all.", default=())
    labels: NamedTextsKey = key("The words to print for a result, under that result's name.", default_factory=dict)
    method: TextKey = key("How the item was calibrated. A campaign adds this to its own method's title.", default="")
    location: TextKey = key("Where the work was done. A campaign adds the site's coordinates.", default="")
    performed_at: Literal["laboratory", "customer", "other"] = key(
        "Whose site the work was done at. Only the Digital Calibration Certificate states it.", default="laboratory"
    )
    started: OptionalDateKey = key(
        "The first day of the work. In a campaign it is by default the UTC date of the first kept reading.",
        default=None,
    )
    finished: OptionalDateKey = key(
        "The last day of the work. In a campaign it is by default the UTC date of the last kept reading.", default=None
    )
    conditions: NamedTextsKey = key(
        'The conditions, each a text under its name, as in { "Air temperature" = "22 °C to 24 °C" }. '
        "A campaign needs only those that it did not log.",
        default_factory=dict,
    )
    traceability: TextKey = key(
        "How the result is traceable. A campaign needs it only if a reference has none of its own.", default=""
    )
    validity: TextKey = key("A sentence on the range for which the result holds.", default="")
    departures: TextsKey = key("Departures from the method, in addition to those that a campaign finds.", default=())
    waived: NamedTextsKey = key(
        "In a campaign, the reason why a usual component is left out of the budget. Write it under the name that the "
        'draft gives, as in { logger = "Included in the transfer term." }. The certificate prints each reason.',
        default_factory=dict,
    )
    explained: NamedTextsKey = key(
        "A sentence that explains to the customer a warning that keeps the certificate a draft. Write it under the "
        "name that the draft gives. The certificate prints it as an observation.",
        default_factory=dict,
    )
    remarks: TextsKey = key("Further remarks for the customer.", default=())
    recalibration: OptionalDateKey = key(
        "When to calibrate again. Give it only if the customer asked for it (ISO/IEC 17025 7.8.4.3).", default=None
    )
    calibrated_by: OptionalTable[Signatory] = key("Who carried out the calibration.", default=None)
    authorised_by: OptionalTable[Signatory] = key(
        "Who authorises the certificate. By default the person in the laboratory's profile.", default=None
    )

    @model_validator(mode="after")
    def _dates_in_order(self) -> Self:
        given = [name for name in ("started", "finished", "issued", "recalibration") if getattr(self, name)]
        for earlier, later in pairwise(given):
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
