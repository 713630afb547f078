"""A budget, and its evaluation by the GUM law and by Monte Carlo."""
