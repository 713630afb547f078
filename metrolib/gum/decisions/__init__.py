"""Decisions of conformity, and their risks (JCGM 106)."""
