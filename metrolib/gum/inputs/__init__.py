"""The inputs of a budget: distributions, readings, fits and correlations."""
