"""Each finding's effect, from the posterior's draws of the coefficients. This needs numpy alone.

A variable that a draw leaves out counts as 0 there, so the intervals allow for selection.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pseudofsr.fsr.groups import Group
from pseudofsr.posterior.result import Posterior
from pseudofsr.prediction.average import variance_of_pairs

if TYPE_CHECKING:
    from pseudofsr.model.model import Model

LEVEL = 0.95


@dataclass(frozen=True, eq=False)
class CoefficientDraws:
    positions: np.ndarray  # sorted; the columns that are in some draw, with the forced ones
    values: np.ndarray  # draws by classes (or 1) by `positions`, on X's own scale
    scale: np.ndarray  # those columns' standard deviations
    subject_variance: float = 0.0  # of the random intercepts beside which they were drawn

    @classmethod
    def of(cls, posterior: Posterior, model: "Model") -> "CoefficientDraws":
        assert posterior.coefficients is not None
        blocks, scale = model.response.blocks, model.design.scale
        held = [np.append(draw, model.always) for draw in posterior.draws]
        positions, column = np.unique(np.concatenate(held), return_inverse=True)
        values = np.zeros((len(held), blocks, positions.size))
        draw = np.repeat(np.arange(len(held)), [each.size for each in held])
        values[draw, :, column] = np.concatenate(posterior.coefficients).reshape(-1, blocks)
        variance = posterior.subject_variance
        if model.within_pairs is not None:
            eta = values.mean(axis=0)[0] * scale[positions] @ model.design.columns[positions]
            variance = variance_of_pairs(eta, model.response)
        return cls(positions, values, scale[positions], variance)

    def at(self, position: int) -> tuple[np.ndarray, float]:
        """One column's draws by classes, and its standard deviation."""
        if position not in self.positions:  # it was in the model only between the draws
            return np.zeros(self.values.shape[:2]), 1.0
        place = np.searchsorted(self.positions, position)
        return self.values[:, :, place], self.scale[place]


def finding_rows(
    group: Group,
    draws: CoefficientDraws,
    score: np.ndarray,
    term: np.ndarray | None,
    classes: Sequence[str],
) -> Iterator[dict[str, Any]]:
    """The summed effect of look-alikes, if it has a plain meaning, and then each column's."""
    terms = group.positions if term is None else term[group.positions]
    members = group.positions[np.lexsort((terms, -score[group.positions]))].tolist()
    values, scales = zip(*map(draws.at, members), strict=True)
    blocks = values[0].shape[1]
    if 1 < group.size == len(members) and blocks == 1:
        # A look-alike that runs against the first member has the opposite sign.
        signs = np.sign([each.mean() for each in values])
        summed = np.column_stack(values) @ (signs * (signs[0] or 1) * scales)
        yield {"position": None, "contrast": None, "share": group.probability, **_summary(summed)}
    for position, own in zip(members, values, strict=True):
        about = {"position": position, "share": float(score[position])}
        if blocks == 1:
            yield {**about, "contrast": None, **_summary(own[:, 0])}
            continue
        # The classes' coefficients add up to 0, so this is each one's less the others' mean.
        for name, against_others in zip(classes, own.T * blocks / (blocks - 1), strict=True):
            yield {**about, "contrast": name, **_summary(against_others)}


def allowing_for_gaps(row: dict[str, Any], filled: float) -> dict[str, Any]:
    """Widen an interval as if the share `filled` of the samples had told nothing of the variable.

    The draws take filled values for measured ones. An end at 0 stands for absence, and stays.
    """
    middle, factor = row["estimate"], 1 / np.sqrt(1 - filled)
    ends = [key for key in ("low", "high") if filled and row[key]]
    wider = {key: float(middle + factor * (row[key] - middle)) for key in ends}
    return row | wider | {"filled": float(filled)}


def _summary(values: np.ndarray) -> dict[str, float]:
    low, high = np.quantile(values, [(1 - LEVEL) / 2, (1 + LEVEL) / 2]) + 0.0
    return {"estimate": float(values.mean()), "low": float(low), "high": float(high)}
