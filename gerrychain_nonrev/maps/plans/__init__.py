"""Plans: from columns, listings and polygons to a district for each unit."""

from .plan import Plan  # pickles made by versions 0.1 and 0.2 look for it here

__all__ = ["Plan"]
