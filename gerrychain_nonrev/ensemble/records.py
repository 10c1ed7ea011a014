"""What a run was asked for and how it went. `Ensemble` shows both as the JSON that is stored."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self


@dataclass(frozen=True, kw_only=True)
class Settings:
    source: str | None = None
    is_from_partition: bool = False
    id_col: str | None = None
    pop_col: str = ""
    districts: int = 0
    members: list[int] | None = None
    tolerance: float | None = None
    population_bounds: list[list[float]] = field(default_factory=list)
    score: str = "0"
    constraints: list[str] = field(default_factory=list)  # their names
    terms: dict[str, Any] = field(default_factory=dict)  # all that `scores.config` can store
    python_code: bool = False  # whether that leaves some of the score or constraints out
    code_names: list[str] = field(default_factory=list)
    elections: dict[str, list[str]] = field(default_factory=dict)
    parties: dict[str, list[str]] = field(default_factory=dict)  # their names, by election
    groups: dict[str, list[str]] = field(default_factory=dict)  # those that are watched
    region_columns: list[str] = field(default_factory=list)
    group_columns: dict[str, list[str]] = field(default_factory=dict)
    like: str | None = None  # the plan that the weights were fitted to
    method: str = "auto"
    chains: int = 0
    draws: int = 0
    min_ess: float = 400
    seed: int | None = None
    command: list[str] | None = None  # that repeats the run
    inputs: dict[str, str] = field(default_factory=dict)  # each file's SHA-256, by path

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> Self:
        known = (it.name for it in fields(cls) if stored.get(it.name) is not None)
        return cls(**{name: stored[name] for name in known})


@dataclass
class LadderSummary:
    cut_weight: list[float]  # by rung
    wall: list[float]
    swap_rates: list[float]  # by gap
    round_trips: list[int]  # by chain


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
