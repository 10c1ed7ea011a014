"""`--auto`: fill in what an audit's user left out, from what the files hold.

Start at `filling`. It reads a survey of the map, and `elections`, `subjects` and `chamber` each
choose some settings from that. No choice looks at which party won, or at how the plan treats it.
"""
