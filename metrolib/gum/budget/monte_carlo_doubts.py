"""What a Monte Carlo run gives cause to say about a result."""

from __future__ import annotations

from metrolib._core.findings import Finding
from metrolib.gum.budget.monte_carlo import heaviest_tail
from metrolib.gum.results.parts import MonteCarloResult
from metrolib.gum.results.result import Result
from metrolib.gum.results.rounding import round_pair
from metrolib.gum.units.quantities import pretty_unit

_NOTABLE_GAP = 0.05
_NOTABLE_FAILURES = 0.001
_NOTABLE_NOISE = 0.02
_CURE = 'To state that interval, write method = "monte-carlo" under [coverage].'


def run_warnings(result: Result, trials: int) -> list[str]:
    """Where the run's own figures are missing or frail."""
    run = result.monte_carlo
    if run is None:
        return [
            f"There is no Monte Carlo result for {result.name}: of {trials:,} trials too few are finite, or lie "
            f"outside a {100 * result.coverage_probability:.10g} % interval."
        ]
    texts = []
    half_width = (run.interval[1] - run.interval[0]) / 2
    if result._by_monte_carlo:  # the interval is what is stated, so only its own noise matters
        if max(run.noise) > _NOTABLE_NOISE * half_width > 0:
            texts.append(
                f"With {run.trials:,} trials, sampling noise moves an end of the interval of {result.name} by "
                f"{100 * max(run.noise) / half_width:.2g} % of U. Give more `trials`."
            )
    elif run.standard_uncertainty is None and (heaviest := heaviest_tail(result)):
        texts.append(
            f"{heaviest.input or heaviest.name} has too few readings or degrees of freedom ({heaviest.dof:g}): its t "
            f"distribution has no variance. Monte Carlo gives {result.name} no u: rely on the interval."
        )
    elif run.probability > 0.9 and (run.standard_uncertainty or 0) > 1.5 * half_width > 0:
        texts.append(
            f"A few extreme trials set the Monte Carlo mean and u of {result.name}, as when a divisor can be near "
            "zero: rely on the interval."
        )
    return texts


def count_failed_trials(result: Result, warnings: list[str], findings: list[Finding]) -> None:
    """Trials with no result are a warning, and a finding where there are enough to move an end of the interval."""
    run = result.monte_carlo
    if run is None or not run.non_finite:
        return
    share = run.non_finite / run.trials
    message = (
        f"{run.non_finite:,} of {run.trials:,} Monte Carlo trials ({100 * share:.2g} %) gave no finite {result.name}; "
        "its Monte Carlo figures rest on the others. An input reaches outside the model's domain."
    )
    if share <= _NOTABLE_FAILURES:
        warnings.append(message)
        return
    customer = f"For {100 * share:.2g} % of the values that its inputs may have, the model gives no {result.name}."
    findings.append(
        Finding(
            code="trials-without-result",
            subject=result.name,
            message=message,
            customer=customer,
            size=100 * share,
            unit="%",
        )
    )


def compare_intervals(result: Result, warnings: list[str], findings: list[Finding]) -> None:
    """A stated interval that is notably off is a warning, and a finding where it leaves out likely values."""
    run = result.monte_carlo
    if run is None or result._by_monte_carlo or run.validates_gum is not False:
        return
    half_width = (run.interval[1] - run.interval[0]) / 2
    notable = _NOTABLE_GAP * half_width + 3 * max(run.noise)
    if max(run.differences) <= notable:
        return
    own = f"{100 * run.probability:.4g} % interval is {_interval(run, result.unit)}"
    cure = _CURE.replace(" under", " in place of k under") if run.covered is not None else _CURE
    message = f"Monte Carlo does not validate the GUM interval of {result.name}; its own {own}. {cure}"
    left_out = max(result.interval[0] - run.interval[0], run.interval[1] - result.interval[1])
    if left_out <= notable:
        warnings.append(message)
        return
    findings.append(
        Finding(
            code="gum-interval-too-short",
            subject=result.name,
            message=message,
            customer=f"A Monte Carlo evaluation reaches beyond the stated interval of {result.name}: its {own}.",
            size=left_out,
            unit=result.unit,
            place="coverage",
        )
    )


def _interval(run: MonteCarloResult, unit: str) -> str:
    low, high = (round_pair(end, (run.interval[1] - run.interval[0]) / 2)[0] for end in run.interval)
    return f"[{low}, {high}] {pretty_unit(unit)}".rstrip()
