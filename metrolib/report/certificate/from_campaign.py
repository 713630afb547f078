"""A campaign's certificates: what ISO 9847 clause 6 and ASTM E816 clause 9 ask for, for each test instrument."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import UTC, datetime

from metrolib._core.errors import InputError, nearest
from metrolib._core.spec import validate
from metrolib.gum.certificates import Item
from metrolib.gum.results import Record, round_pair, significant
from metrolib.report.certificate.angular import add_validity
from metrolib.report.certificate.content import Condition, Content, Pairs, Standard
from metrolib.report.certificate.from_record import add_result, particulars, start
from metrolib.report.certificate.omissions import add_omissions
from metrolib.report.certificate.review import review
from metrolib.report.certificate.stated_result import Stated
from metrolib.report.document.number_format import count, exact, fixed, percent, sentence, with_unit
from metrolib.solar.methods import claim_of, threshold_meaning
from metrolib.solar.records import campaign_details as details

_KINDS = {"pyranometer": "Pyranometer", "pyrheliometer": "Pyrheliometer", "cavity": "Cavity radiometer"}
_SCALES = {
    "WRR": "The result is on the World Radiometric Reference (WRR). No factor from the WRR to the SI was applied.",
    "WRR-SI": "The result is on the World Radiometric Reference (WRR). No factor from the WRR to the SI was applied. "
    "The uncertainty includes the difference between the two.",
    "SI": "The result is on the SI scale, through the World Radiometric Reference (WRR). The factor between the two "
    "was applied to the irradiance, and its uncertainty is included.",
}
# Field, name, unit and decimals.
_SPANS = (
    ("irradiance", "Irradiance", "W/m^2", 0),
    ("elevation", "Solar elevation", "deg", 1),
    ("air_mass", "Air mass", "", 2),
    ("linke", "Linke turbidity", "", 1),
    ("temperature", "Air temperature", "degC", 1),
    ("instrument_temperature", "Instrument temperature", "degC", 1),
    ("wind", "Wind speed", "m/s", 1),
)
_NOTABLY_WIDER = 1.05
_OFF_CENTRE = 0.1  # of U
_NORM = re.compile(r"ISO \d+(?::\d{4})?|ASTM [A-Z]\d+(?:-\d+)?")


def of_campaign(record: Record) -> list[Content]:
    campaign, given = validate(details.CampaignDetails, record.details), particulars(record)
    names = [calibration.instrument.name for calibration in campaign.calibrations]
    failed = [each.instrument.name for each in campaign.failed]
    for key, named in (("items", given.items), ("results", given.results), ("labels", given.labels)):
        if unknown := [name for name in named if name not in [*names, *failed]]:
            where = f"certificate.{key}"
            raise InputError(
                f"there is no test instrument '{unknown[0]}'", where=where, cure=nearest(unknown[0], names)
            )
    if given.results and not set(given.results) & set(names):
        raise InputError(
            "none of these instruments has a result", where="certificate.results", cure="See the run's findings."
        )
    shared = given.item or Item()
    if len(record.spec["test"]) > 1 and (shared.serial or shared.number):
        raise InputError(
            "several instruments cannot share a serial or certificate number",
            where="certificate.item",
            cure='Give it under [certificate.items."NAME"].',
        )
    return [
        _certificate(record, campaign, place)
        for place, name in enumerate(names)
        if name in given.results or not given.results
    ]


def _item(instrument: details.Identity, *given: Item | None) -> Item:
    """The instrument as the campaign describes it, and then as the certificate's tables do."""
    grade = f", class {instrument.iso_class} (ISO 9060)" if instrument.iso_class else ""
    item = Item(
        description=_KINDS[instrument.kind] + grade,
        manufacturer=instrument.manufacturer,
        model=instrument.model,
        serial=instrument.serial,
        condition=instrument.remarks,
    )
    for each in filter(None, given):
        if each.serial and item.serial and each.serial != item.serial:
            raise InputError(
                f"'{instrument.name}' has the serial numbers '{item.serial}' and '{each.serial}'",
                where="certificate",
                cure="Give the serial number in one place only.",
            )
        item = item.model_copy(update={key: value for key, value in each if value})
    return item


