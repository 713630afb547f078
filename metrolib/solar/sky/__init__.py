"""The position of the sun, and what the sky shows about the readings."""
