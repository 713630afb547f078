"""Which results are equivalent to the reference value, in a sentence."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from metrolib.compare.interlab.details import Equivalence, Reference
from metrolib.compare.interlab.signals import EN_LIMITS, signal_of
from metrolib.compare.reported.entries import listing

Standing = Literal["good", "warn", "bad"]


def basis_of(reference: Reference) -> str:
    """How U(d) was formed, where there is a choice."""
    parts = ["each compared with the reference value of the others"] if reference.leave_one_out else []
    if reference.tau:
        parts.append("with τ in U(d)" if reference.with_tau else "without τ in U(d)")
    return ", ".join(parts)


def exceeds_one(en: float | None) -> bool:
    return en is not None and signal_of(en, EN_LIMITS) != "acceptable"


def equivalence_verdict(reference: Reference, rows: Sequence[Equivalence]) -> tuple[str, Standing] | None:
    judged = [row for row in rows if row.is_judged]
    if not judged:
        return None
    basis = f" ({basis_of(reference)})" if basis_of(reference) else ""
    failed = [row.lab for row in judged if not row.equivalent]
    also = [row.lab for row in judged if row.equivalent and exceeds_one(row.en_without_tau)]
    without = f" Without τ, |En| > 1 for {listing(also)}{' too' if failed else ''}." if also else ""
    if failed:
        return (
            f"Not equivalent to the reference value, with |En| > 1{basis}: {listing(failed)} ({len(failed)} of "
            f"{len(judged)}).{without}",
            "bad",
        )
    if reference.consistency and not reference.consistency.consistent:
        text = (
            f"No result has |En| > 1{basis}, but the χ² test shows that the stated uncertainties do not explain the "
            "differences."
        )
        return text + without, "warn"
    who = f"{judged[0].lab} is" if len(judged) == 1 else f"All {len(judged)} results are"
    return f"{who} equivalent to the reference value, with |En| ≤ 1{basis}.{without}", "warn" if also else "good"
