"""Sections that the views are made of."""
