"""A comparison between laboratories."""
