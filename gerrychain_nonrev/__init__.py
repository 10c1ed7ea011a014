"""Exact, compiled, non-reversible samplers of districting plans for GerryChain."""

__version__ = "0.1.0"
