"""A result against the instrument's previous sensitivity."""

from __future__ import annotations

from metrolib._core.errors import InputError
from metrolib.gum.results import Result, merge_sources, standard_uncertainty_of
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.instruments.scales import sensitivity_ratio
from metrolib.solar.records.campaign_details import Change
from metrolib.solar.records.earlier_calibration import check_same_instrument
from metrolib.solar.records.resolved_inputs import resolve_input
from metrolib.solar.records.run_context import RunContext

_LARGE_CHANGE = 0.1


def change_from_previous(run: MethodRun, result: Result, context: RunContext) -> Change | None:
    """The change and its normalised error, in which the sources of both calibrations cancel."""
    test = run.test
    if test.previous is None:
        return None
    known = resolve_input(test.previous, context, run.channel.owner, "previous", name="previous calibration")
    check_same_instrument(known, run.method.instrument, test.serial)
    if known.scale and test.previous_scale not in (None, known.scale):
        raise InputError(f"its record is on the {known.scale} scale", cure="Remove `previous_scale`.")
    scale = known.scale or test.previous_scale or "WRR"
    gain = sensitivity_ratio(scale, str(result.scale))
    factor = gain * known.factor_to(
        result.unit, "Give it in the result's unit. A channel in W/m² may need `logged_with`."
    )
    previous = factor * known.value
    if previous <= 0:
        raise InputError("it is not above zero", cure="Give the earlier sensitivity.")
    if gain != 1:
        context.warnings.append(
            f"{result.name}: the previous sensitivity is on the {scale} scale, "
            f"and is converted to {result.scale} for the comparison."
        )
    difference = dict(result.contributions)
    for key, contribution in known.contributions.items():
        difference[key] = difference.get(key, 0.0) - factor * contribution
    sources = merge_sources([*result.sources, *(known.sources[key] for key in known.contributions)])
    coverage_factor = result._gum_expanded / result.standard_uncertainty if result.standard_uncertainty else 2.0
    expanded = coverage_factor * standard_uncertainty_of(difference, sources)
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
