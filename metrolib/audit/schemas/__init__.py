"""The JSON Schemas of specs and records."""
