"""Statistics of plans: a typed key for each, and the one measurer of sampled and given plans.

`keys` says what each statistic is and what it is called. The `measurer` works out any of them for
many plans at once, from the `sums` that they share. `watched` lists those by which a run judges its
convergence, and `reported` those that a report shows.
"""
