# What other packages may import from here. Each module is loaded on first use.
from .result_plots import decision_figure, distribution_figure

__all__ = ["decision_figure", "distribution_figure"]
