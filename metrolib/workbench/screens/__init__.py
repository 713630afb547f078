"""One module for each screen, or for each step of a screen."""
