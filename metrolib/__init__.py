"""Metrology with uncertainty at its centre."""
