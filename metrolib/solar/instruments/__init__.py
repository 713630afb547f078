"""Radiometers, their classes and scales, and the meters that read them."""
