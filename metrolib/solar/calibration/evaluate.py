"""Runs a campaign, and makes its record."""

from __future__ import annotations

from concurrent.futures import Executor

from metrolib._core.errors import InputError, located
from metrolib._core.workers import Progress
from metrolib.gum.certificates.spec import Certificate, resolve_laboratory
from metrolib.gum.results.record import Record, make_record
from metrolib.gum.results.result import Result
from metrolib.gum.results.rounding import Rounding, statement
from metrolib.gum.results.sources import merge_sources, standard_uncertainty_of
from metrolib.solar.calibration.budget import treat
from metrolib.solar.calibration.channel import UNITS
from metrolib.solar.calibration.instrument_checks import verdict_warnings
from metrolib.solar.calibration.reference import identity
from metrolib.solar.calibration.reference_irradiance import Bench
from metrolib.solar.calibration.run_method import Trial, trials
from metrolib.solar.calibration.spec import Campaign
from metrolib.solar.calibration.thresholds import resolve_thresholds
from metrolib.solar.instruments.scales import scale_factor, sensitivity_ratio
from metrolib.solar.methods.interface import Requirement
from metrolib.solar.records.campaign_details import (
    Calibration,
    CampaignDetails,
    Change,
    Factor,
    MethodUsed,
    Place,
    Position,
)
from metrolib.solar.records.resolved_inputs import Context, know
from metrolib.solar.sky.sun import Site

_LARGE_CHANGE = 0.1


def campaign_record(campaign: Campaign, *, executor: Executor | None, progress: Progress | None) -> Record:
    context, methods = Context(campaign._files()), campaign._methods
    issuer = resolve_laboratory(campaign.laboratory, context.files)
    results, calibrations, benches = [], [], {}
    unmet: dict[tuple[str, Requirement], list[str]] = {}
    for each in trials(campaign, context):
        main = each[0]
        bench = benches[id(main.screened.bench)] = main.screened.bench
        for scale in campaign._scales:
            scale_factor(bench.scale, scale)
        with located(f"{main.place} '{main.test._name}'"):
            result, calibration = _calibrate(each, executor)
        results.append(result)
        calibrations.append(calibration)
        for requirement in calibration.treatments[0].requirements:
            if requirement.status != "met":
                unmet.setdefault((methods[0].name, requirement), []).append(result.name)
        if progress:
            progress(len(results), len(campaign.test))

    thresholds = [resolve_thresholds(method, campaign.thresholds) for method in methods]
    changed = tuple(change for each in thresholds for change in each.changed)
    if departures := [f"{c.name} is {c.value}, not {c.default}" for c in thresholds[0].changed]:
        context.warnings.append(f"Thresholds of {methods[0].name} are changed: {'; '.join(departures)}.")
    details = CampaignDetails(
        methods=tuple(
            MethodUsed(name=m.name, title=m.title or m.name, source=m.source, indoor=m.indoor, thresholds=used.texts)
            for m, used in zip(methods, thresholds, strict=True)
        ),
        scales=campaign._scales or (bench.scale,),
        site=_place(campaign.site) if campaign.site else None,
        position=_position(main),
        sky=campaign.sky if "sky" in methods[0].options else None,
        references=tuple(each.describe(bench.scale) for each in bench.standards(methods)),
        rows=sum(len(each.log.seconds) for each in benches.values()),
        data_notes=tuple(dict.fromkeys(context.notes)),
        changed_thresholds=changed,
        left_out=context.omissions,
        calibrations=tuple(calibrations),
        laboratory=issuer,
    )
    return make_record(
        _with_customer_in_certificate(campaign),
        "campaign",
        results,
        context.files,
        warnings=[*verdict_warnings(unmet), *context.warnings],
        details=details,
        conforms=not unmet,
    )


