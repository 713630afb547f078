"""Step 4: the estimate becomes a budget. Every equation and input of that budget is put together here."""
