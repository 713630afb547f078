"""Budgets that are kept in a spreadsheet."""
