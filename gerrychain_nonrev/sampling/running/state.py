"""Everything that a run needs to carry on, and its form in a checkpoint."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

import numpy as np

from ...engine.ladder import Activity, LadderState
from ...ensemble.records import WalkSummary
from ...scores.config import from_data, to_data
from ...scores.fit import Fit
from ...scores.score import Limit
from ...user_code.tuning import PythonActivity, PythonTuning
from ..tuning.rungs import Tuning
from .epoch_draws import EpochDraws
from .python_rungs import PythonState

WARM_UP_EPOCHS = 4  # whose draws are never enough, since the starts are not yet forgotten


@dataclass
class Progress:
    """Where the run is. An epoch is a stretch with frozen settings, made of one or more rounds.

    Work is counted for one chain, in plain flips.
    """

    draws: int  # to keep from each chain
    min_ess: float
    epoch: int = 0
    round: int = 0  # within the epoch
    every: int = 1  # inside steps between draws, or with Python code, visits
    scans: int = 0  # that each chain is to have done in this epoch when the round ends
    work: float = 0.0  # of the epochs before this one
    steps: int = 0  # of the epochs before this one, over all chains
    seconds: float = 0.0
    history: list[list[float]] = field(default_factory=list)  # total work and ESS, by round
    outcome: str | None = None  # why the run ended, other than by running out of time
    # The aim of each resume that took the run past an end. None if its version kept no record.
    extensions: list[float] | None = None
    unrepeatable: str | None = None  # why the seed and those resumes may not give its plans again
    walk: WalkSummary | None = None  # that handed the run its draws
    has_run_alone: bool = True  # if not, a walk that goes on may replace those draws

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "Progress":
        walk = stored.get("walk") and WalkSummary(**stored["walk"])
        return cls(**{**stored, "walk": walk})

    @property
    def is_warm(self) -> bool:
        return self.epoch >= WARM_UP_EPOCHS


@dataclass(frozen=True)
class Fitted:
    """The stand-in for the Python code: terms for its score, and bounds for its constraints."""

    terms: dict[str, Any]
    formula: str | None = None  # without a Python score, these three are None
    r_squared: float | None = None
    residual_sd: float | None = None

    @classmethod
    def of(cls, fit: Fit) -> "Fitted":
        return cls(to_data(fit.score), str(fit.score), fit.r_squared, fit.residual_sd)

    @property
    def bounds(self) -> tuple[Limit, ...]:
        return from_data(self.terms)[1]

    def bounded(self, bounds: Sequence[Limit]) -> "Fitted":
        return replace(self, terms=to_data(from_data(self.terms)[0], bounds))


@dataclass
class RunState:
    progress: Progress
    tuning: Tuning
    python_tuning: PythonTuning | None
    ladders: list[LadderState]
    python: list[PythonState]  # empty without Python code
    epoch_draws: EpochDraws
    fitted: Fitted | None
    code_sample: dict[str, np.ndarray]  # plans, and what the user's code said of them
    activity: list[Activity] = field(default_factory=list)  # of each chain in this epoch, or none
    python_activity: list[PythonActivity] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def checkpoint(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        draws, arrays = self.epoch_draws.checkpoint()
        state = {
            **draws,
            "schedule": asdict(self.progress),
            "tuning": asdict(self.tuning),
            "python_tuning": self.python_tuning and asdict(self.python_tuning),
            "guide": self.fitted and asdict(self.fitted),
            "notices": self.notices,
        }
        for group in _BY_CHAIN:
            records = getattr(self, group)
            for name in vars(records[0]) if records else ():
                arrays[f"{group}_{name}"] = np.array([getattr(it, name) for it in records])
        return state, arrays | {f"probe_{name}": array for name, array in self.code_sample.items()}

    @classmethod
    def restored(cls, state: dict[str, Any], arrays: dict[str, np.ndarray]) -> "RunState":
        def records(group: str, kind: Any) -> list[Any]:
            # A field that an earlier version lacked keeps its default.
            names = [it.name for it in fields(kind) if f"{group}_{it.name}" in arrays]
            rows = zip(*(arrays[f"{group}_{name}"] for name in names), strict=True)
            values = ([it if it.ndim else it.item() for it in row] for row in rows)
            return [kind(**dict(zip(names, row, strict=True))) for row in values]

        return cls(
            progress=Progress.restored(state["schedule"]),
            tuning=Tuning.restored(state["tuning"]),
            python_tuning=state["python_tuning"] and PythonTuning(**state["python_tuning"]),
            epoch_draws=EpochDraws.restored(state, arrays),
            fitted=state["guide"] and Fitted(**state["guide"]),
            notices=state["notices"],
            code_sample={n.removeprefix("probe_"): it for n, it in arrays.items() if "probe_" in n},
            **{group: records(group, kind) for group, kind in _BY_CHAIN.items()},
        )

    def draws_by_distribution(self) -> list[EpochDraws]:
        """Give the epoch's draws from each distribution, of which only a walk has several."""
        chains = len(self.ladders)
        firsts = range(0, chains * self.tuning.distributions, chains)
        return [self.epoch_draws.part(slice(first, first + chains)) for first in firsts]

    def walk_summary(self) -> WalkSummary | None:
        """Describe the walk that made the epoch's draws, if one did."""
        rungs = self.tuning.walk
        if rungs is None:
            return self.progress.walk
        occupancy = np.atleast_1d(self.total().occupancy if self.activity else 0.0)
        return WalkSummary(
            cut_weights=rungs.cut_weights,
            shares=(occupancy / occupancy.sum()).tolist() if occupancy.any() else [],
            round_trips=[chain.round_trips for chain in self.activity],
            is_shared=rungs.drawn > 1,
        )

    def total(self) -> Activity:
        return sum(self.activity[1:], self.activity[0])

    def python_total(self) -> PythonActivity:
        return sum(self.python_activity, PythonActivity())


_BY_CHAIN = {
    "ladders": LadderState,
    "python": PythonState,
    "activity": Activity,
    "python_activity": PythonActivity,
}
