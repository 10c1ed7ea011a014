"""A finding's numbers. `report` puts them into words, tables and figures.

`RunNumbers` measures a run and the plans that are compared with it, and `AuditNumbers` does so for
each run of an audit. They give a plan's `percentile`s, its `cautions`, its `districts`' patterns
and its `verdicts`. `additions` are what a user asks to see beyond what a run stores.
"""
