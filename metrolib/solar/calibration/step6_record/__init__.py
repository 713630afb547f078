"""Step 6: what the record keeps of each calibration."""
