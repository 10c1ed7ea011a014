"""Plans: from columns, listings and polygons to a district for each unit."""

from .plan import Plan  # pickles made by version 0.1.0 look for it here

__all__ = ["Plan"]
