"""Users' Python code and GerryChain's objects, for the plugin and for `sample` alike.

Reading a script: `rules` recognises its constraints, `updaters` its people and elections, and
`distribution` puts them together.

Making plans for it: `partitions`, with `shortcuts` for their updaters and `codes` for their labels.

Calling it: `evaluator` calls scores and constraints, `spy` sees what they read, and `veto` calls an
accept function.

Calling it seldom: `blocks` tests many compiled steps with one call, `block_length` tunes how many,
and `tuning` sets how often `sample` calls.

This file, `block_length` and `tuning` import no GerryChain, as a run with no Python code needs
none.
"""
