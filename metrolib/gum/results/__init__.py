"""Results, their sources of uncertainty, and the record that stores them."""
