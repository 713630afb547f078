"""Time stamps and time zones."""
