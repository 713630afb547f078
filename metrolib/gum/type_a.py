"""Type A evaluation: means, pooled and autocorrelated scatter, analysis of variance and fits."""

from metrolib.gum.inputs.type_a import Anova, Estimate, Fit, anova, autocorrelated, fit, mean, pooled, simultaneous

__all__ = ["Anova", "Estimate", "Fit", "anova", "autocorrelated", "fit", "mean", "pooled", "simultaneous"]
