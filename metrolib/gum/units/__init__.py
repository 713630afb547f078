"""Units and quantities, as people type them."""
