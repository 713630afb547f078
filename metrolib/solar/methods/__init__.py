"""The data methods of the standards. They know nothing of budgets or reports."""