def _calibrate(each: list[Trial], executor: Executor | None) -> tuple[Result, Calibration]:
    main = each[0]
    bench, channel = main.screened.bench, main.channel
    described = identity(main.test, main.test._name, main.screened.method.instrument)
    found = [treat(trial, described, first=trial is main, executor=executor) for trial in each]
    result = found[0][0]
    unit, rounding = UNITS[channel.net_unit][1], bench.campaign.rounding or Rounding()
    factor = (1000 if channel.net_unit in ("uV", "uA") else 1) / result.value
    expanded = factor * result.relative_expanded_uncertainty
    text = statement(factor, expanded, unit, digits=rounding.digits, up=rounding.up)
    with located("previous"):
        change = _change(main, result, bench)
    return result, Calibration(
        instrument=described,
        factor=Factor(value=factor, unit=unit, expanded_uncertainty=expanded, statement=text),
        reference_temperature=channel.reference_temperature if channel.alpha else None,
        change=change,
        treatments=tuple(treatment for _, treatment in found),
    )


def _change(trial: Trial, result: Result, bench: Bench) -> Change | None:
    test, context = trial.test, bench.context
    if test.previous is None:
        return None
    known = know(test.previous, context, trial.channel.owner, "previous", name="previous calibration")
    if known.scale and test.previous_scale not in (None, known.scale):
        raise InputError(f"its record is on the {known.scale} scale", cure="Remove `previous_scale`.")
    scale = known.scale or test.previous_scale or "WRR"
    gain = sensitivity_ratio(scale, str(result.scale))
    factor = gain * known.factor_to(result.unit, "Give it like the result; a channel in W/m² may need `logged_with`.")
    previous = factor * known.value
    if previous <= 0:
        raise InputError("it is not above zero", cure="Give the earlier sensitivity.")
    if gain != 1:
        context.warnings.append(
            f"{result.name}: the previous sensitivity is on the {scale} scale, and is put on {result.scale} to compare."
        )
    difference = dict(result.contributions)
    for key, contribution in known.contributions.items():
        difference[key] = difference.get(key, 0.0) - factor * contribution
    sources = merge_sources([*result.sources, *(known.sources[key] for key in known.contributions)])
    expanded = result.coverage_factor * standard_uncertainty_of(difference, sources)
    error = (result.value - previous) / expanded if expanded and known.standard else None

    ratio = result.value / previous
    if 500 < max(ratio, 1 / ratio) < 2000:
        context.warnings.append(
            f"{result.name}: the result and the previous sensitivity differ by a factor of 1000, as with mV for µV. "
            "Check `unit` and `previous`."
        )
    elif abs(ratio - 1) > _LARGE_CHANGE or (error is not None and abs(error) > 1):
        beyond = "" if error is None or abs(error) <= 1 else ", more than the two uncertainties allow"
        context.warnings.append(f"{result.name}: the sensitivity has changed by {100 * (ratio - 1):+.2f} %{beyond}.")
    return Change(
        previous=previous,
        expanded_uncertainty=(known.input.k or 2) * factor * known.standard or None,
        relative=ratio - 1,
        normalised_error=error,
        calibrated=known.calibrated,
    )


def _place(site: Site) -> Place:
    altitude = None if site.altitude is None else site._metres
    return Place(name=site.name, latitude=site.latitude, longitude=site.longitude, altitude=altitude)


def _position(trial: Trial) -> Position:
    setup = trial.entering.setup
    if setup.tracking:
        return Position(tilt=None, azimuth=None, tracking=True)
    declared = trial.screened.bench.campaign.position
    facing = setup.tilt or (declared is not None and declared.azimuth is not None)
    return Position(tilt=setup.tilt, azimuth=setup.azimuth if facing else None, tracking=False)


def _with_customer_in_certificate(campaign: Campaign) -> Campaign:
    if campaign.customer is None:
        return campaign
    certificate = (campaign.certificate or Certificate()).model_copy(update={"customer": campaign.customer})
    return campaign.model_copy(update={"customer": None, "certificate": certificate})
