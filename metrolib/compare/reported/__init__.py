"""The results that participants report."""
