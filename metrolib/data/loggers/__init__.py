"""Logger files as one table in time."""
