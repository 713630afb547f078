"""What a calibration stores, and earlier calibrations as inputs."""
