"""Type A evaluation: means, pooled and autocorrelated scatter, analysis of variance and least squares."""

from metrolib.gum.inputs.curve_fit import Fit, fit
from metrolib.gum.inputs.linear_design import DesignFit, fit_design
from metrolib.gum.inputs.nonlinear_fit import fit_curve
from metrolib.gum.inputs.type_a import Anova, Estimate, anova, autocorrelated, mean, pooled, simultaneous

__all__ = [
    "Anova",
    "DesignFit",
    "Estimate",
    "Fit",
    "anova",
    "autocorrelated",
    "fit",
    "fit_curve",
    "fit_design",
    "mean",
    "pooled",
    "simultaneous",
]
