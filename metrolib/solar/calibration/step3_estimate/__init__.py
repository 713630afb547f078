"""Step 3: a data method turns the readings of one test instrument into a sensitivity."""
