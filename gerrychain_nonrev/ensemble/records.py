"""How a run went. `Ensemble.summary` shows it as the JSON that is stored."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass
class LadderSummary:
    cut_weight: list[float]  # by rung
    wall: list[float]
    swap_rates: list[float]  # by gap
    round_trips: list[int]  # by chain


@dataclass
class WalkSummary:
    """The walk through weights on cut edges that made a run's draws."""

    cut_weights: list[float]  # by rung
    shares: list[float]  # of the steps inside the bounds, by rung
    round_trips: list[int]  # by chain
    is_shared: bool = True  # with an audit's other distributions


@dataclass
class StandInSummary:
    swap_acceptance: float
    formula: str | None = None
    r_squared: float | None = None
    residual_sd: float | None = None
    bounds: list[str] | None = None  # that the Python constraints seem to be
    block_length: int | None = None
    block_acceptance: float | None = None


@dataclass
class Summary:
    """Whatever is not known yet is None."""

    finished: bool
    method: str
    min_ess: float
    seconds: float
    notices: list[str]
    converged: bool = False
    steps: int | None = None
    acceptance: float | None = None
    merge_acceptance: float | None = None
    persistence: float | None = None
    inside_share: float | None = None
    guide: StandInSummary | None = None
    ladder: LadderSummary | None = None
    walk: WalkSummary | None = None
    reason: str | None = None
    advice: list[str] | None = None
    plan_scores: dict[str, float] | None = None
    distinct_plans: float | None = None
    plan_distance: float | None = None
    extensions: list[float] | None = None  # the aims of the resumes that took it past an end
    unrepeatable: str | None = None  # why its seed may not give its plans again

    def stored(self) -> dict[str, Any]:
        return asdict(self, dict_factory=_known)


def _known(items: list[tuple[str, Any]]) -> dict[str, Any]:
    always = ("persistence", "guide", "formula", "r_squared", "residual_sd")
    return {name: value for name, value in items if value is not None or name in always}
