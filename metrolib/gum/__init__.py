"""Uncertainty by the GUM and its supplements."""
