"""The terms for levelling and for the clock, which act through the beam's angle of incidence."""

from __future__ import annotations

import math

from metrolib._core.stored import fingerprint
from metrolib.gum.inputs import Component
from metrolib.solar.calibration.plan import UncertaintyOptions
from metrolib.solar.calibration.step2_screen.angles import pointing_gains
from metrolib.solar.calibration.step3_estimate.angular_bins import has_angles
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.methods.readings import Readings
from metrolib.solar.records.run_context import RunContext
from metrolib.solar.sky.planes import DEGREES_PER_SECOND, clock_axis


def pointing_components(
    run: MethodRun, kept: Readings, options: UncertaintyOptions, context: RunContext
) -> list[Component]:
    """Relative components for the mean of these readings, in which morning and afternoon largely cancel."""
    levelling, clock = options.levelling_error, options.clock_error
    if not has_angles(run):
        return []
    against_the_beam = run.method.reference != "pyranometer"
    if against_the_beam and levelling is None:
        context.leave_out("component", "the levelling of the instrument", "levelling_error", run.name)
    if against_the_beam and clock is None:
        context.leave_out("component", "the logger's clock", "clock_error", run.name)
    if not (levelling or clock):
        return []

    gains, setup = pointing_gains(kept), run.setup
    components = []
    if levelling:
        owners = {"levelling": run.channel.owner}
        if not against_the_beam:
            owners["levelling of the reference"] = context.scope
        # Two axes with equal, independent limits act as one along the steepest direction.
        effect = math.radians(levelling) * math.hypot(*gains)
        reason = f"The plane may be ±{levelling:g}° off about each axis, which changes the beam on it."
        components += [_limit(name, effect, reason, owner) for name, owner in owners.items()]
    if clock:
        axis = clock_axis(kept._whole_sun.site.latitude, setup.tilt, setup.azimuth)
        effect = math.radians(DEGREES_PER_SECOND * clock) * abs(float(gains @ axis))
        reason = f"The clock may be ±{clock:g} s wrong, which changes the computed angle of incidence."
        components.append(_limit("clock", effect, reason, context.scope))
    return components


def _limit(name: str, effect: float, reason: str, owner: str) -> Component:
    width = f"{100 * effect:.9g} %"
    return Component(
        name=name, distribution="rectangular", half_width=width, justification=reason, id=fingerprint(owner, name)
    )
