"""WRR factors from a comparison of radiometers."""
