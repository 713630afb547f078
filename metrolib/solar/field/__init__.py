"""Irradiance at a field station, and its sums."""
