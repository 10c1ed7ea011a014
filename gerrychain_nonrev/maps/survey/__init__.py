"""What a map seems to hold, for `check` to tell a newcomer."""
