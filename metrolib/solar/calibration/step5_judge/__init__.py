"""Step 5: the calibration is held against its standard, and its readings are searched for faults."""
