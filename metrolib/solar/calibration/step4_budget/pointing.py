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

    components = []
    for name, half_width in _half_widths(run, kept, options).items():
        if name == "clock":
            reason = f"The clock may be wrong by ±{clock:g} s, which changes the computed angle of incidence."
        else:
            reason = f"The instrument may be tilted by ±{levelling:g}° about each axis, which changes the beam on it."
        owner = run.channel.owner if name == "levelling" else context.scope
        components.append(_limit(name, half_width, reason, owner))
    return components


def pointing_standard(run: MethodRun, readings: Readings, options: UncertaintyOptions) -> float:
    """The relative standard uncertainty that levelling and clock together give the mean of these readings."""
    return math.hypot(*_half_widths(run, readings, options).values()) / math.sqrt(3)


def _half_widths(run: MethodRun, readings: Readings, options: UncertaintyOptions) -> dict[str, float]:
    """The relative limit of each component, by its name."""
    levelling, clock = options.levelling_error, options.clock_error
    if not (levelling or clock):
        return {}
    gains, setup = pointing_gains(readings), run.setup
    widths = {}
    if levelling:
        # Two axes with equal, independent limits act as one along the steepest direction.
        widths["levelling"] = math.radians(levelling) * math.hypot(*gains)
        if run.method.reference == "pyranometer":
            widths["levelling of the reference"] = widths["levelling"]
    if clock:
        axis = clock_axis(readings._whole_sun.site.latitude, setup.tilt, setup.azimuth)
        widths["clock"] = math.radians(DEGREES_PER_SECOND * clock) * abs(float(gains @ axis))
    return widths


def _limit(name: str, effect: float, reason: str, owner: str) -> Component:
    width = f"{100 * effect:.9g} %"
    return Component(
        name=name, distribution="rectangular", half_width=width, justification=reason, id=fingerprint(owner, name)
    )
