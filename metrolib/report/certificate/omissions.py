"""The usual components that a campaign's budget lacks. Each must be waived with a reason, which the customer reads."""

from __future__ import annotations

from metrolib.report.certificate.content import Content
from metrolib.solar.records import CampaignDetails, Omission

_OF_ONE_INSTRUMENT = ("offset", "temperature", "temperature_coefficient", "sensitivity", "wrr_factor", "constant")


def add_omissions(content: Content, campaign: CampaignDetails, name: str) -> None:
    """For the certificate of the test instrument that has this `name`."""
    for waiver, omissions in _lacking(campaign, name).items():
        concerned = {instrument for each in omissions for instrument in each.instruments}
        what = _in_words(omissions[0].what, waiver, _owners(campaign, name, concerned))
        keys = " and ".join(dict.fromkeys(each.key for each in omissions))
        item = f"{what} in the budget ({keys}), or a reason for its absence"
        reason = content.require_sentence(content.given.waived.get(waiver, ""), item, f"certificate.waived.{waiver}")
        because = f" The laboratory's reason: {reason}" if reason else ""
        content.uncertainty_notes.append(f"The uncertainty does not allow for {what}.{because}")


def _owners(campaign: CampaignDetails, name: str, concerned: set[str]) -> str:
    """The instruments that are concerned, by their roles."""
    roles = {name: "the calibrated instrument"}
    for each in campaign.references:
        roles[each.name] = "the diffuse pyranometer" if each.role == "diffuse" else "the reference"
    owners = list(dict.fromkeys(role for instrument, role in roles.items() if instrument in concerned))
    return " and ".join(filter(None, [", ".join(owners[:-1]), *owners[-1:]]))


def _in_words(what: str, waiver: str, owners: str) -> str:
    """An omission's own words say "its", or do not say whose it is."""
    if not owners:
        return what.replace(" its ", " the reference's ")
    if " its " in what:
        return f"{what.replace(' its ', ' the ')} of {owners}"
    if waiver == "logger":
        return f"the error of the logger that reads {owners}"
    return f"{what} of {owners}" if waiver in _OF_ONE_INSTRUMENT else what


def _lacking(campaign: CampaignDetails, name: str) -> dict[str, list[Omission]]:
    """The omissions by the name that waives them, each with only the instruments that this certificate is about."""
    references = {each.name for each in campaign.references}
    without_limits = {
        instrument
        for each in campaign.left_out
        if each.kind == "component" and _waiver_name(each.key) in ("class", "class_limits")
        for instrument in each.instruments
    }
    lacking: dict[str, list[Omission]] = {}
    for each in campaign.left_out:
        if each.kind != "component" and each.key != "offset":
            continue
        # A reference's limits include one for its zero offset.
        about = {name, *(references & without_limits if each.key == "offset" else references)}
        instruments = tuple(instrument for instrument in each.instruments if instrument in about)
        if instruments or not each.instruments:
            lacking.setdefault(_waiver_name(each.key), []).append(each.model_copy(update={"instruments": instruments}))
    return lacking


def _waiver_name(key: str) -> str:
    """One word: `class` for "reference[2].class", and `temperature` for "temperature.standard"."""
    return key.removesuffix(".standard").rpartition(".")[2]
