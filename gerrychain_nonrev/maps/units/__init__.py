"""Maps: from files and graphs to units, their attributes and their neighbours.

Start at `reading`. It opens a source through `files` or `graphs`, adds tables (`joining`), keeps
the units wanted (`selecting`), measures them (`polygons`) and joins islands (`links`).
"""
