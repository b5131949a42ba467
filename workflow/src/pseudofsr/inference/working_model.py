"""The one model on which assumptions are checked."""

from dataclasses import dataclass

import numpy as np

from pseudofsr.fsr.groups import LEAST_PROBABILITY
from pseudofsr.model.model import Model
from pseudofsr.model.shapes import CURVE_COLUMNS, LINE, MONOTONE
from pseudofsr.prediction.unpenalised import independent_columns
from pseudofsr.results.ranking import Ranking


@dataclass(frozen=True, eq=False)
class WorkingModel:
    X: np.ndarray  # samples by columns, with the forced ones first
    positions: np.ndarray  # the variable from which each column of X was made
    is_leading: np.ndarray  # False for the second and later columns of a bend

    @classmethod
    def of(cls, model: Model, ranking: Ranking, chosen: np.ndarray) -> "WorkingModel":
        """The forced columns and the `chosen` ones, as far as they are independent.

        A probable variable has the shape that was found. Any other skewed variable enters as
        its monotone curve, so that a few extreme samples decide nothing.
        """
        assert ranking.coefficient_draws is not None
        p, numbers = model.design.p, model.always.tolist()
        for at in chosen.tolist():
            shape = MONOTONE if model.shapes.offered[at, MONOTONE] else LINE
            if ranking.score[at] > LEAST_PROBABILITY:
                shape = ranking.coefficient_draws.shape(at)
            numbers += [at + p * (1 + part) for part in range(CURVE_COLUMNS[shape])] or [at]
        part, positions = np.divmod(np.array(numbers, np.int64), p)
        columns = model.design.columns[positions]
        columns[part > 0] = model.shapes.take((part * p + positions)[part > 0])
        kept = independent_columns(columns.T, model.response)
        return cls(columns[kept].T, positions[kept], part[kept] <= 1)
