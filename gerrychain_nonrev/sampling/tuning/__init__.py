"""Choices that decide how fast a run is, and never what it samples."""
