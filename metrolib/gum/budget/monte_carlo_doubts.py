"""The warnings and findings that follow from a Monte Carlo run."""

from __future__ import annotations

from metrolib._core.findings import Finding
from metrolib.gum.budget.monte_carlo import heaviest_tail
from metrolib.gum.results.coverage import coverage_factor
from metrolib.gum.results.other_coverage import half_width_of
from metrolib.gum.results.parts import MonteCarloResult
from metrolib.gum.results.result import Result
from metrolib.gum.results.rounding import round_pair
from metrolib.gum.results.sources import standard_uncertainty_of
from metrolib.gum.units.quantities import pretty_unit

_NOTABLE_GAP = 0.05
_NOTABLE_FAILURES = 0.001
_NOTABLE_NOISE = 0.02


def run_warnings(result: Result, trials: int) -> list[str]:
    """Where the run's own figures are missing or unreliable."""
    run = result.monte_carlo
    if run is None:
        return [
            f"There is no Monte Carlo result for {result.name}. Of {trials:,} trials, too few gave a finite value to "
            f"find a {100 * result.coverage_probability:.10g} % interval. Give more `trials`, and check the inputs."
        ]
    texts = []
    half_width = half_width_of(run)
    if result._by_monte_carlo:  # the interval is what is stated, so only its own noise matters
        if max(run.noise) > _NOTABLE_NOISE * half_width > 0:
            texts.append(
                f"With {run.trials:,} trials, sampling noise moves an end of the interval of {result.name} by "
                f"{100 * max(run.noise) / half_width:.2g} % of U. Give more `trials`."
            )
    elif run.standard_uncertainty is None and (heaviest := heaviest_tail(result)):
        texts.append(
            f"{heaviest.input or heaviest.name} has too few readings or degrees of freedom ({heaviest.dof:g}), so its "
            f"t distribution has no variance. Monte Carlo therefore gives no standard uncertainty for {result.name}. "
            "Its coverage interval is still valid."
        )
    elif run.probability > 0.9 and (run.standard_uncertainty or 0) > 1.5 * half_width > 0:
        texts.append(
            f"A few extreme trials dominate the Monte Carlo mean and standard uncertainty of {result.name}. This can "
            "happen when the model divides by a value that may be near zero. Use the coverage interval."
        )
    return texts


def count_failed_trials(result: Result, warnings: list[str], findings: list[Finding]) -> None:
    """Trials with no result are a warning, and a finding where there are enough to move an end of the interval."""
    run = result.monte_carlo
    if run is None or not run.non_finite:
        return
    share = run.non_finite / run.trials
    message = (
        f"{run.non_finite:,} of {run.trials:,} Monte Carlo trials ({100 * share:.2g} %) gave no finite {result.name}, "
        "and are left out. An input can take values for which the model is not defined, such as a negative number "
        "under a root. Check the distributions of the inputs."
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
    half_width = half_width_of(run)
    notable = _NOTABLE_GAP * half_width + 3 * max(run.noise)
    if max(run.differences) <= notable:
        return
    own = f"The {100 * run.probability:.4g} % interval by Monte Carlo is {_interval(run, result.unit)}."
    instead = "" if run.covered is None else " in place of k"
    cure = f'To state that interval, write method = "monte-carlo"{instead} under [coverage].'
    message = f"Monte Carlo does not validate the GUM interval of {result.name}. {own} {cure}"
    left_out = max(result.interval[0] - run.interval[0], run.interval[1] - result.interval[1])
    if left_out <= notable or _is_explained_by_few_readings(result, run, notable):
        warnings.append(message)
        return
    findings.append(
        Finding(
            code="gum-interval-too-short",
            subject=result.name,
            message=message,
            customer=f"A Monte Carlo evaluation shows that {result.name} may lie outside the stated interval. {own}",
            size=left_out,
            unit=result.unit,
            place="coverage",
        )
    )


def _is_explained_by_few_readings(result: Result, run: MonteCarloResult, margin: float) -> bool:
    """Whether the intervals differ only because JCGM 101 draws each t distribution, where the GUM finds one k for all.

    Both are accepted practice. For a linear model the drawn interval is centred on the result, and is no wider than the
    root sum of squares of each source's own expanded contribution. Several means of only two readings can exceed that.
    """
    k_allows_for_them = run.covered is None and result.stated_interval is None
    if heaviest_tail(result) is None or not k_allows_for_them or result.nonlinearity is not None:
        return False
    sources = {source.id: source for source in result.sources}
    expanded = {
        key: contribution
        * coverage_factor(sources[key].dof if sources[key].distribution == "t" else None, run.probability)
        for key, contribution in result.contributions.items()
    }
    is_centred = abs(sum(run.interval) / 2 - result.value) <= margin
    return is_centred and half_width_of(run) <= standard_uncertainty_of(expanded, sources) + margin


def _interval(run: MonteCarloResult, unit: str) -> str:
    low, high = (round_pair(end, half_width_of(run))[0] for end in run.interval)
    return f"[{low}, {high}] {pretty_unit(unit)}".rstrip()
