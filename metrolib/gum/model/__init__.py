"""Measurement models: equations, their dimensions and their derivatives."""
