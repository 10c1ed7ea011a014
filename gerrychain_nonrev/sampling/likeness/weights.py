"""Read a job's weights, and give it others."""

from dataclasses import replace

from ...ensemble.audits import Weights
from ...scores import CutEdges, LogSpanningTrees, Score
from ...scores.config import to_data
from ..job import Job
from ..request.repeat import with_flags


def stated_weights(unfitted: Job) -> Weights:
    """Each W that the user gave, which no fit changes."""
    (trees,) = (it for it in unfitted.distribution.score.terms if isinstance(it, LogSpanningTrees))
    return Weights(whole=dict(trees.whole or {}))


def reweighted(unfitted: Job, weights: Weights) -> Job:
    """The job that `sample` would make from the weights' flags."""
    stated, trees = unfitted.distribution, LogSpanningTrees(-1, whole=weights.whole)
    terms = [trees if isinstance(it, LogSpanningTrees) else it for it in stated.score.terms]
    cuts = [CutEdges(weights.cut_edges)] if weights.cut_edges else []
    score = Score([*cuts, *terms], stated.score.constant)
    settings = replace(
        unfitted.settings,
        score=str(score),
        terms=to_data(score, stated.constraints),
        command=with_flags(unfitted.settings.command, weights.flags),
    )
    return Job(replace(stated, score=score), settings, unfitted.updaters)
