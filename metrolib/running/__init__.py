"""Loading and running any kind of spec."""
