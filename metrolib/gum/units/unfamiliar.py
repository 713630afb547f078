"""Units that may not be what their author meant, spelled out."""

from __future__ import annotations

from metrolib._core.findings import Finding
from metrolib.gum.units.labels import label_text
from metrolib.gum.units.pint_registry import registry
from metrolib.gum.units.quantities import coherent, describe, parse_unit, printed, si_unit
from metrolib.gum.units.vocabulary import is_familiar

# Symbols that laboratories use, but not all in the same sense.
_IN_WORDS = {
    "year": "a is the year of 365.25 days",
    "month": "a month is a twelfth of 365.25 days",
    "metric_ton": "t is the tonne",
    "gauss_SI": "G is the gauss, 0.1 mT",
    "calorie": "cal is the thermochemical calorie, 4.184 J",
    "kilocalorie": "kcal is the thermochemical kilocalorie, 4184 J",
    "ounce": "oz is the avoirdupois ounce, 28.35 g",
    "pound": "lb is the pound of mass",
    "coulomb": "C is the coulomb",
    "farad": "F is the farad",
    "molar": "M is mol/L",
    "unified_atomic_mass_unit": "u is the atomic mass unit",
    "enzyme_unit": "U is µmol/min",
    "counts_per_second": "cps is counts per second",
}


def in_words(unit: str) -> list[str]:
    return [f"Here {_IN_WORDS[name]}." for name in parse_unit(unit)._units if name in _IN_WORDS]


def unfamiliar_units(unit: str, subject: str) -> list[Finding]:
    """A finding for each part of a unit that pint can read but laboratories do not use."""
    findings = []
    for name in parse_unit(unit)._units:
        inner = name.split("_", 2)[2] if name.startswith("multiple_") else name
        if is_familiar(inner) or label_text(inner):
            continue
        part = registry.Unit(registry.UnitsContainer({inner: 1}))
        size = printed(coherent(part)[0], si_unit(part.dimensionality), 6)
        findings.append(
            Finding(
                code="unfamiliar-unit",
                subject=subject,
                message=f"In {subject}, '{describe(part)}' was read as the unit “{inner.replace('_', ' ')}”, which is "
                f"{size}. If that is meant, accept this finding. If not, correct the unit.",
                customer="A unit may have been read with a different meaning than was intended.",
            )
        )
    return findings
