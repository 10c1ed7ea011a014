"""The score and constraints that the user stated, in keywords, a config file or Python."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ..errors import InputError, name_of
from ..maps import UnitMap
from ..scores import (
    CutEdges,
    Isoperimetric,
    LogSpanningTrees,
    Pieces,
    PlanDistance,
    Score,
    SplitRegions,
)
from ..scores.config import Config, read_config, to_data
from ..scores.score import Limit
from .checks import one_or_several, text_of
from .groups import Group
from .python_code import AskedCode, PythonCode, Updaters
from .regions import RegionReader, is_frame
from .regions_in_terms import constraints_by_columns, score_by_columns
from .score_record import ScoreFlags, ScoreRecord
from .subjects import Subjects


@dataclass(frozen=True, eq=False)
class AskedScore:
    """The keywords that make up the score and the constraints, as terms."""

    by_keyword: tuple[Score, ...]  # every part of the score but the config file's
    constraints_by_keyword: tuple[Any, ...]
    updaters: Updaters
    config: Config
    config_path: str | None
    is_fitted: bool  # whether the weights on trees and cut edges are yet to be fitted to a plan
    opportunity_bounds: tuple[Limit, ...] = ()  # known only once the plan has been read
    frames: Mapping[str, Any] = field(default_factory=dict)  # of regions, by what terms call them

    @classmethod
    def parse(
        cls,
        code: AskedCode,
        cut_edges: Any,
        splits: Any,
        isoperimetric: Any,
        trees: Any,
        whole: Any,
        config: Any,
        is_fitted: bool,
    ) -> Self:
        """Check the keywords and read the config file.

        Weights that are to be fitted to a plan start from the tree measure.
        """
        if is_fitted and cut_edges is not None:
            raise InputError(
                "The weight on cut edges is fitted to the plan. Leave --cut-edges out."
            )
        parts = [] if code.score is None else [code.score]
        if cut_edges is not None:
            parts.append(CutEdges(cut_edges))
        if isoperimetric is not None:
            parts.append(Isoperimetric(isoperimetric))
        frames: dict[str, Any] = {}
        split_weights = weights_by_region("splits", splits, frames)
        parts += [Pieces(weight, column) for column, weight in split_weights]
        parts += tree_terms(is_fitted or trees, whole, frames)
        return cls(
            by_keyword=tuple(parts),
            constraints_by_keyword=code.constraints,
            updaters=code.updaters,
            config=Config(Score(), ()) if config is None else read_config(config),
            config_path=text_of(config),
            is_fitted=is_fitted,
            frames=frames,
        )

    @property
    def is_empty(self) -> bool:
        """Whether no score was given at all. A score of 0 is one."""
        return not (self.by_keyword or self.config.score)

    @property
    def score(self) -> Score:
        return sum(self.by_keyword, Score()) + self.config.score

    @property
    def constraints(self) -> list[Any]:
        return [*self.constraints_by_keyword, *self.config.bounds, *self.opportunity_bounds]

    @property
    def terms(self) -> list[Any]:
        """Every term that the user weighed or bounded."""
        stated = [*self.constraints_by_keyword, *self.config.bounds]
        bounded = [rule.term for rule in stated if isinstance(rule, Limit)]
        return [*self.score.terms, *bounded]

    @property
    def plans(self) -> list[Any]:
        """The plans that terms measure a distance from."""
        return [term.plan for term in self.terms if isinstance(term, PlanDistance)]

    def with_cut_weight(self, weight: float) -> Self:
        return replace(self, by_keyword=(*self.by_keyword, CutEdges(weight)))

    def by_columns(self, reader: RegionReader) -> Self:
        """Read any polygons that the terms name as regions, and name their columns instead."""

        def column_of(regions: str) -> str:
            return reader.column(self.frames.get(regions, regions))

        def column_in_config(regions: str) -> str:
            beside = os.path.join(os.path.dirname(self.config_path or ""), regions)
            is_beside = regions not in reader.unit_map.table and os.path.exists(beside)
            return reader.column(beside if is_beside else regions)

        return replace(
            self,
            by_keyword=tuple(score_by_columns(part, column_of) for part in self.by_keyword),
            constraints_by_keyword=constraints_by_columns(self.constraints_by_keyword, column_of),
            config=replace(
                self.config,
                score=score_by_columns(self.config.score, column_in_config),
                bounds=constraints_by_columns(self.config.bounds, column_in_config),
            ),
        )

    def subjects(self, pop_col: str) -> Subjects:
        """Find the groups and regions that the terms speak of, for the report to show."""
        regions: list[Any] = []
        groups = {}
        for term in self.terms:
            is_regional = type(term) in (Pieces, SplitRegions)
            regions.append(getattr(term, "column" if is_regional else "inside", None))
            regions += dict(getattr(term, "whole", None) or {})
            part = getattr(term, "group", None)
            total = getattr(term, "total", None) or pop_col
            if isinstance(part, str) and isinstance(total, str):
                groups[part] = Group(part, part, total)
        columns = [column for column in dict.fromkeys(regions) if isinstance(column, str)]
        return Subjects(groups=tuple(groups.values()), regions=tuple(columns))

    def record(self, code: PythonCode, unit_map: UnitMap) -> ScoreRecord:
        """Describe the score and constraints for a run to store."""
        return ScoreRecord(
            formula=str(self.score),
            constraints=tuple(map(name_of, self.constraints)),
            terms=to_data(self.score, self.constraints, unit_map),
            has_python_code=bool(code),
            code_names=code.names,
            flags=self._flags(),
        )

    def _flags(self) -> ScoreFlags | None:
        """Find flags that state the same, even for terms that were given in Python."""
        score = sum(self.by_keyword, Score())
        if self.constraints_by_keyword or score.constant:
            return None
        if not self.score.terms:  # with no flag, the command would choose a score of its own
            return ScoreFlags(cut_edges=0.0, config=self.config_path)
        flags = ScoreFlags(config=self.config_path)
        for term in score.terms:
            if type(term) is CutEdges and not term.options:
                flags = replace(flags, cut_edges=(flags.cut_edges or 0.0) + term.weight)
            elif type(term) is Isoperimetric and not term.options:
                flags = replace(flags, isoperimetric=(flags.isoperimetric or 0.0) + term.weight)
            elif type(term) is Pieces:
                flags = replace(flags, splits=(*flags.splits, (term.column, term.weight)))
            elif type(term) is LogSpanningTrees and term.weight == -1 and not flags.trees:
                flags = replace(flags, trees=True, whole=tuple(dict(term.whole or {}).items()))
            else:
                return None
        return flags


def weights_by_region(keyword: str, given: Any, frames: dict[str, Any]) -> list[tuple[str, float]]:
    """Parse "COL:W", (column, weight), a list of either, or a dict.

    A file or a GeoDataFrame may stand for a column. Terms hold only text, so a frame is put in
    `frames`, under a name that serves until the map has been read.
    """
    if is_frame(given):
        raise InputError(f"{keyword} takes the regions and a weight, such as (cities, 3).")
    first = given[0] if isinstance(given, tuple) and given else None
    several = [given] if is_frame(first) or isinstance(first, os.PathLike) else given
    items = given.items() if isinstance(given, Mapping) else one_or_several(several)
    weights = []
    for item in items:
        try:
            regions, weight = item.rsplit(":", 1) if isinstance(item, str) else item
            column = text_of(regions) or regions
            if is_frame(regions):
                column = f"<GeoDataFrame {id(regions)}>"
                frames[column] = regions
            weights.append((column, float(weight)))
        except (TypeError, ValueError):
            raise InputError(
                f"{keyword} takes a column and a weight, such as COUNTY:3, not {item!r}."
            ) from None
    return weights


def tree_terms(trees: Any, whole: Any, frames: dict[str, Any] | None = None) -> list[Score]:
    """Give the tree measure that `trees` and `whole` ask for, or an empty list."""
    if not isinstance(trees, bool | np.bool_):
        raise InputError(
            f"trees is True or False, not {trees!r}. For another power of the number of trees, "
            "give score=scores.LogSpanningTrees(-power)."
        )
    regions = weights_by_region("whole", whole, {} if frames is None else frames)
    if len(dict(regions)) < len(regions):
        raise InputError(f"whole names a column twice, in {regions!r}. Give each one weight.")
    if trees or regions:
        return [LogSpanningTrees(-1, whole=dict(regions))]
    return []
