"""Lets plans that were pickled before version 0.3 load, since they name a class here."""

_ManyFlips = dict  # a loaded plan has no parent, so its flips need nothing more
