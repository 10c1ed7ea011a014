"""Read a job's weights, and give it others."""

from dataclasses import replace

from ...sampling.job import Job
from ...scores import CutEdges, LogSpanningTrees, Score
from ...scores.config import to_data
from ..distributions import Weights


def stated_weights(unfitted: Job) -> Weights:
    """Give each W that the user stated, which no fit changes."""
    terms = unfitted.distribution.score.terms
    (trees,) = (term for term in terms if isinstance(term, LogSpanningTrees))
    return Weights(whole=dict(trees.whole or {}))


def reweighted(unfitted: Job, weights: Weights) -> Job:
    """Make the job that `sample` would make from the weights' flags."""
    stated = unfitted.distribution
    trees = LogSpanningTrees(-1, whole=weights.whole)
    terms = [trees if isinstance(term, LogSpanningTrees) else term for term in stated.score.terms]
    cut_terms = [CutEdges(weights.cut_edges)] if weights.cut_edges else []
    score = Score([*cut_terms, *terms], stated.score.constant)
    before = unfitted.settings.score
    record = replace(
        before,
        formula=str(score),
        terms=to_data(score, stated.constraints),
        flags=before.flags and weights.put_into(before.flags),
    )
    settings = replace(unfitted.settings, score=record)
    return Job(replace(stated, score=score), settings, unfitted.updaters)
