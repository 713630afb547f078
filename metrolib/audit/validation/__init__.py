"""The published cases that validate an installation."""