def _certificate(record: Record, campaign: details.CampaignDetails, place: int) -> Content:
    calibration, given, tests = campaign.calibrations[place], particulars(record), record.spec["test"]
    instrument, treatment, result = calibration.instrument, calibration.treatments[0], record.results[place]
    method = next(each for each in campaign.methods if each.name == treatment.method)
    item = _item(instrument, given.item, given.items.get(instrument.name))
    # An instrument without a result keeps its place, so that the others keep their numbers.
    number = [each.get("name") or each.get("column") for each in tests].index(instrument.name) + 1
    several = len(tests) > 1
    content = start(record, instrument.name if several else "", item, number if several else 0)

    _add_method(content, method)
    content.location = "; ".join(filter(None, [given.location, _site(campaign.site)]))
    conditions = treatment.conditions
    if conditions.start and conditions.end:
        content.started = given.started or conditions.start.astimezone(UTC).date()
        content.finished = given.finished or conditions.end.astimezone(UTC).date()
    content.named_by_column = not tests[number - 1].get("name")
    content.item_facts = [
        ("Designation", tests[number - 1].get("name", "")),
        ("Position", _position(campaign.position)),
    ]
    content.procedure += _procedure(campaign, treatment)
    _add_references(content, campaign)
    _add_conditions(content, calibration, method, campaign.site)

    label = "Sensitivity" if result.unit else "Sensitivity (indicated irradiance divided by true irradiance)"
    add_result(content, result, given.labels.get(instrument.name) or label, [method.name])
    content.derived = [_factor(content.results[0], calibration.factor.unit)]
    content.result_facts = _result_facts(calibration)
    add_validity(content, calibration, campaign.position)
    _add_scope(content, treatment)
    content.traceability.insert(0, _SCALES.get(result.scale or "", ""))
    content.departures = [*_departures(campaign, treatment), *content.departures]
    content.remarks += _change(calibration)

    key = f"test[{number}]"
    for field, what in (("manufacturer", "manufacturer"), ("model", "type"), ("serial", "serial number")):
        content.require(getattr(item, field), f"the item's {what}", f"{key}.{field}")
    if instrument.kind == "pyranometer":
        content.require(item.condition, "remarks on the item's state", f"{key}.remarks")
    add_omissions(content, campaign, instrument.name)
    # Another instrument may be another customer's, so nothing is said of it.
    others = {each.get("name") or each.get("column") for each in tests} - {instrument.name}
    findings = [each for each in record.findings if each.subject not in others]
    # A warning on one instrument starts with its name, and goes on with "by" if it is on a further method.
    foreign = (*(f"{name}: " for name in others), *(f"{name} by " for name in (*others, instrument.name)))
    return review(content, findings, [text for text in record.warnings if not text.startswith(foreign)])


def _factor(sensitivity: Stated, unit: str) -> Stated:
    """The calibration factor. A wide Monte Carlo interval loses its symmetry when it is inverted."""
    factor = sensitivity.reciprocal("Calibration factor", unit)
    if (shape := factor.shape) is None:
        return factor
    if abs((shape.lower + shape.upper) / 2 - factor.estimate) <= _OFF_CENTRE * factor.width:
        return factor
    return replace(factor, shape=shape.model_copy(update={"symmetric": False}))


def _add_method(content: Content, method: details.MethodUsed) -> None:
    content.method = "\n".join(filter(None, [method.title or method.name, method.source, content.given.method]))
    if (claim := claim_of(method.name)) is None:
        content.norms = list(dict.fromkeys(_NORM.findall(method.source)))
        return
    content.norms = [claim.norm] if claim.norm else []
    content.procedure = [("Relation to standards", claim.disclaimer)]
    content.unchecked = [f"{each.text} ({each.clause})." for each in claim.unchecked]


def _site(site: details.Place | None) -> str:
    if site is None:
        return ""
    latitude = f"{exact(abs(site.latitude), 7)}° {'N' if site.latitude >= 0 else 'S'}"
    longitude = f"{exact(abs(site.longitude), 8)}° {'E' if site.longitude >= 0 else 'W'}"
    altitude = "" if site.altitude is None else f"altitude {site.altitude:z.5g} m"
    return ", ".join(filter(None, [site.name, latitude, longitude, altitude]))


def _position(position: details.Position) -> str:
    if position.tracking:
        return "tracking the sun, at normal incidence"
    if not position.tilt:
        return "horizontal, fixed"
    facing = "" if position.azimuth is None else f", azimuth {position.azimuth:g}° east of north"
    return f"tilted {position.tilt:g}°{facing}, fixed"


def _time(time: datetime | None) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M} UTC" if time else ""


def _procedure(campaign: details.CampaignDetails, treatment: details.Treatment) -> Pairs:
    conditions = treatment.conditions
    return [
        ("Readings used", " to ".join(filter(None, map(_time, (conditions.start, conditions.end))))),
        ("Days", count(conditions.days)),
        ("Series", count(conditions.series)),
        ("Single readings", count(conditions.readings)),
        ("Sky", campaign.sky or ""),
        ("Corrections applied", " ".join(map(sentence, treatment.corrections)) or "none"),
    ]


