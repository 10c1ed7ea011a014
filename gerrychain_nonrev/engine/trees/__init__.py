"""Districts' weighted spanning trees: how to count them, and the score terms that do."""
