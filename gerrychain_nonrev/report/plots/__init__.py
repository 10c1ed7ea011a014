"""Plots of an ensemble. Each draws on `ax`, or on a new figure, and returns the Axes.

Where a plot takes `source`, give it the result of `report.compare`, which measures once, or an
`Ensemble`. The colours suit colour-blind readers, and plans also differ by marker or dash.
"""

from .chains import ranks, round_trips, swap_rates, trace
from .geography import local_shares, plan_map, win_frequency
from .motion import animate, flow
from .outcomes import group_shares, histogram, ranked_shares, seats, seats_votes

__all__ = [
    "animate",
    "flow",
    "group_shares",
    "histogram",
    "local_shares",
    "plan_map",
    "ranked_shares",
    "ranks",
    "round_trips",
    "seats",
    "seats_votes",
    "swap_rates",
    "trace",
    "win_frequency",
]
