"""Which limits of a reference's ISO 9060 class enter a budget: only those of errors that this set-up can have."""

from __future__ import annotations

from dataclasses import dataclass

from metrolib._core.findings import Finding
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs import Input
from metrolib.solar.calibration.step1_read.reference import ReferenceInstrument
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.instruments.iso9060_classes import class_components, class_limits, limit_name


@dataclass(frozen=True)
class ClassLimitTerms:
    """The class limits in the budget of one run. `scope` is the campaign's, for the ids of their sources."""

    run: MethodRun
    scope: str

    def factor(self, reference: ReferenceInstrument, irradiance: float) -> Input | None:
        """A factor of 1 with the limits as its components, at an irradiance in W/m²."""
        spec = reference.spec
        components = class_components(
            "pyranometer" if reference.identity.kind == "pyranometer" else "pyrheliometer",
            reference.iso_class if spec.class_limits else None,
            irradiance=max(irradiance, 1.0),
            limits=spec.limits,
            leave_out=[*_corrected(reference), *_absent(self.run, reference), *_matched(self.run)],
            digital=spec.digital,
            id=fingerprint(self.scope, reference.place, "class"),
        )
        return Input(value=1, components=tuple(components)) if components else None


def _absent(run: MethodRun, reference: ReferenceInstrument) -> dict[str, str]:
    """The errors that this use of a pyranometer cannot have, each with the reason."""
    if reference.identity.kind != "pyranometer":
        return {}
    absent, earlier = {}, reference.factors["S_R"].campaign
    calibrated_level = earlier is None or not (earlier.position.tilt or earlier.position.tracking)
    if calibrated_level and not (run.setup.tilt or run.setup.tracking):
        absent["tilt"] = "is level"
    if run.method.name.startswith("iso9847-beam"):
        absent["zero_offset"] = "is also read in shade, and that reading is subtracted"
    return absent


def absent_errors(run: MethodRun) -> list[str]:
    """A sentence for each limit that a reference has, but that this set-up leaves out."""
    sentences = []
    for reference in run.reference.standards([run.method]):
        spec, whose = reference.spec, "diffuse pyranometer" if reference.place == "diffuse" else "reference"
        iso_class = reference.iso_class if spec.class_limits else None
        for effect, reason in _absent(run, reference).items():
            with_it, without = (
                class_limits("pyranometer", iso_class, limits=spec.limits, leave_out=[*_corrected(reference), *more])
                for more in ([], [effect])
            )
            if with_it != without:
                sentences.append(f"The {whose} {reason}, so its limit on {limit_name(effect)} does not apply.")
    return sentences


def _matched(run: MethodRun) -> list[str]:
    """The errors that cancel in the pair. One that is corrected in the test instrument alone no longer does."""
    channel, in_reference = run.channel, _corrected(run.reference.references[0])
    # A fitted coefficient is only the difference between the two instruments, so it leaves the common part.
    fitted = run.test.temperature_coefficient == "fit"
    alone = {
        "zero_offset": (channel.offset is not None or channel.infrared is not None)
        and not {"zero_offset", "thermal_offset"}.intersection(in_reference),
        "temperature": channel.alpha is not None and not fitted and "temperature" not in in_reference,
    }
    return [effect for effect in dict.fromkeys(run.test.matched) if not alone.get(effect)]


def _corrected(reference: ReferenceInstrument) -> list[str]:
    channel = reference.channel
    corrected = {
        "zero_offset": channel is not None and channel.offset is not None,
        "thermal_offset": channel is not None and channel.infrared is not None,
        "temperature": channel is not None and channel.alpha is not None,
        "directional": reference.response is not None or reference.place == "diffuse",  # which sees no beam
    }
    return [effect for effect, applies in corrected.items() if applies]


def matched_pair_assumption(run: MethodRun) -> str | None:
    """What is taken for granted where the test instrument is declared to share errors with the reference."""
    if not (matched := _matched(run)):
        return None
    names = ", ".join(limit_name(effect) for effect in matched)
    return (
        f"The instrument and the reference are assumed to be a matched pair, with these errors in common: {names}. "
        "These errors cancel in the comparison, so the uncertainty does not include them. With regard to these errors, "
        "the result is valid only under the conditions in which the reference was calibrated."
    )


def unmatched_pair(run: MethodRun) -> Finding | None:
    """A doubt about a pair that is declared to be matched, but is not described or not corrected alike."""

    def finding(fact: str, advice: str) -> Finding:
        message = f"{run.name} {fact} {advice}"
        return Finding(code="pair-not-matched", subject=run.name, message=message, customer=f"The instrument {fact}")

    test, reference = run.identity, run.reference.references[0].identity
    pairs = {"types": (reference.model, test.model), "classes": (reference.iso_class, test.iso_class)}
    for what, (theirs, own) in pairs.items():
        if run.test.matched and theirs and own and _plain(theirs) != _plain(own):
            return finding(
                f"is assumed to have the same errors as the reference, but their {what} differ ({own} and {theirs}).",
                "Remove `matched`, unless measurements show that the errors are alike.",
            )
    if apart := [effect for effect in dict.fromkeys(run.test.matched) if effect not in _matched(run)]:
        names = " and ".join(limit_name(effect) for effect in apart)
        return finding(
            f"is corrected for its {names}, but the reference is not. So the error of the reference does not cancel.",
            "Correct both instruments or neither, or remove that error from `matched`.",
        )
    return None


def _plain(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))
