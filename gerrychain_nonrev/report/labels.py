"""How each statistic is shown: its label, and the style of its values."""

import math
from dataclasses import dataclass
from typing import Literal

from ..request.elections import Election
from ..statistics import keys
from .names import election_title
from .sides import pooled_parties

Style = Literal["number", "count", "percent"]


@dataclass(frozen=True)
class Label:
    """A statistic's name on an axis or in a table."""

    text: str
    style: Style = "number"

    def show(self, value: float) -> str:
        """Write one of the statistic's values."""
        if not math.isfinite(value):
            return "undefined"
        if self.style == "percent":
            return f"{round(value, 4) + 0.0:.2%}"  # the sum turns -0.0 into 0.0
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def label_of(key: keys.Statistic) -> Label:
    """Label a statistic. One that has no words of its own goes by its name."""
    match key:
        case keys.RankedShare(Election() as election, rank):
            return Label(f"Share for {election.party_titles[0]}, rank {rank}", "percent")
        case keys.RankedShare(group, rank):
            return Label(f"{group.name} share, rank {rank}", "percent")
        case keys.ShareDistance():
            return Label("Distance from typical", "percent")
        case keys.Seats(election):
            return Label(f"Seats won by {election.party_titles[0]}", "count")
        case keys.MeanSeats(elections):
            return Label(f"Mean seats won by {pooled_parties(elections)[0]}")
        case keys.ExpectedSeats(elections):
            return Label(f"Expected seats for {pooled_parties(elections)[0]}")
        case keys.EfficiencyGap():
            return Label("Efficiency gap", "percent")
        case keys.MeanMedian():
            return Label("Mean-median", "percent")
        case keys.PartisanBias():
            return Label("Partisan bias", "percent")
        case keys.DistrictsOver(group, threshold):
            return Label(f"Districts over {threshold:.0%} {group.name}", "count")
        case keys.DistrictsOverWon(_, threshold, election, side):
            winner = f"{election.party_titles[side]} in {election_title(election)}"
            return Label(f"Those over {threshold:.0%} that go to {winner}", "count")
        case keys.CutEdges():
            return Label("Cut edges", "count")
        case keys.PolsbyPopper():
            return Label("Mean Polsby-Popper")
        case keys.PopulationDeviation():
            return Label("Largest population deviation", "percent")
        case keys.RegionSplits(column):
            return Label(f"{column} regions split", "count")
        case keys.ExtraPieces(column):
            return Label(f"Extra pieces of {column} regions", "count")
        case keys.UpdaterValue(updater, int() as rank):
            return Label(f"{updater}, rank {rank}")
    return Label(key.name)


def title_of(key: keys.Statistic) -> str:
    """Name a watched statistic as the run does, but with its election's title."""
    match key:
        case keys.RankedShare(Election() as election, rank):
            return f"{election_title(election)} share {rank}"
        case keys.ShareDistance(election):
            return f"{election_title(election)} share_distance"
    return key.name


_MEANINGS: dict[type[keys.Statistic], str] = {
    keys.EfficiencyGap: "Efficiency gap: the other party's wasted votes less the first's, as a "
    "share of all votes.",
    keys.MeanMedian: "Mean-median: the first party's share in the median district, less its mean.",
    keys.PartisanBias: "Partisan bias: the share of districts in which the first party beats its "
    "mean share, less one half.",
    keys.CutEdges: "Cut edges: pairs of neighbouring units in different districts. Fewer is more "
    "compact.",
    keys.PolsbyPopper: "Polsby-Popper: how nearly round the districts are, on average, from 0 "
    "to 1.",
    keys.PopulationDeviation: "The largest gap between a district's population and its ideal.",
    keys.RegionSplits: "Regions that lie in more than one district.",
    keys.ExtraPieces: "Each region counts once for every district it meets beyond the first.",
}


def caption_of(key: keys.Statistic) -> str:
    """Caption a statistic's histogram: with what it means, or else with its label."""
    return _MEANINGS.get(type(key)) or f"{label_of(key).text}."
