"""Step 1: the logger files become columns on one time axis, and each column a corrected signal."""
