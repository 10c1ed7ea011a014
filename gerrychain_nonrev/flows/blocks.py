"""Many compiled steps at once, then one test of the whole block against the user's Python code."""

import math
import random
import warnings
from dataclasses import dataclass, field

from ..engine import Method, Walker
from ..errors import Notice
from ..msmh import chooser, happens
from ..scores import Score
from .codes import codes_of, flips_to, leap
from .partition import MomentumPartition, flipped
from .target import Target
from .veto import Veto

_SLICE = 50_000  # compiled code cannot see Ctrl-C
_SHORT_BLOCKS = 0.2  # so that the chain gets away from plans unlike those that it was tuned on
_BLOCKS_BEFORE_JUDGING, _POOR_ACCEPTANCE = 300, 0.05


@dataclass
class BlockReport:
    """How the user's Python code runs in blocks. Only speed depends on any of it."""

    guide: Score = field(default_factory=Score)  # built-in terms that imitate the Python energy
    r_squared: float = 0.0  # the share of that energy's changes which they explain
    residual_sd: float = 0.0
    block_length: int = 1
    blocks: int = 0
    accepted_blocks: int = 0
    accepted_steps: int = 0  # sampler steps in the accepted blocks

    @property
    def block_acceptance(self) -> float:
        return self.accepted_blocks / self.blocks if self.blocks else math.nan


class BlockChain:
    """The engine samples the built-in score plus `fitted`. Accepting blocks corrects the rest."""

    def __init__(
        self,
        target: Target,
        method: Method,
        fitted: Score,
        start: MomentumPartition,
        veto: Veto | None,
        rng: random.Random,
    ) -> None:
        self.target, self.veto, self.rng, self.plan = target, veto, rng, start
        self._fitted = target.model_of(fitted, None if target.guide is None else Score())
        model = target.model() + self._fitted
        self.walker = Walker(model, method, codes_of(start, target.labels), rng.getrandbits(63))
        self.walker.momentum[:] = start._signs
        self.energy = target.start_energy(start)
        self._imitation = self._fitted_value()
        self.had_a_chance = False
        #: The last block's end and its Python score, accepted or not; None if it changed nothing.
        self.proposed: tuple[MomentumPartition, float] | None = None

    def block(self, length: int) -> bool:
        """Run one block; whether it was accepted."""
        walker, self.proposed = self.walker, None
        walker.mark()
        for done in range(0, length, _SLICE):
            walker.run(min(_SLICE, length - done))
        units, districts = walker.changes()
        if not len(units):
            return True
        self.plan.parent = None
        child = flipped(self.plan, flips_to(units, districts, self.target.labels))
        energy, imitation = self.target.python(child), self._fitted_value()
        self.proposed = child, energy
        self.had_a_chance |= energy < math.inf
        if energy < math.inf and self._accepts(
            child, (imitation - self._imitation) - (energy - self.energy)
        ):
            self.plan, self.energy, self._imitation = child, energy, imitation
            return True
        walker.revert()
        walker.momentum[:] = -walker.momentum
        return False

    def _accepts(self, child: MomentumPartition, log_ratio: float) -> bool:
        if self.veto:
            return self.veto.accepts(child, log_ratio, self.rng)
        return happens(math.exp(min(log_ratio, 0)), chooser(self.rng))

    def _fitted_value(self) -> float:
        """Read from the engine, so that it is exactly what the engine sampled."""
        last_first = zip(self._fitted.terms[::-1], self.walker.values()[::-1], strict=False)
        terms = sum(term.weight * float(value) for term, value in last_first)
        return terms + self._fitted.cut_weight * self.walker.cut_edges

    def advance(
        self, before: MomentumPartition, steps: int, report: BlockReport | None
    ) -> MomentumPartition | None:
        """Take steps in blocks from `before`. The plan reached, as its child; None if unmoved."""
        moves = 0
        while steps:
            length = steps if report is None else self._length(report.block_length, steps)
            steps -= length
            accepted = self.block(length)
            moves += accepted and self.proposed is not None
            if report is not None:
                _record(report, accepted, length)
        if moves > 1:  # `plan` stays as it is, since its updaters are already worked out
            return leap(before, self.plan, self.target.labels)
        if moves:
            self.plan.parent = before
        return self.plan if moves else None

    def _length(self, usual: int, left: int) -> int:
        if self.rng.random() < _SHORT_BLOCKS:
            return min(left, round(usual ** self.rng.random()))
        return math.ceil(left / math.ceil(left / usual))


def _record(report: BlockReport, accepted: bool, length: int) -> None:
    report.blocks += 1
    report.accepted_blocks += accepted
    report.accepted_steps += accepted * length
    if report.blocks == _BLOCKS_BEFORE_JUDGING and report.block_acceptance < _POOR_ACCEPTANCE:
        warnings.warn(
            f"Your Python score, constraints or accept function passed only "
            f"{report.accepted_blocks} of the first {report.blocks} blocks of steps, so the chain "
            "is close to frozen. Lower flips_per_step, or use built-in terms and bounds.",
            Notice,
            stacklevel=5,
        )
