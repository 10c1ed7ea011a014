"""The four distributions of an audit, and the fixed rule that chooses them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ..request.regions import RegionFiles
from ..request.score_record import ScoreFlags

# Each distribution goes by the name of its run's folder.
MATCHED = "matched"
MORE_COMPACT = "more-compact"
LESS_COMPACT = "less-compact"
NO_REGIONS = "no-regions"
TREES = "trees"
TITLES = {
    MATCHED: "Like the plan",
    MORE_COMPACT: "More compact",
    LESS_COMPACT: "Less compact",
    NO_REGIONS: "No region rule",
    TREES: "Plain trees",
}

# Standard deviations of cut edges by which the ensemble is moved each way. That is about as far as
# it can go and still produce plans as compact as the one that is judged.
SHIFT = 1.5
_LONGEST_SHIFT = 0.5  # of the weight, where cut edges hardly vary


@dataclass(frozen=True)
class Weights:
    """A tree measure: its weight on cut edges, and W for each column of regions."""

    cut_edges: float = 0.0
    whole: dict[str, float] = field(default_factory=dict)

    def put_into(self, unfitted: ScoreFlags) -> ScoreFlags:
        """Give the flags of a score once these weights are fitted. Its other terms stay."""
        cut_edges = (unfitted.cut_edges or 0.0) + self.cut_edges
        whole = tuple(self.whole.items())
        return replace(unfitted, trees=True, whole=whole, cut_edges=cut_edges or None)

    def flags(self, region_files: RegionFiles) -> list[str]:
        """Write the flags with which `sample` draws from this measure."""
        return self.put_into(ScoreFlags()).flags(region_files)


def distributions_around(
    matched: Weights, cut_sd: float, fit_without_regions: Callable[[], Weights]
) -> dict[str, Weights]:
    """Choose all four distributions, by name, from the one that is like the plan.

    `cut_sd` is the standard deviation of cut edges under `matched`.
    """
    shift = min(SHIFT / max(cut_sd, 1e-9), _LONGEST_SHIFT)
    weights = {MATCHED: matched}
    for name, change in ((MORE_COMPACT, shift), (LESS_COMPACT, -shift)):
        cut_edges = round_cut_weight(matched.cut_edges + change, cut_sd)
        weights[name] = replace(matched, cut_edges=cut_edges)
    if matched.whole:
        weights[NO_REGIONS] = fit_without_regions()
    else:
        weights[TREES] = Weights()
    return weights


def round_cut_weight(weight: float, cut_sd: float) -> float:
    """Round to as few places as move the mean by under a twentieth of its standard deviation."""
    places = 3 if cut_sd < 100 else 4
    return round(float(weight), places) + 0.0  # which turns -0.0 into 0.0
