"""The statistics of comparisons, on plain arrays."""
