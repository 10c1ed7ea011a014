"""Plans: from columns, listings and polygons to a district for each unit."""
