"""Maps: from files and graphs to units, their attributes and their neighbours."""
