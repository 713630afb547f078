"""One cell of a table: a number, a date or a column name."""
