"""What a map seems to hold, for `check` to tell a newcomer and for `--auto` to choose from.

Start at `contents`, which fills in a `Survey`.
"""
