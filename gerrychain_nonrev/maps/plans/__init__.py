"""Plans: from columns, listings, polygons and blocks to each unit's share in each district."""

from .plan import Plan  # pickles made by version 0.1.0 look for it here

__all__ = ["Plan"]
