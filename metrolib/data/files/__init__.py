"""From the bytes of a file to its rows and columns."""
