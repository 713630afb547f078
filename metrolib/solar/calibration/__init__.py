"""A calibration: read, screen, estimate, budget, judge, record."""