def _add_references(content: Content, campaign: details.CampaignDetails) -> None:
    several = isinstance(content.record.spec["reference"], list)
    for number, reference in enumerate(campaign.references, 1):
        item = _item(reference)
        if reference.role == "diffuse":
            item = item.model_copy(update={"description": f"{item.description}, for diffuse irradiance"})
        facts = [
            ("Sensitivity", reference.sensitivity),
            ("WRR factor", exact(reference.wrr_factor, 7)),
            ("Certificate", reference.certificate),
            ("Date of calibration", str(reference.calibrated or "")),
            ("Traceable to", reference.traceability),
            ("Corrections applied", " ".join(map(sentence, reference.corrections)) or "none"),
        ]
        content.standards.append(Standard(item, facts))
        if reference.role == "diffuse":
            whose, key = "the diffuse pyranometer's", "diffuse"
        elif several:
            whose, key = f"reference {number}'s", f"reference[{number}]"
        else:
            whose, key = "the reference's", "reference"
        for known, what, field in (
            (item.manufacturer, "manufacturer", "manufacturer"),
            (item.model, "type", "model"),
            (item.serial, "serial number", "serial"),
            (reference.certificate, "certificate number", "certificate"),
            (reference.calibrated, "date of calibration", "calibrated"),
            (reference.traceability or content.given.traceability, "traceability", "traceability"),
        ):
            content.require(known, f"{whose} {what}", f"{key}.{field}")


def _add_conditions(
    content: Content, calibration: details.Calibration, method: details.MethodUsed, site: details.Place | None
) -> None:
    conditions, measured = calibration.treatments[0].conditions, []
    for field, name, unit, decimals in _SPANS:
        if (span := getattr(conditions, field)) is not None:
            low, mean, high = (fixed(each, decimals) for each in (span.minimum, span.mean, span.maximum))
            text = f"{with_unit(low, unit)} to {with_unit(high, unit)}, mean {with_unit(mean, unit)}"
            measured.append(Condition(name, text, (low, high), unit))
    content.conditions = measured + content.conditions
    needed = {"irradiance": "Irradiance", "temperature": "Air temperature"}
    if not method.indoor:
        needed |= {"elevation": "Solar elevation", "turbidity": "Turbidity"}
        needed |= {"wind": "Wind speed"} if calibration.instrument.kind != "pyranometer" else {}
        content.require(site and site.altitude is not None, "the site's altitude", "site.altitude")
    for word, name in needed.items():
        known = any(word in condition.name.casefold() for condition in content.conditions)
        content.require(known, f"the range of {name.lower()}", f"certificate.conditions.{name}")


def _result_facts(calibration: details.Calibration) -> Pairs:
    treatment = calibration.treatments[0]
    of = "series" if treatment.conditions.series else "single readings"
    facts = [("Standard deviation", f"{percent(treatment.relative_standard_deviation)} among the {of}")]
    if (alpha := treatment.temperature_coefficient) is not None:
        value, u = round_pair(100 * alpha.value, 100 * alpha.standard_uncertainty)
        origin = "fitted" if alpha.fitted else "given"
        facts.append(("Temperature coefficient", f"{value} %/K, standard uncertainty {u} %/K ({origin})"))
    if (change := calibration.change) is not None:
        when = f" of {change.calibrated}" if change.calibrated else ""
        facts.append(
            (
                "Change of sensitivity",
                f"{fixed(100 * change.relative, sign=True)} % from the previous calibration{when}",
            )
        )
    type_a = treatment.type_a
    allowing = "From the scatter of the readings, allowing for their correlation in time."
    return [*facts, ("Type A evaluation", allowing if type_a.used == "correlated" else type_a.rule)]


def _departures(campaign: details.CampaignDetails, treatment: details.Treatment) -> list[str]:
    departures = []
    for each in treatment.requirements:
        requirement = f"“{each.text.rstrip('.')}”" + (f" ({each.clause})" if each.clause else "")
        if each.status == "missed":
            found = f" Found: {each.found.rstrip('.')}." if each.found else ""
            departures.append(f"Not met: {requirement}.{found}")
        elif each.status == "not checkable":
            departures.append(f"Not checked: {requirement}.")
    for change in campaign.changed_thresholds:
        if change.method == treatment.method:
            departures.append(f"The {threshold_meaning(change.name)} was {change.value} in place of {change.default}.")
    return departures


def _add_scope(content: Content, treatment: details.Treatment) -> None:
    """What the uncertainty assumes, and where it is known to be too small."""
    content.uncertainty_notes += map(sentence, treatment.assumptions)
    if treatment.certificate_only:
        content.cautions.append(
            "The uncertainty includes only the reference's own calibration and the scatter of the readings. "
            "It does not allow for errors of the comparison itself."
        )
    type_a, result = treatment.type_a, content.results[0]
    if type_a.used == "published" and (wider := type_a.correlated_expanded or 0) > _NOTABLY_WIDER * result.width:
        content.uncertainty_notes.append(
            "The method treats the readings as independent. Allowing for their correlation in time would raise the "
            f"expanded uncertainty to {with_unit(significant(wider), result.unit)}."
        )


def _change(calibration: details.Calibration) -> list[str]:
    change = calibration.change
    if change is None or change.normalised_error is None or abs(change.normalised_error) <= 1:
        return []
    size = fixed(100 * change.relative, sign=True)
    return [f"The sensitivity has changed by {size} %, which is more than the uncertainty of that change."]
