"""The parts of a report, whatever its format."""
