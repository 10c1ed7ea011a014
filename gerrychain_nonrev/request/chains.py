"""How many chains run, by which method, and what they aim at."""

import secrets
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

from ..errors import InputError, suggestion
from .checks import integer, positive
from .command import flag_words

USUAL_DRAWS = 1000
USUAL_ESS = 400
_MOST_CHAINS = 10_000
_MOST_ESS_BEYOND_THE_KEPT = 10_000


@dataclass(frozen=True)
class ChainOptions:
    """The options that decide which plans a run keeps, though not their distribution."""

    chains: int = 0
    draws: int = 0  # to keep from each chain
    seed: int | None = None
    method: str = "auto"
    min_ess: float = USUAL_ESS

    @classmethod
    def parse(cls, chains: Any, draws: Any, seed: Any, method: Any, min_ess: Any) -> Self:
        """Check the keywords, and draw a seed if none was given."""
        from ..engine.moves import METHODS  # brings in Numba, which opening a run does not need

        methods = ["auto", *METHODS]
        if method not in methods:
            raise InputError(f"There is no method {method!r}. {suggestion(method, methods)}")
        return cls(
            chains=integer("chains", chains, 1, _MOST_CHAINS),
            draws=integer("draws", draws, 1),
            seed=secrets.randbelow(10**9) if seed is None else integer("seed", seed, 0),
            method=method,
            min_ess=parse_min_ess(min_ess),
        )

    def flags(self) -> list[str]:
        words = flag_words("chains", self.chains)
        words += flag_words("draws", self.draws)
        words += flag_words("seed", self.seed)
        if self.method != "auto":
            words += flag_words("method", self.method)
        if self.min_ess != USUAL_ESS:
            words += flag_words("min_ess", self.min_ess)
        return words

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> Self:
        names = [field.name for field in fields(cls)]
        return cls(**{name: stored[name] for name in names if name in stored})


def parse_min_ess(min_ess: Any) -> float:
    """Check an effective sample size to aim at. Any run has at least 1."""
    return max(positive("min_ess", min_ess), 1.0)


def is_within_reach(min_ess: float, kept_plans: int) -> bool:
    """Say whether a run that keeps so many plans works for that ESS.

    Every draw that is judged is stored, so a run does not pile up very many that nobody wants.
    """
    return min_ess <= max(kept_plans, _MOST_ESS_BEYOND_THE_KEPT)
