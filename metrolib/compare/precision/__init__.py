"""Repeatability and reproducibility (ISO 5725)."""
