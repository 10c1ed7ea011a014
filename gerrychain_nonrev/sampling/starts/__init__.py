"""A starting plan for each chain."""
