"""The tests of a station's readings, and what follows from them."""
